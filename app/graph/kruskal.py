"""The minimum spanning forest from scratch, in O(m log m)."""

import numpy as np
from numpy.typing import NDArray

from app.graph.arrays import Floats, Ints
from app.graph.edge_table import EdgeTable
from app.graph.graph import Graph
from app.graph.jit import entry
from app.graph.order import TIE_BITS, TIE_MASK, edge_of, tie_of
from app.graph.prefetch import AHEAD, prefetch
from app.graph.union_find import new_sets, root_of, unite


def spanning_forest(graph: Graph, sign: float = 1.0, among: Ints | None = None) -> Ints:
    """The forest's edge numbers, lowest level first. With sign -1 it is the maximum forest.

    `among` are edges known to include the forest.
    """
    edges = graph.edge_numbers() if among is None else among
    weights = sign * graph.table.rows["w"][edges]
    # Packing (rank of the weight, tie) into one integer beats a two-key sort several times over.
    keys = np.argsort(weights)
    _pack(keys, weights, edges)
    keys.sort()
    forest = np.empty(graph.vertex_count, np.int32)
    return forest[: _select(graph.table, keys, new_sets(len(graph.table.degree)), forest)]


@entry
def _pack(order: NDArray[np.int64], weights: Floats, edges: Ints) -> None:
    rank, previous = 0, -np.inf
    for i in range(len(order)):
        soon = order[min(i + AHEAD, len(order) - 1)]
        prefetch(weights, soon)
        prefetch(edges, soon)
        rank += weights[order[i]] != previous
        previous = weights[order[i]]
        order[i] = (rank << TIE_BITS) | tie_of(edges[order[i]])


@entry
def _select(table: EdgeTable, keys: NDArray[np.int64], sets: Ints, forest: Ints) -> int:
    count = 0
    for i in range(len(keys)):
        prefetch(table.rows, edge_of(keys[min(i + 2 * AHEAD, len(keys) - 1)] & TIE_MASK))
        soon = table.rows[edge_of(keys[min(i + AHEAD, len(keys) - 1)] & TIE_MASK)]
        prefetch(sets, soon.u)
        prefetch(sets, soon.v)
        edge = edge_of(keys[i] & TIE_MASK)
        a, b = root_of(sets, table.rows[edge].u), root_of(sets, table.rows[edge].v)
        if a != b:
            unite(sets, a, b)
            forest[count] = edge
            count += 1
    return count
