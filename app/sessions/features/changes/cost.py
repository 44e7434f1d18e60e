"""Forecasts of the memory that tracking takes, beyond the graph's own.

One deletion can change a whole forest. So the cost of a write follows how many vertices it may
move, and not how many rows it has.
"""

from dataclasses import dataclass

from app.store.database import PART_BYTES

COPIES_OF_PART = 3  # of a journal's entry, on its way into the database


@dataclass
class TrackingCost:
    """In bytes for each vertex. A feature that builds on tracking adds its own."""

    has_store: bool
    kept: int = 40  # in the tracker's forest
    moved: int = 270  # while a write moves it
    journal: int = 60  # in that write's entry
    copies_of_text: int = 2  # of its label: the write's own rows, and its differences
    logged: int = 0  # in a log, which takes at most `most_logged` in all
    most_logged: int = 0

    def of_moving(self, vertices: int, text: int = 0) -> int:
        """Whose labels have `text` bytes in all."""
        size = self.moved * vertices + self.copies_of_text * text
        size += min(self.logged * vertices, self.most_logged)
        if self.has_store:
            entry = self.journal * vertices + self.copies_of_text * text
            size += entry + COPIES_OF_PART * min(entry, PART_BYTES)
        return size
