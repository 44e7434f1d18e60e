"""The store's statements, over one connection."""

from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

from app.store import schema
from app.store.connection import Connection
from app.store.journal import Damaged, Entry, Position, Tail, joined
from app.store.protocol import Backend

__all__ = ["Database", "Entry", "Head"]

PART_BYTES = 2**25  # both databases limit the size of a value


class Head(NamedTuple):
    name: str
    id: str  # new each time that a name is created
    config: str
    version: int
    reading: str  # the last one acknowledged, so that listing need not load the graph
    history: str = ""

    @property
    def position(self) -> Position:
        return Position(self.version, self.history)


class Database:
    def __init__(self, backend: Backend) -> None:
        self._backend, self._connection = backend, Connection(backend)
        self._run, self._transaction = self._connection.run, self._connection.transaction

    def close(self) -> None:
        self._connection.close()

    def prepare(self) -> None:
        schema.prepare(self._connection)

    def keep_room(self) -> None:
        self._backend.keep_room(self._run)

    def heads(self, name: str | None = None) -> list[Head]:
        select = "SELECT name, id, config, version, reading, history FROM spanweight_sessions"
        rows = self._run(select) if name is None else self._run(select + " WHERE name = ?", name)
        return sorted(map(Head._make, rows.fetchall()))

    def tail(self, session_id: str, after: int) -> Tail | None:
        """None if the session is gone. One statement, so that it shows the store at one moment."""
        rows = self._run(
            "SELECT s.version, s.history, s.reading, j.base, j.version, j.parent, j.history,"
            " j.checksum, j.data FROM spanweight_sessions s LEFT JOIN spanweight_journal j"
            " ON j.id = s.id AND j.version > ? WHERE s.id = ? ORDER BY j.version, j.part",
            after,
            session_id,
        ).fetchall()
        entries = []
        for (base, version, parent, history, checksum), parts in groupby(
            rows, lambda row: row[3:8]
        ):
            if version is not None:
                data = joined([part[8] for part in parts])
                entries.append(Entry(session_id, base, version, data, parent, history))
                if entries[-1].checksum() != checksum:
                    raise Damaged(f"the entry for version {version} fails its checksum")
        return Tail(Position(*rows[0][:2]), rows[0][2], entries) if rows else None

    def entries(self, session_id: str, after: int) -> list[Entry]:
        return tail.entries if (tail := self.tail(session_id, after)) else []

    def create(self, head: Head, first: Entry | None = None) -> bool:
        insert = "INSERT INTO spanweight_sessions VALUES (?, ?, ?, ?, ?, ?) ON CONFLICT DO NOTHING"
        with self._transaction():
            is_new = bool(self._run(insert, *head).rowcount)
            if is_new and first:
                self._insert(first)
        return is_new

    def delete(self, session_id: str) -> bool:
        """Even on a full disk, since that is how to empty one."""
        try:
            return self._delete(session_id)
        except self._backend.errors as error:
            if not self._backend.free_room(self._run, error):
                raise
        try:
            return self._delete(session_id)
        finally:
            self.keep_room()
            self.close()  # the next connection has the usual settings

    def _delete(self, session_id: str) -> bool:
        with self._transaction():
            found = self._run("DELETE FROM spanweight_sessions WHERE id = ?", session_id).rowcount
            self._connection.run_long("DELETE FROM spanweight_journal WHERE id = ?", session_id)
        return bool(found)

    def hold(self, session_id: str) -> None:
        """Wait for the session's row, and keep others from it until `append` or `release`."""
        self._connection.begin()
        select = "SELECT 1 FROM spanweight_sessions WHERE id = ?" + self._backend.lock_rows
        self._run(select, session_id).fetchall()

    def release(self) -> None:
        self._connection.roll_back()

    def append(self, writes: Sequence[tuple[Entry, str]]) -> list[bool]:
        """Commit entries, each with its reading, without waiting for any session's row.

        False is the fence: the session was not where the entry starts, or another server holds it.
        """
        accepted = []
        with self._transaction():
            for entry, reading in writes:
                moved = self._run(
                    "UPDATE spanweight_sessions SET version = ?, history = ?, reading = ?"
                    " WHERE name IN (SELECT name FROM spanweight_sessions"
                    f" WHERE id = ? AND version = ? AND history = ?{self._backend.lock_free_rows})",
                    *(entry.version, entry.history, reading, entry.id, entry.base, entry.parent),
                )
                accepted.append(bool(moved.rowcount))
                if accepted[-1]:
                    self._insert(entry)
        return accepted

    def compact(self, snapshot: Entry) -> None:
        """Replace the entries up to the snapshot, if the journal still leads through it."""
        with self._transaction():
            self.hold(snapshot.id)
            select = "SELECT 1 FROM spanweight_journal WHERE id = ? AND version = ? AND history = ?"
            if self._run(select, snapshot.id, snapshot.version, snapshot.history).fetchall():
                delete = "DELETE FROM spanweight_journal WHERE id = ? AND version <= ?"
                self._connection.run_long(delete, snapshot.id, snapshot.version)
                self._insert(snapshot)

    def _insert(self, entry: Entry) -> None:
        checksum = entry.checksum()
        for part, start in enumerate(range(0, len(entry.data) or 1, PART_BYTES)):
            self._run(
                "INSERT INTO spanweight_journal VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
                *(entry.id, entry.version, part, entry.base),
                *(entry.data[start : start + PART_BYTES], entry.parent, entry.history, checksum),
            )
        self._backend.check_room(self._run)
