"""A session's entries, and the checks that they are whole."""

import zlib
from typing import NamedTuple


class Damaged(Exception):
    """What is stored of a session is not what was written."""


class Entry(NamedTuple):
    """Takes a session's graph from version `base` to `version`. From 0 it is a snapshot.

    A version's `history` is drawn at random when it is written. It tells that version from one
    with the same number, written after the database went back in time.
    """

    id: str
    base: int
    version: int
    data: bytes
    parent: str = ""  # the history of `base`
    history: str = ""

    def checksum(self) -> int:
        fields = f"{self.id} {self.base} {self.version} {self.parent} {self.history}"
        return zlib.crc32(self.data, zlib.crc32(fields.encode()))


def joined(parts: list[object]) -> bytes:
    """SQLite lets a column hold any type. What is not bytes is damage, which a check will find."""
    return b"".join(part for part in parts if isinstance(part, bytes))


class Position(NamedTuple):
    version: int
    history: str


START = Position(0, "")


class Tail(NamedTuple):
    """Where a session stands in the store, and its entries past some version."""

    position: Position
    reading: str
    entries: list[Entry]

    def follows(self, position: Position) -> bool:
        """Whether the entries lead, without a gap, from there to where the session stands."""
        for entry in self.entries:
            if (entry.base, entry.parent) != position:
                return False
            position = Position(entry.version, entry.history)
        return position == self.position
