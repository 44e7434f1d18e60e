"""A write's events enter the window, and the updates that follow enter the graph."""

import numpy as np
from numpy.typing import NDArray

from app.edge_list import EdgeList
from app.errors import CapacityExceeded, SpanweightError
from app.graph import dry_run
from app.graph.arrays import Floats, Ints
from app.graph.window import Refused, Rows, Updates, Window, horizon
from app.memory import budget
from app.sessions.bare_network import BareNetwork
from app.sessions.rules import Locate
from app.sessions.updates import Batch
from app.sessions.write.edges import apply_rows, newcomers, undo_rows
from app.sessions.write.record import Record, Step


class WindowStep(Step):
    """What a row finds depends on what has expired before it, so `apply` may yet refuse one.

    That is before the graph is touched. `inserts` are as in `Rows`.
    """

    def __init__(
        self,
        network: BareNetwork,
        window: Window,
        events: EdgeList,
        inserts: NDArray[np.bool_],
        trace: bool,
        locate: Locate,
    ) -> None:
        self._network, self._events, self._inserts = network, events, inserts
        self._trace, self._locate = trace, locate
        self._window, self._mark = window, window.mark()
        self._ids = network.labels.find_all(events.packed)
        self._new = newcomers(events, self._ids)
        self._updates: Updates | None = None  # once the graph has been given some
        self._is_applied = False
        limits = network.capacity.limits
        self._text, longest = events.packed.measure(self._new, limits.max_label_length)
        limits.check("max_label_length", longest, "A vertex's label")
        self._check_memory()

    def apply(self, record: Record) -> None:
        network = self._network
        network.labels.add_all(self._events.packed, self._new, self._ids, self._text)
        updates = self._fed()
        growth = dry_run.most_growth(updates.previous, updates.w)
        # Updates come in no particular order, so only their net effect is held to the limits.
        gained = int(np.isnan(updates.previous).sum() - np.isnan(updates.w).sum())
        network.check_growth(max(gained, 0), len(self._new), 0, 0)
        network.estimator.reserve(growth, len(network.labels))
        before = network.estimator.answer().weight
        self._updates, one_by_one = updates, self._trace or not network.may_rebuild(gained)
        weights = apply_rows(network, updates.u, updates.v, updates.w, one_by_one)
        self._is_applied = True
        network.rules.check_vertices(network.graph.vertex_count)
        record.late = (record.late or 0) + updates.late
        if self._trace and weights is not None:
            record.trace = np.append(before, weights)[updates.ends[1:-1]]

    def undo(self) -> None:
        self._window.undo(self._mark)
        if (updates := self._updates) and len(updates.w):
            failed = None if self._is_applied else 0
            undo_rows(self._network, updates.u, updates.v, updates.previous, failed)
        self._network.release_new(self._ids[self._new])

    def commit(self) -> None:
        self._window.commit()
        ends = (self._updates.u, self._updates.v) if self._updates else ()
        self._network.release_unused(np.concatenate((self._ids, *ends)))

    def vertices(self) -> Ints:
        assert self._updates is not None
        ids, events, (u, v, *_) = self._ids, self._events, self._updates
        flags = np.zeros(len(ids), np.bool_)
        flags[events.u] = flags[events.v] = True
        return np.unique(np.concatenate((ids[flags], u, v)))

    def as_stored(self) -> EdgeList:
        """Events that have expired already would change nothing."""
        events = self._events
        outside = horizon(events.clock, self._window.span)
        kept = events.take(np.isnan(events.w) | (_times(events) > outside))
        return kept.replace(labels=self._network.labels.as_shown(events.packed, self._ids))

    def _check_memory(self) -> None:
        """Only rows that the window has to keep, and has no places for, can be refused."""
        more = self._window.growth_bytes(len(self._events)) + 3 * self._text
        if more <= budget.SMALL:
            return
        try:
            self._network.capacity.check_memory(more)
        except CapacityExceeded:
            if self._adds_events():
                raise
            budget.take(more)

    def _adds_events(self) -> bool:
        """Under `last`, an edge's new event takes the place of its old one."""
        network, events = self._network, self._events
        are_sets = ~np.isnan(events.w)
        if network.config.combine != "last" or len(self._new) or not are_sets.any():
            return bool(are_sets.any())
        previous, _ = dry_run.updates(network.graph, self._ids, events.u, events.v, events.w)
        return bool(np.isnan(previous[are_sets]).any())

    def _fed(self) -> Updates:
        events, t = self._events, _times(self._events)
        rows = Rows(self._ids[events.u], self._ids[events.v], events.w, t, self._inserts)
        # A wall clock has moved on before the first row, and the events' own moves with them.
        first = events.clock if self._network.config.clock == "wall" else -np.inf
        stops = np.arange(len(t) + 1) if self._trace else np.zeros(1, np.int64)
        clocks = np.append(np.full(len(stops), first), events.clock)
        try:
            return self._window.feed(rows, np.append(stops, len(t)), clocks)
        except Refused as refused:
            try:
                self._network.rules.check(
                    Batch(events, self._inserts)[refused.row], refused.found, 0
                )
            except SpanweightError as error:
                raise self._locate(refused.row, error) from None
            raise


def _times(events: EdgeList) -> Floats:
    assert events.t is not None
    return events.t
