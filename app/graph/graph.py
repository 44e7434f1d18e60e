"""The Python face of an edge table."""

import numpy as np

from app.graph import edge_table
from app.graph.arrays import NONE, Floats, Ints, Records
from app.graph.cursors import Cursors
from app.graph.edge_table import EdgeTable
from app.graph.handle import Handle
from app.graph.jit import direct, entry

# A table is compacted once it has room for this many times its edges and vertices, and some more.
SPARE_FACTOR, SPARE_ROOM = 4, 4096


class Graph:
    """A weighted simple graph. Only its estimator writes to it."""

    def __init__(self) -> None:
        self.table = edge_table.new_table()
        self.cursors = Cursors()
        self.handle = Handle(self.table)
        self._weight = direct(_weight, self.handle, 0, 0)
        self._number = direct(_number, self.handle, 0, 0)

    @property
    def edge_count(self) -> int:
        return int(self.table.head["edges"])

    @property
    def vertex_count(self) -> int:
        return int(self.table.head["vertices"])

    @property
    def room(self) -> int:
        """For edges and vertices together. Whatever walks the arrays costs this much."""
        return len(self.table.rows) + len(self.table.degree)

    def has_shrunk(self, lone: int = 0) -> bool:
        """`lone` vertices have a number and no edge."""
        return self.room > SPARE_FACTOR * (self.edge_count + self.vertex_count + lone) + SPARE_ROOM

    def vertices(self) -> Ints:
        """Those that have an edge, ascending."""
        return np.flatnonzero(self.table.degree).astype(np.int32)

    def weight(self, u: int, v: int) -> float:
        """The edge's weight, or ABSENT."""
        return self._weight(self.handle, u, v)

    def degree(self, vertex: int) -> int:
        return self.table.degree.item(vertex)

    def edge_numbers(self, start: int = 0, limit: int | None = None, at: int = NONE) -> Ints:
        """Live edges from number `start` on, ascending; with `at`, only that vertex's."""
        most = self.edge_count if at == NONE else self.degree(at)
        found = np.empty(most if limit is None else min(most, limit), np.int32)
        return found[: _collect(self.table, start, at, found)]

    def edge_number(self, u: int, v: int) -> int:
        """The edge's number, or NONE."""
        return self._number(self.handle, u, v)

    def rows(self, edges: Ints) -> Records:
        """A copy of those edges, with the fields u, v and w."""
        return self.table.rows.take(edges)

    def reserve(self, more_edges: int, vertices: int) -> None:
        table = edge_table.with_room(self.table, self.edge_count + more_edges, vertices)
        if table.rows is not self.table.rows or table.degree is not self.table.degree:
            self.replace(table)

    def put_all(self, u: Ints, v: Ints, w: Floats) -> Ints:
        """Apply updates in order, making room first. Returns each one's edge number."""
        edges = np.empty(len(w), np.int32)
        if len(w):
            self.reserve(int(np.count_nonzero(~np.isnan(w))), int(max(u.max(), v.max())) + 1)
            _put_all(self.table, u, v, w, edges)
        return edges

    def replace(self, table: EdgeTable, cursors: Cursors | None = None) -> None:
        """All or nothing."""
        self.table, self.handle, self.cursors = table, Handle(table), cursors or self.cursors

    def compacted(self, vertices: Ints) -> tuple[EdgeTable, Cursors]:
        """A table that just fits, with those vertices and the edges numbered from 0, in order."""
        edges = self.edge_numbers()
        rows, table = self.rows(edges), edge_table.new_table(len(edges), len(vertices))
        numbers = np.zeros(len(self.table.degree), np.int32)
        numbers[vertices] = np.arange(len(vertices))
        _put_all(table, numbers[rows["u"]], numbers[rows["v"]], rows["w"].copy(), edges.copy())
        return table, Cursors(self.cursors.of(edges))

    def take_back(self, u: Ints, v: Ints, previous: Floats) -> None:
        """Undo updates, given each one's earlier weight. It allocates nothing."""
        _take_back(self.table, u, v, previous)


def edges_in(table: EdgeTable, u: Ints, v: Ints) -> Ints:
    """Each pair's edge number, or NONE. An end may be NONE."""
    edges = np.empty(len(u), np.int32)
    _find_all(table, u, v, edges)
    return edges


def weights_in(table: EdgeTable, u: Ints, v: Ints) -> Floats:
    """Each pair's weight, or ABSENT. An end may be NONE."""
    edges = edges_in(table, u, v)
    return np.where(edges == NONE, edge_table.ABSENT, table.rows["w"][edges])


@entry
def _find_all(table: EdgeTable, u: Ints, v: Ints, edges: Ints) -> None:
    for i in range(len(u)):
        edge_table.prefetch_ahead(table, u, v, i)
        edges[i] = NONE if u[i] == NONE or v[i] == NONE else edge_table.find(table, u[i], v[i])


@entry
def _weight(handle: Handle[EdgeTable], u: int, v: int) -> float:
    return edge_table.weight_of(handle.state, u, v)


@entry
def _number(handle: Handle[EdgeTable], u: int, v: int) -> int:
    return edge_table.find(handle.state, u, v)


@entry
def _collect(table: EdgeTable, start: int, at: int, found: Ints) -> int:
    count = 0
    for edge in range(start, table.head.used):
        if count == len(found):
            break
        row = table.rows[edge]
        if row.u != NONE and (at == NONE or row.u == at or row.v == at):
            found[count] = edge
            count += 1
    return count


@entry
def _put_all(table: EdgeTable, u: Ints, v: Ints, w: Floats, edges: Ints) -> None:
    for i in range(len(w)):
        edge_table.prefetch_ahead(table, u, v, i)
        edges[i] = edge_table.put(table, u[i], v[i], w[i])


@entry
def _take_back(table: EdgeTable, u: Ints, v: Ints, previous: Floats) -> None:
    # Backwards, so the table never holds more than it did, and edges get their old numbers.
    for i in range(len(previous) - 1, -1, -1):
        edge_table.put(table, u[i], v[i], previous[i])
