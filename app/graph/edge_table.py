"""The edges of a graph, found by their ends in expected constant time."""

import math
import secrets
from typing import NamedTuple

import numpy as np

from app.graph.arrays import NONE, Ints, Record, Records, grown, new_record, record_type
from app.graph.jit import entry, inline, wide
from app.graph.order import mix
from app.graph.prefetch import AHEAD, prefetch

# The weight of an edge that is not there. As an update's weight it means "delete".
ABSENT = math.nan

# A free row has u == NONE, and v links it to the next free row.
EDGE = record_type(u="i4", v="i4", w="f8")
HEAD = record_type(
    edges="i8",
    vertices="i8",  # those with an edge: the paper's nis
    used="i8",  # rows from here on have never held an edge
    free="i8",
    salt="u8",  # secret, so that no client can aim edges at one bucket
)


class EdgeTable(NamedTuple):
    head: Record
    rows: Records  # an edge's number is its row, and stays so while it lives
    buckets: Ints  # edge numbers or NONE; linear probing, at most two thirds full
    degree: Ints


def new_table(edges: int = 0, vertices: int = 0) -> EdgeTable:
    head = new_record(HEAD, free=NONE, salt=secrets.randbits(64))
    empty = EdgeTable(head, np.zeros(0, EDGE), np.zeros(0, np.int32), np.zeros(0, np.int32))
    return with_room(empty, max(edges, 16), max(vertices, 16))


def with_room(table: EdgeTable, edges: int, vertices: int) -> EdgeTable:
    """A table that can hold `edges` edges in all, between vertices below `vertices`."""
    table = table._replace(rows=grown(table.rows, edges), degree=grown(table.degree, vertices))
    buckets = 1 << (len(table.rows) * 3 // 2).bit_length()
    if buckets > len(table.buckets):
        table = table._replace(buckets=np.full(buckets, NONE, np.int32))
        _rehash(table)
    return table


@entry
def _rehash(table: EdgeTable) -> None:
    mask = len(table.buckets) - 1
    for edge in range(table.head.used):
        row, soon = table.rows[edge], table.rows[min(edge + 2 * AHEAD, table.head.used - 1)]
        prefetch(table.buckets, _home(table, soon.u, soon.v))
        if row.u != NONE:
            at = _home(table, row.u, row.v)
            while table.buckets[at] != NONE:
                at = (at + 1) & mask
            table.buckets[at] = edge


@inline
def _home(table: EdgeTable, u: int, v: int) -> int:
    pair = np.uint64((wide(min(u, v)) << 32) | max(u, v))
    return wide(mix(pair ^ table.head.salt)) & (len(table.buckets) - 1)


@inline
def _bucket(table: EdgeTable, u: int, v: int) -> int:
    """The bucket that holds the pair, or the empty one that would."""
    at = _home(table, u, v)
    while table.buckets[at] != NONE:
        row = table.rows[table.buckets[at]]
        if (row.u == u and row.v == v) or (row.u == v and row.v == u):
            break
        at = (at + 1) & (len(table.buckets) - 1)
    return at


@inline
def prefetch_pair(table: EdgeTable, u: int, v: int) -> None:
    """Start fetching what an update of the pair will read."""
    prefetch(table.buckets, _home(table, u, v))
    prefetch(table.degree, u)
    prefetch(table.degree, v)


@inline
def prefetch_rows(table: EdgeTable, u: int, v: int) -> int:
    """Later than `prefetch_pair`: the rows that a probe compares. Returns the first or NONE."""
    at = _home(table, u, v)
    edge = wide(table.buckets[at])
    prefetch(table.rows, edge)
    for step in (1, 2):
        prefetch(table.rows, table.buckets[(at + step) & (len(table.buckets) - 1)])
    return edge


@inline
def prefetch_ahead(table: EdgeTable, u: Ints, v: Ints, i: int) -> None:
    """In a loop over pairs that is now at i, start fetching for those a little further on."""
    far, near = min(i + 2 * AHEAD, len(u) - 1), min(i + AHEAD, len(u) - 1)
    prefetch_pair(table, u[far], v[far])
    prefetch_rows(table, u[near], v[near])


@inline
def find(table: EdgeTable, u: int, v: int) -> int:
    """The edge's number, or NONE."""
    return wide(table.buckets[_bucket(table, u, v)])


@inline
def weight_of(table: EdgeTable, u: int, v: int) -> float:
    edge = find(table, u, v)
    return ABSENT if edge == NONE else table.rows[edge].w


@inline
def has_room(table: EdgeTable, u: int, v: int) -> bool:
    return bool(table.head.edges < len(table.rows) and max(u, v) < len(table.degree))


@inline
def next_edge(table: EdgeTable) -> int:
    """The number that the next inserted edge will get."""
    return int(table.head.used if table.head.free == NONE else table.head.free)


@inline
def insert(table: EdgeTable, u: int, v: int, w: float) -> int:
    """Needs room, u != v and no such edge yet. Returns the edge's number."""
    return _insert_at(table, _bucket(table, u, v), u, v, w)


@inline
def _insert_at(table: EdgeTable, at: int, u: int, v: int, w: float) -> int:
    edge = next_edge(table)
    row = table.rows[edge]
    if table.head.free == NONE:
        table.head.used += 1
    else:
        table.head.free = row.v
    table.buckets[at] = edge
    row.u, row.v, row.w = u, v, w
    table.head.edges += 1
    table.head.vertices += (table.degree[u] == 0) + (table.degree[v] == 0)
    table.degree[u] += 1
    table.degree[v] += 1
    return edge


@inline
def remove(table: EdgeTable, edge: int) -> None:
    """Needs a live edge. Later entries shift back, so churn leaves no tombstones."""
    row = table.rows[edge]
    mask = len(table.buckets) - 1
    hole = _bucket(table, row.u, row.v)
    at = (hole + 1) & mask
    while table.buckets[at] != NONE:
        later = table.rows[table.buckets[at]]
        if (at - _home(table, later.u, later.v)) & mask >= (at - hole) & mask:
            table.buckets[hole] = table.buckets[at]
            hole = at
        at = (at + 1) & mask
    table.buckets[hole] = NONE
    table.degree[row.u] -= 1
    table.degree[row.v] -= 1
    table.head.vertices -= (table.degree[row.u] == 0) + (table.degree[row.v] == 0)
    table.head.edges -= 1
    row.u, row.v = NONE, table.head.free
    table.head.free = edge


@inline
def put(table: EdgeTable, u: int, v: int, w: float) -> int:
    """Insert, reweight or (with ABSENT) delete. Needs room. Returns the edge's number or NONE."""
    at = _bucket(table, u, v)
    edge = wide(table.buckets[at])
    if math.isnan(w):
        if edge != NONE:
            remove(table, edge)
    elif edge == NONE:
        edge = _insert_at(table, at, u, v, w)
    else:
        table.rows[edge].w = w
    return edge
