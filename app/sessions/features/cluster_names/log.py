"""The latest events, oldest first. An event's place counts all before it, dropped or not."""

from typing import NamedTuple

import numpy as np

from app.errors import CursorExpired
from app.values.cluster_events import LEVEL, NO_EVENTS, VERSION, ClusterEvents


class Page(NamedTuple):
    events: ClusterEvents
    next: str | None
    is_complete: bool  # none of those that were asked for has been dropped


class Origin(NamedTuple):
    """What a summary of the events needs to know of the log's past."""

    # Events up to this version are from format 3, which stores no sizes before and no arrivals.
    sized_after: int = 0
    seeded_at: int = 0  # the version of the last import of names
    seeded_levels: tuple[int, ...] = ()  # their indexes


class Log:
    def __init__(self) -> None:
        self._room, self._start, self._end = NO_EVENTS, 0, 0
        self.dropped = 0, 0  # as in a Renaming
        self.origin = Origin()

    def __len__(self) -> int:
        return self._end - self._start

    @property
    def events(self) -> ClusterEvents:
        return self._room[self._start : self._end]

    @property
    def reach(self) -> int:
        """The earliest version since which the net effect is known."""
        return max(self.dropped[1], self.origin.sized_after)

    def since(self, version: int, level: int) -> ClusterEvents:
        """A copy of the events after that version, at the level with that index."""
        events = self.events
        events = events[events[:, VERSION].searchsorted(version, "right") :]
        return events.compress(events[:, LEVEL] == level, axis=0)

    def after_seeding(self, version: int, levels: list[int]) -> "Log":
        """One that has dropped all of these events."""
        log = Log()
        log.dropped, log.origin = self.dropped, Origin(0, version, tuple(levels))
        if len(self):
            log._count_dropped(len(self), self.events[-1])
        return log

    def add(self, events: ClusterEvents, most: int) -> None:
        """A write's events. Only the last `most` are copied, as `trim` would drop the others."""
        events = events[-most:]
        if self._end + len(events) > len(self._room):
            self._move(len(events) + len(self) * 3 // 2 + 16)
        self._room[self._end : self._end + len(events)] = events
        self._end += len(events)

    def take_back(self, events: ClusterEvents, most: int) -> None:
        self._end -= min(len(events), most)

    def trim(self, events: ClusterEvents, most: int) -> None:
        """Once for each `add` that is not taken back, in the same order."""
        if (excess := len(self) - most) > 0:
            self._start += excess
            self._count_dropped(excess, self._room[self._start - 1])
            if len(self._room) > 4 * most:
                self._move(most)
        if len(events) > most:
            self._count_dropped(len(events) - most, events[-most - 1])

    def page(self, since: int, level: int | None, cursor: int, limit: int) -> Page:
        """Of the events after that version. A cursor of 0 asks for the first page."""
        events, (dropped, last_version) = self.events, self.dropped
        if 0 < cursor < dropped:
            raise CursorExpired("The log has dropped events since that cursor was given.")
        start = max(int(events[:, VERSION].searchsorted(since, "right")), cursor - dropped)
        places = np.arange(min(start, len(events)), len(events))
        if level is not None:
            places = places[events[places, LEVEL] == level]
        following = str(dropped + places[limit]) if len(places) > limit else None
        return Page(events[places[:limit]], following, since >= last_version)

    def _count_dropped(self, count: int, last: ClusterEvents) -> None:
        self.dropped = self.dropped[0] + count, max(self.dropped[1], int(last[VERSION]))

    def _move(self, size: int) -> None:
        room = np.empty((size, NO_EVENTS.shape[1]), np.int64)
        room[: len(self)] = self.events
        self._room, self._start, self._end = room, 0, len(self)
