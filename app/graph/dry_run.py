"""Work out what many updates would do, on a scratch table, before any of them is applied.

Rows name vertices by local index; `ids` maps those to the graph's vertices, or NONE for new ones.
"""

import math

import numpy as np
from numpy.typing import NDArray

from app.graph import edge_table
from app.graph.arrays import NONE, Floats, Ints
from app.graph.edge_table import ABSENT, EdgeTable
from app.graph.graph import Graph
from app.graph.jit import entry, inline
from app.graph.prefetch import AHEAD

POLICIES = ("min", "max", "first", "last", "sum", "error")
MIN, MAX, FIRST, LAST, SUM, ERROR = range(len(POLICIES))


def updates(
    graph: Graph, ids: Ints, u: Ints, v: Ints, w: Floats, stays: NDArray[np.bool_] | bool = False
) -> tuple[Floats, Ints]:
    """For each update in turn: its pair's weight before it, and the vertex count after it.

    That leaves out the vertices which have no edge now and stay all the same.
    """
    scratch = edge_table.new_table(len(w), len(ids))
    previous, vertices = np.empty(len(w)), np.empty(len(w), np.int32)
    degree = np.where(ids == NONE, 0, graph.table.degree[ids]) + stays
    _updates(graph.table, scratch, ids, u, v, w, degree, previous, vertices)
    return previous, vertices


def merge(
    graph: Graph, ids: Ints, u: Ints, v: Ints, w: Floats, policy: str
) -> tuple[EdgeTable, Floats, NDArray[np.bool_]]:
    """Fold rows into one per pair, an edge already in the graph counting as the first.

    Returns a table of those pairs, their weights in the graph, and for each row whether it was a
    duplicate. Self-loops are passed over.
    """
    scratch = edge_table.new_table(len(w), len(ids))
    previous, duplicate = np.empty(len(w)), np.zeros(len(w), np.bool_)
    _merge(graph.table, scratch, ids, u, v, w, POLICIES.index(policy), previous, duplicate)
    pairs = int(scratch.head["edges"])
    return (
        scratch,
        previous[:pairs] if graph.edge_count else np.broadcast_to(ABSENT, pairs),
        duplicate,
    )


def most_growth(previous: Floats, w: Floats) -> int:
    """The most edges that the graph gains, at any row."""
    inserts, deletes = np.isnan(previous), np.isnan(w)
    if not deletes.any():
        return int(np.count_nonzero(inserts))
    return int(np.cumsum(inserts.astype(np.int32) - deletes).max(initial=0))


@inline
def _prefetch_ahead(
    table: EdgeTable, scratch: EdgeTable, ids: Ints, u: Ints, v: Ints, i: int
) -> None:
    edge_table.prefetch_ahead(scratch, u, v, i)
    if table.head.edges:
        far, near = min(i + 2 * AHEAD, len(u) - 1), min(i + AHEAD, len(u) - 1)
        edge_table.prefetch_pair(table, ids[u[far]], ids[v[far]])
        edge_table.prefetch_rows(table, ids[u[near]], ids[v[near]])


@inline
def _stored(table: EdgeTable, ids: Ints, u: int, v: int) -> float:
    if ids[u] == NONE or ids[v] == NONE:
        return ABSENT
    return edge_table.weight_of(table, ids[u], ids[v])


@entry
def _updates(
    table: EdgeTable,
    scratch: EdgeTable,
    ids: Ints,
    u: Ints,
    v: Ints,
    w: Floats,
    degree: Ints,
    previous: Floats,
    vertices: Ints,
) -> None:
    count = table.head.vertices
    for i in range(len(w)):
        _prefetch_ahead(table, scratch, ids, u, v, i)
        pair = edge_table.find(scratch, u[i], v[i])
        if pair == NONE:
            pair = edge_table.insert(scratch, u[i], v[i], _stored(table, ids, u[i], v[i]))
        previous[i] = scratch.rows[pair].w
        scratch.rows[pair].w = w[i]
        change = int(math.isnan(previous[i])) - int(math.isnan(w[i]))
        for end in (u[i], v[i]):
            count += int(degree[end] + change > 0) - int(degree[end] > 0)
            degree[end] += change
        vertices[i] = count


@entry
def _merge(
    table: EdgeTable,
    scratch: EdgeTable,
    ids: Ints,
    u: Ints,
    v: Ints,
    w: Floats,
    policy: int,
    previous: Floats,
    duplicate: NDArray[np.bool_],
) -> None:
    for i in range(len(w)):
        _prefetch_ahead(table, scratch, ids, u, v, i)
        if u[i] == v[i]:
            continue
        pair = edge_table.find(scratch, u[i], v[i])
        if pair == NONE:
            pair = edge_table.insert(scratch, u[i], v[i], _stored(table, ids, u[i], v[i]))
            if table.head.edges:
                previous[pair] = scratch.rows[pair].w
        row = scratch.rows[pair]
        duplicate[i] = not math.isnan(row.w)
        if not duplicate[i] or policy == LAST:
            row.w = w[i]
        elif policy == MIN:
            row.w = min(row.w, w[i])
        elif policy == MAX:
            row.w = max(row.w, w[i])
        elif policy == SUM:
            row.w += w[i]
