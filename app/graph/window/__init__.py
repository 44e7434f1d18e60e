"""Turns events and a moving clock into ordinary sets and deletes: docs/time.md.

At the clock's time T, a pair is an edge if it has an event with T − span < t. Its weight is
those events' weights, combined.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.graph.arrays import NONE, Floats, Ints, Record, grown, new_record
from app.graph.graph import SPARE_FACTOR, SPARE_ROOM
from app.graph.handle import Handle
from app.graph.jit import NO_ROOM
from app.graph.window import feed
from app.graph.window.feed import Rows
from app.graph.window.horizon import horizon
from app.graph.window.state import COMBINES, HEAD, new_state, with_room

__all__ = ["BYTES_PER_EVENT", "UNCHECKED", "Refused", "Rows", "Updates", "Window", "horizon"]

BYTES_PER_EVENT = 170  # if it is its pair's only one, with its update
UNCHECKED = np.zeros(0, np.bool_)
MOST_SPARE_ROWS = 200_000


class Refused(Exception):
    """The row inserts an edge that has this weight, or deletes one that is ABSENT."""

    def __init__(self, row: int, found: float) -> None:
        self.row, self.found = row, found


class Updates(NamedTuple):
    u: Ints
    v: Ints
    w: Floats
    previous: Floats
    ends: NDArray[np.int64]  # how many there are up to each stop
    late: int  # rows that were outside the window when they came


class Window:
    def __init__(
        self, combine: str, span: float, weights: tuple[float, float] = (-math.inf, math.inf)
    ) -> None:
        self.span, self._state = span, new_state(combine, span, weights)
        self._handle, self._weights, self._last_rows = Handle(self._state), weights, 0

    @property
    def size(self) -> int:
        """Its live events."""
        return int(self._state.head["live"])

    @property
    def uncommitted(self) -> int:
        """Its removals since the last commit."""
        return int(self._state.head["removed"])

    @property
    def clock(self) -> float:
        return float(self._state.head["clock"])

    @property
    def earliest(self) -> float:
        head, events, stragglers = self._state.head, self._state.events, self._state.stragglers
        listed = math.inf if head["first"] == NONE else events["t"][head["first"]]
        return float(min(listed, stragglers["t"][0]) if head["stragglers"] else listed)

    @property
    def has_shrunk(self) -> bool:
        """Room for another write like the last is no waste."""
        wanted = self.size + min(self._last_rows, MOST_SPARE_ROWS)
        return len(self._state.events) > SPARE_FACTOR * wanted + SPARE_ROOM

    def growth_bytes(self, rows: int) -> int:
        """What feeding that many may take, since arrays grow by half."""
        is_short = self.size + self.uncommitted + rows > len(self._state.events)
        return BYTES_PER_EVENT * (rows + int(is_short) * self.size)

    def feed(self, rows: Rows, stop_rows: NDArray[np.int64], clocks: Floats) -> Updates:
        """The updates that bring a graph to each stop in turn. After an exception, `undo`."""
        self._make_room(rows)
        job, stops = new_record(feed.JOB), feed.Stops(stop_rows, clocks, np.empty_like(stop_rows))
        made = np.empty(len(rows.w) + 64, feed.UPDATE)
        while (status := feed.feed(self._handle, rows, stops, made, job)) == NO_ROOM:
            made = grown(made, int(job["update"] + self._state.head["dirty"]))
        if status == feed.REFUSED:
            raise Refused(int(job["row"]), float(job["found"]))
        u, v, w, previous = (
            made[field][: job["update"]].copy() for field in feed.UPDATE.names or ()
        )
        return Updates(u, v, w, previous, stops.updates, int(job["late"]))

    def feed_all(self, rows: Rows, clock: float) -> Updates:
        return self.feed(rows, np.array([len(rows.w)], np.int64), np.array([clock]))

    def restore(self, rows: Rows, clock: float, earliest: float) -> Updates:
        """Feeds and commits what a window once took, which left it with that earliest event.

        Earlier releases subtracted plainly, and so may have stored one that is on the horizon.
        It stays until the next feed, so that the graph is the one that they stored.
        """
        head = self._state.head
        head["is_plain"] = earliest <= horizon(max(clock, self.clock), self.span)
        updates = self.feed_all(rows, clock)
        head["is_plain"] = False
        self.commit()
        return updates

    def mark(self) -> Record:
        """For `undo`, after a feed that ended at a stop."""
        head = self._state.head
        head["own_from"] = head["arrivals"]
        return np.array([head], HEAD)[0]

    def undo(self, mark: Record) -> None:
        """With no commit since the mark. Its arrays are those that it has."""
        feed.undo(self._handle, mark, np.zeros(0, feed.UPDATE))

    def commit(self) -> None:
        feed.commit(self._handle)

    def events(self) -> Rows:
        """The live ones, by time and then by arrival."""
        events = self._state.events[: self._state.head["used"]]
        events = events.take(np.flatnonzero(events["place"] != NONE))
        order = np.lexsort((events["arrival"], events["t"]))
        ends = self._state.table.rows.take(events["pair"][order])
        w, t = events["w"][order], events["t"][order]
        return Rows(ends["u"].copy(), ends["v"].copy(), w, t, UNCHECKED)

    def compacted(self, vertices: Ints) -> "Window":
        """A copy that just fits, in which those vertices, ascending, are numbered from 0."""
        head, rows = self._state.head, self.events()
        copy = Window(COMBINES[head["combine"]], self.span, self._weights)
        u, v = (vertices.searchsorted(ends).astype(np.int32) for ends in (rows.u, rows.v))
        copy.restore(rows._replace(u=u, v=v), self.clock, self.earliest)
        return copy

    def _make_room(self, rows: Rows) -> None:
        self._last_rows, old = len(rows.w), self._state
        vertices = int(max(rows.u.max(initial=0), rows.v.max(initial=0))) + 1
        state = with_room(old, len(rows.w), vertices)
        if any(
            a is not b
            for a, b in zip(
                (*state.table, state.events, state.pairs),
                (*old.table, old.events, old.pairs),
                strict=True,
            )
        ):
            self._state, self._handle = state, Handle(state)
