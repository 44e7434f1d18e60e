"""Steps that change edges: a few rows as Python objects, or any number as columns.

A vertex keeps its number until the commit, even without an edge, so an undo needs no labels.
"""

from math import isnan

import numpy as np
from numpy.typing import NDArray

from app.edge_list import EdgeList, Label
from app.errors import SpanweightError
from app.graph.arrays import NONE, Floats, Ints
from app.graph.dry_run import most_growth
from app.graph.edge_table import ABSENT, EdgeTable
from app.graph.graph import Graph, edges_in
from app.graph.labels import Labels
from app.sessions.bare_network import BareNetwork
from app.sessions.rules import Locate
from app.sessions.updates import Update, UpdateFields
from app.sessions.write.record import Record, Step


class _End:
    __slots__ = ("gained", "is_new", "label", "number")

    def __init__(self, network: BareNetwork, label: Label) -> None:
        self.label, self.number = label, network.labels.find(label)
        self.is_new, self.gained = self.number == NONE, 0  # edges, by the rows so far

    def stays(self, network: BareNetwork) -> bool:
        return bool(network.keeper and network.keeper.stays(np.array([self.number], np.int32))[0])


class FewRows(Step):
    """For so few, setting up arrays would cost more than the updates."""

    def __init__(
        self, network: BareNetwork, updates: list[Update], trace: bool, locate: Locate | None
    ) -> None:
        self._network, self._trace = network, trace
        self._rows: list[tuple[_End, _End, float, float]] = []  # u, v, w and the previous w
        self._weights: list[float] = []  # after each row that is applied
        self._is_started = self._is_applied = False
        ends: dict[str, _End] = {}
        pending: dict[frozenset[_End], float] = {}
        self._crossing: dict[_End, None] = {}  # they gain a first edge, or lose a last
        graph, edges, growth = network.graph, 0, 0
        vertices = graph.vertex_count + network.lone
        for row, update in enumerate(updates):
            u = ends.get(key := str(update.u)) or ends.setdefault(key, _End(network, update.u))
            v = ends.get(key := str(update.v)) or ends.setdefault(key, _End(network, update.v))
            if (previous := pending.get(pair := frozenset((u, v)))) is None:
                previous = ABSENT if u.is_new or v.is_new else graph.weight(u.number, v.number)
            if more := isnan(previous) - isnan(update.w):
                for end in (u, v):
                    degree = end.gained + (0 if end.is_new else graph.degree(end.number))
                    if not (degree and degree + more):
                        self._crossing[end] = None
                        vertices += 0 if end.stays(network) else more
                    end.gained += more
                growth = max(growth, edges := edges + more)
            if u.label is not update.u or v.label is not update.v:
                update = Update(update.op, u.label, v.label, update.w)  # as a batch spells them
            try:
                network.rules.check(update, previous, vertices)
            except SpanweightError as error:
                raise (locate(row, error) if locate else error) from None
            pending[pair] = update.w
            if not isnan(previous) and _is_stored_reversed(graph, u.number, v.number):
                u, v = v, u
            self._rows.append((u, v, update.w, previous))
        self._growth, self._new = growth, [end for end in ends.values() if end.is_new]
        self.may_move_vertices = bool(self._crossing)
        if self._new or growth:
            lengths = [len(str(end.label)) for end in self._new]
            network.check_growth(growth, len(lengths), sum(lengths), max(lengths, default=0))

    def try_apply(self, record: Record) -> bool:
        for end in self._new:
            end.number = self._network.labels.add(end.label)
        rows = [(u.number, v.number, w) for u, v, w, _ in self._rows]
        self._is_started = True
        self._network.estimator.try_updates(rows, self._weights)
        self._is_applied = len(self._weights) == len(rows)
        record.trace = self._weights if self._trace else None
        return self._is_applied

    def apply(self, record: Record) -> None:
        if self._is_started or not self.try_apply(record):
            u, v, w, _ = self._columns(len(self._weights))
            one_by_one = self._trace or len(w) == 1 or not self._network.may_rebuild(self._growth)
            weights = apply_rows(self._network, u, v, w, one_by_one)
            self._is_applied = True
            self._weights += () if weights is None else weights.tolist()

    def undo(self) -> None:
        if self._is_started and self._rows:
            u, v, _, previous = self._columns()
            undo_rows(
                self._network, u, v, previous, None if self._is_applied else len(self._weights)
            )
        self._release([end.number for end in reversed(self._new)])

    def commit(self) -> None:
        if self._crossing:
            degree = self._network.graph.degree
            self._release([end.number for end in self._crossing if not degree(end.number)])

    def vertices(self) -> Ints | None:
        return (
            np.array([end.number for end in self._crossing], np.int32) if self._crossing else None
        )

    def as_stored(self) -> list[UpdateFields]:
        label = self._network.labels.label
        return [
            {"op": "set", "u": label(u.number), "v": label(v.number), "w": w}
            for u, v, w, _ in self._rows
        ]

    def _columns(self, start: int = 0) -> tuple[Ints, Ints, Floats, Floats]:
        u, v, w, previous = zip(*self._rows[start:], strict=True)
        ends = np.array([[end.number for end in side] for side in (u, v)], np.int32)
        return ends[0], ends[1], np.array(w, np.float64), np.array(previous, np.float64)

    def _release(self, vertices: list[int]) -> None:
        if vertices:
            self._network.release_unused(np.array(vertices, np.int32))


class ManyRows(Step):
    """`ids` and `previous` are the labels' vertices and the rows' earlier weights, as checked."""

    def __init__(
        self,
        network: BareNetwork,
        edges: EdgeList,
        ids: Ints,
        previous: Floats,
        trace: bool = False,
    ) -> None:
        self._network, self._edges, self._ids, self._previous = network, edges, ids, previous
        self._trace, self.new = trace, newcomers(edges, ids)
        self._numbered: tuple[Ints, Ints] | None = None  # the rows' vertices, once it has started
        self._is_applied = False
        self._growth = most_growth(previous, edges.w)
        self._text, longest = edges.packed.measure(
            self.new, network.capacity.limits.max_label_length
        )
        network.check_growth(self._growth, len(self.new), self._text, longest)

    def apply(self, record: Record) -> None:
        network, edges, ids = self._network, self._edges, self._ids
        one_by_one = self._trace or not network.may_rebuild(self._growth)
        if one_by_one or len(edges) < network.graph.edge_count:  # a bulk load makes its own room
            network.estimator.reserve(self._growth, len(network.labels) + len(self.new))
        network.labels.add_all(edges.packed, self.new, ids, self._text)
        u, v = ids[edges.u], ids[edges.v]
        _turn_as_stored(network.graph, u, v, np.flatnonzero(~np.isnan(self._previous)))
        self._numbered = u, v
        weights = apply_rows(network, u, v, edges.w, one_by_one)
        self._is_applied = True
        record.trace = weights if self._trace else None

    def undo(self) -> None:
        if self._numbered:
            undo_rows(
                self._network, *self._numbered, self._previous, None if self._is_applied else 0
            )
        self._network.release_new(self._ids[self.new])

    def commit(self) -> None:
        self._network.release_unused(self._ids)

    def vertices(self) -> Ints:
        return self._ids.compress(self._ids != NONE)

    def as_stored(self) -> EdgeList:
        edges = self._edges
        return edges.replace(labels=self._network.labels.as_shown(edges.packed, self._ids))


class FirstRows(Step):
    """An empty network takes over the dry run's table, so that no pair is hashed twice."""

    def __init__(self, network: BareNetwork, edges: EdgeList, table: EdgeTable) -> None:
        self._network, self._edges, self._table = network, edges, table
        self._before = network.labels, network.graph.table
        every = np.arange(edges.packed.size, dtype=np.int32)
        text, longest = edges.packed.measure(every, network.capacity.limits.max_label_length)
        network.check_growth(len(edges), len(every), text, longest)

    def apply(self, record: Record) -> None:
        self._network.labels = Labels.of(self._edges.packed)
        self._network.estimator.replace(self._table)
        self._network.estimator.reload()

    def undo(self) -> None:
        self._network.labels, table = self._before
        self._network.estimator.replace(table)

    def vertices(self) -> Ints:
        return np.arange(self._edges.packed.size, dtype=np.int32)

    def as_stored(self) -> EdgeList:
        return self._edges


def _is_stored_reversed(graph: Graph, u: int, v: int) -> bool:
    edge = NONE if NONE in (u, v) else graph.edge_number(u, v)
    return edge != NONE and graph.table.rows.item(edge)[0] == v


def _turn_as_stored(graph: Graph, u: Ints, v: Ints, rows: NDArray[np.intp]) -> None:
    """An edge stays the way round that it was first written, even through an undo."""
    edges = edges_in(graph.table, u[rows], v[rows])
    rows = rows[(edges != NONE) & (graph.table.rows["u"][edges] == v[rows])]
    u[rows], v[rows] = v[rows], u[rows]


def newcomers(edges: EdgeList, ids: Ints) -> Ints:
    """Indexes of the labels that some row uses and the graph does not have."""
    is_new = ids == NONE
    if is_new.any():
        is_used = np.zeros(len(ids), np.bool_)
        is_used[edges.u] = is_used[edges.v] = True
        is_new &= is_used
    return np.flatnonzero(is_new).astype(np.int32)


def apply_rows(
    network: BareNetwork, u: Ints, v: Ints, w: Floats, one_by_one: bool
) -> Floats | None:
    estimator = network.estimator
    return estimator.trace(u, v, w) if one_by_one else estimator.apply(u, v, w)  # type: ignore[func-returns-value]


def undo_rows(
    network: BareNetwork, u: Ints, v: Ints, previous: Floats, before_failing: int | None
) -> None:
    """`before_failing` counts the rows that were done before the call that failed, if one did."""
    if before_failing is None:
        network.estimator.apply(u[::-1].copy(), v[::-1].copy(), previous[::-1].copy())
    else:
        reached = max(network.estimator.reached, 1)  # a quick attempt may have begun the first
        network.estimator.take_back(u, v, previous[: before_failing + reached])
