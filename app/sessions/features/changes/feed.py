"""A session's latest changes, for followers. Only the event loop touches it.

Followers have no queue. Each holds a cursor into the one list, so a slow one holds up no writer.
"""

import re
from collections import deque
from itertools import islice
from typing import NamedTuple

from app.errors import CursorExpired
from app.sessions.features.changes import differences
from app.sessions.features.changes.differences import Differences
from app.sessions.paging import Paging
from app.values.cluster_events import NO_EVENTS, ClusterEvents

BYTES_PER_CHANGE = 500
PAGE_BYTES = 2**22


class ForestChange(NamedTuple):
    """A write's net effect, and the session after it."""

    version: int
    time: float
    weight: float
    components: int
    vertices: int
    differences: Differences
    cluster_events: ClusterEvents = NO_EVENTS
    levels: list[float] | None = None
    reset: bool = False


class ChangeFeed:
    def __init__(self, most_bytes: int, components: int) -> None:
        self._most_bytes, self._components, self._paging = most_bytes, components, Paging()
        self._kept: deque[tuple[ForestChange, int]] = deque()  # each with its size
        self._bytes = self._count = 0

    @property
    def end(self) -> str:
        """The cursor of a follower that has every change."""
        return str(self._paging.cursor(self._count))

    def add(self, change: ForestChange) -> None:
        """Unless it changes nothing. One that is too large to keep reaches followers as a reset."""
        events = change.cluster_events.nbytes
        if change.differences or events or change.components != self._components:
            size = BYTES_PER_CHANGE + differences.size(change.differences) + events
            self._kept.append((change, size))
            self._bytes, self._count = self._bytes + size, self._count + 1
            self._components = change.components
            while self._bytes > self._most_bytes:
                self._bytes -= self._kept.popleft()[1]

    def after(self, cursor: str | None, limit: int) -> list[tuple[ForestChange, str]] | None:
        """Each with the cursor that follows it. None if that cursor cannot be continued."""
        if not (cursor and re.fullmatch("[0-9]{1,36}", cursor)):
            return None
        try:
            place = self._paging.place(cursor)
        except CursorExpired:
            return None
        behind = self._count - place
        if cursor != self._paging.cursor(place) or not 0 <= behind <= len(self._kept):
            return None
        page, room = list[tuple[ForestChange, str]](), PAGE_BYTES
        for change, size in reversed(list(islice(reversed(self._kept), behind))):
            if len(page) == limit or room <= 0:
                break
            page.append((change, str(self._paging.cursor(place + len(page) + 1))))
            room -= size
        return page
