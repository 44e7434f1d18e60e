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

LIGHT_PER_VERTEX = 4  # edges in the first round of a dense graph
MAGNITUDE = 2**63 - 1  # the bits of a float, less its sign
SAMPLE = 2000  # weights that a round's pivot is chosen from


def spanning_forest(graph: Graph, sign: float = 1.0, among: Ints | None = None) -> Ints:
    """The forest's edge numbers, lowest level first. With sign -1 it is the maximum forest.

    `among` are edges known to include the forest.
    """
    edges = graph.edge_numbers() if among is None else among
    forest, sets = np.empty(graph.vertex_count, np.int32), new_sets(len(graph.table.degree))
    count, wanted = 0, LIGHT_PER_VERTEX * graph.vertex_count + SAMPLE
    # Filter-Kruskal: once the light edges are taken, most others close a cycle and need no sorting.
    while len(edges) > 2 * wanted:
        sample = sign * graph.table.rows["w"][edges[:: len(edges) // SAMPLE]]
        pivot = float(np.sort(sample)[len(sample) * wanted // len(edges)])
        light = _up_to(graph, sign, edges, sets, pivot)
        count += _select(graph.table, by_level(graph, sign, light), sets, forest[count:])
        edges, wanted = _up_to(graph, sign, edges, sets, np.inf), 2 * wanted
    count += _select(graph.table, by_level(graph, sign, edges), sets, forest[count:])
    return forest[:count]


def _up_to(graph: Graph, sign: float, edges: Ints, sets: Ints, level: float) -> Ints:
    """Those of the edges that join two sets and are no heavier than that."""
    kept = np.empty(len(edges), np.int32)
    return kept[: _filter(graph.table, sign, edges, sets, level, kept)]


def by_level(graph: Graph, sign: float, edges: Ints) -> Ints:
    """The edges, lowest level first."""
    weights = sign * graph.table.rows["w"][edges]
    # Packing (rank of the weight, tie) into one integer beats a two-key sort several times over.
    keys = np.empty(len(edges), np.int64)
    if not _pack_round(weights.view(np.int64), edges, keys):
        _pack(keys := np.argsort(weights), weights, edges)
    keys.sort()
    _unpack(keys, ranked := np.empty(len(keys), np.int32))
    return ranked


def select(graph: Graph, ranked: Ints) -> Ints:
    """Those of the edges that close no cycle, taken in order."""
    forest = np.empty(graph.vertex_count, np.int32)
    return forest[: _select(graph.table, ranked, new_sets(len(graph.table.degree)), forest)]


@entry
def _pack_round(bits: NDArray[np.int64], edges: Ints, keys: NDArray[np.int64]) -> bool:
    """Weights whose last bits are 0, as small integers' are, need no ranks. False for others."""
    for i in range(len(bits)):
        if bits[i] & TIE_MASK:
            return False
        magnitude = bits[i] & MAGNITUDE
        keys[i] = (-magnitude if bits[i] < 0 else magnitude) | tie_of(edges[i])
    return True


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
def _unpack(keys: NDArray[np.int64], edges: Ints) -> None:
    for i in range(len(keys)):
        edges[i] = edge_of(keys[i] & TIE_MASK)


@entry
def _select(table: EdgeTable, ranked: Ints, sets: Ints, forest: Ints) -> int:
    count = 0
    for i in range(len(ranked)):
        prefetch(table.rows, ranked[min(i + 2 * AHEAD, len(ranked) - 1)])
        soon = table.rows[ranked[min(i + AHEAD, len(ranked) - 1)]]
        prefetch(sets, soon.u)
        prefetch(sets, soon.v)
        edge = ranked[i]
        a, b = root_of(sets, table.rows[edge].u), root_of(sets, table.rows[edge].v)
        if a != b:
            unite(sets, a, b)
            forest[count] = edge
            count += 1
    return count


@entry
def _filter(
    table: EdgeTable, sign: float, edges: Ints, sets: Ints, level: float, kept: Ints
) -> int:
    count = 0
    for edge in edges:
        row = table.rows[edge]
        if sign * row.w <= level and root_of(sets, row.u) != root_of(sets, row.v):
            kept[count] = edge
            count += 1
    return count
