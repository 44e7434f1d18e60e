"""Forecasts of the memory that tracking and levels take, beyond the graph's own.

One deletion can change a whole forest, and rename every vertex at every level. So the cost of a
write follows how many vertices it may move, and not how many rows it has.
"""

from app.memory.capacity import Capacity
from app.sessions.config import SessionConfig
from app.store.database import PART_BYTES

# What a vertex keeps: in the tracker's forest, in the close forest, and for each level.
KEPT_TRACKED, KEPT_NAMED, KEPT_PER_LEVEL = 40, 70, 8
# What a write takes for each vertex that it moves. A level has an event, and two names.
MOVED_TRACKED, MOVED_NAMED, MOVED_PER_LEVEL = 270, 180, 44
JOURNAL_PER_VERTEX, JOURNAL_PER_LEVEL = 60, 60
COPIES_OF_PART = 3  # of a journal's entry, on its way into the database
LOG_BYTES_PER_EVENT = 120  # while the log moves to a larger array
WINDOW_BYTES_PER_EVENT = 340  # to delete it, which may move the window to larger arrays


class TrackingCost:
    def __init__(self, config: SessionConfig, capacity: Capacity) -> None:
        self._levels = levels = len(config.levels or ())
        self._most_events = capacity.limits.max_cluster_events
        self.kept_per_vertex, self._per_vertex = KEPT_TRACKED, MOVED_TRACKED
        self._copies_of_text = 2  # the write's own rows, and its differences
        if levels:
            self.kept_per_vertex += KEPT_NAMED + KEPT_PER_LEVEL * levels
            self._per_vertex += MOVED_NAMED + MOVED_PER_LEVEL * levels
            self._copies_of_text += 1
        self._journal_per_vertex = 0
        if capacity.has_store:
            self._journal_per_vertex = JOURNAL_PER_VERTEX + JOURNAL_PER_LEVEL * levels

    def of_moving(self, vertices: int, text: int = 0, events: int = 0) -> int:
        """Whose labels have `text` bytes in all, and whose edges have that many `events`."""
        size = self._per_vertex * vertices + self._copies_of_text * text
        size += WINDOW_BYTES_PER_EVENT * events
        size += LOG_BYTES_PER_EVENT * min(vertices * self._levels, self._most_events)
        if self._journal_per_vertex:
            entry = self._journal_per_vertex * vertices + self._copies_of_text * text
            size += entry + COPIES_OF_PART * min(entry, PART_BYTES)
        return size
