"""The store's tables and statements, over one connection. Blocking; one thread owns each."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import groupby
from typing import Any, NamedTuple

from app.store.backends import Backend, StoreUnusable

FORMAT = 1
PART_BYTES = 2**25  # both databases limit the size of a value

TABLES = (
    "spanweight_sessions (name TEXT PRIMARY KEY, id TEXT NOT NULL UNIQUE, config TEXT NOT NULL,"
    " version BIGINT NOT NULL, reading TEXT NOT NULL)",
    "spanweight_journal (id TEXT NOT NULL, version BIGINT NOT NULL, part INTEGER NOT NULL,"
    " base BIGINT NOT NULL, data {blob} NOT NULL, PRIMARY KEY (id, version, part))",
)


class Head(NamedTuple):
    name: str
    id: str  # new each time that a name is created
    config: str
    version: int
    reading: str  # the last one acknowledged, so that listing need not load the graph


class Entry(NamedTuple):
    """Takes a session's graph from version `base` to `version`. From 0 it is a snapshot."""

    id: str
    base: int
    version: int
    data: bytes


class Database:
    def __init__(self, backend: Backend) -> None:
        self._backend = backend
        self._connection: Any = None
        self._in_transaction = False

    def close(self) -> None:
        """The next statement reconnects."""
        connection, self._connection = self._connection, None
        self._in_transaction = False
        if connection is not None:
            with suppress(*self._backend.errors):
                connection.close()

    def prepare(self) -> None:
        with self._transaction():
            self._run(self._backend.lock_schema)
            self._run("CREATE TABLE IF NOT EXISTS spanweight_format (version INTEGER NOT NULL)")
            found = self._run("SELECT version FROM spanweight_format").fetchone()
            if found is None:
                self._run("INSERT INTO spanweight_format VALUES (?)", FORMAT)
                for table in TABLES:
                    self._run("CREATE TABLE " + table.format(blob=self._backend.blob))
            elif found[0] != FORMAT:
                raise StoreUnusable(
                    f"it has format version {found[0]}, and this release reads up to {FORMAT}. "
                    "Upgrade Spanweight"
                )

    def heads(self, name: str | None = None) -> list[Head]:
        select = "SELECT name, id, config, version, reading FROM spanweight_sessions"
        rows = self._run(select) if name is None else self._run(select + " WHERE name = ?", name)
        return sorted(map(Head._make, rows.fetchall()))

    def entries(self, session_id: str, after: int) -> list[Entry]:
        """One statement, so that a compaction is seen wholly or not at all."""
        rows = self._run(
            "SELECT base, version, data FROM spanweight_journal WHERE id = ? AND version > ?"
            " ORDER BY version, part",
            session_id,
            after,
        ).fetchall()
        return [
            Entry(session_id, base, version, b"".join(row[2] for row in parts))
            for (base, version), parts in groupby(rows, lambda row: row[:2])
        ]

    def create(self, head: Head) -> bool:
        insert = "INSERT INTO spanweight_sessions VALUES (?, ?, ?, ?, ?) ON CONFLICT DO NOTHING"
        return bool(self._run(insert, *head).rowcount)

    def delete(self, session_id: str) -> bool:
        with self._transaction():
            found = self._run("DELETE FROM spanweight_sessions WHERE id = ?", session_id).rowcount
            self._run("DELETE FROM spanweight_journal WHERE id = ?", session_id)
        return bool(found)

    def hold(self, session_id: str) -> None:
        """Wait for the session's row, and keep others from it until `append` or `release`."""
        self._begin()
        select = "SELECT 1 FROM spanweight_sessions WHERE id = ?" + self._backend.lock_rows
        self._run(select, session_id).fetchall()

    def release(self) -> None:
        if self._in_transaction:
            self._in_transaction = False
            self._run("ROLLBACK")

    def append(self, writes: Sequence[tuple[Entry, str]]) -> list[bool]:
        """Commit entries, each with its reading, without waiting for any session's row.

        False is the fence: the session was not at `base`, or another server holds it.
        """
        accepted = []
        with self._transaction():
            for entry, reading in writes:
                moved = self._run(
                    "UPDATE spanweight_sessions SET version = ?, reading = ? WHERE name IN"
                    " (SELECT name FROM spanweight_sessions WHERE id = ? AND version = ?"
                    f"{self._backend.lock_free_rows})",
                    *(entry.version, reading, entry.id, entry.base),
                )
                accepted.append(bool(moved.rowcount))
                if accepted[-1]:
                    self._insert(entry)
        return accepted

    def compact(self, snapshot: Entry) -> None:
        """Replace the entries up to the snapshot's version, unless a later snapshot already has."""
        with self._transaction():
            self.hold(snapshot.id)
            delete = "DELETE FROM spanweight_journal WHERE id = ? AND version <= ?"
            if self._run(delete, snapshot.id, snapshot.version).rowcount:
                self._insert(snapshot)

    def _insert(self, entry: Entry) -> None:
        for part, start in enumerate(range(0, len(entry.data) or 1, PART_BYTES)):
            self._run(
                "INSERT INTO spanweight_journal VALUES (?, ?, ?, ?, ?)",
                *(
                    entry.id,
                    entry.version,
                    part,
                    entry.base,
                    entry.data[start : start + PART_BYTES],
                ),
            )

    @contextmanager
    def _transaction(self) -> Iterator[None]:
        try:
            self._begin()
            yield
            self._run("COMMIT")
            self._in_transaction = False
        except BaseException:
            self.close()  # which rolls back
            raise

    def _begin(self) -> None:
        if not self._in_transaction:
            self._run(self._backend.begin_write)
            self._in_transaction = True

    def _run(self, statement: str, *values: object) -> Any:
        if self._connection is None:
            self._connection = self._backend.connect()
        return self._connection.execute(statement.replace("?", self._backend.placeholder), values)
