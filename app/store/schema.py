"""The store's tables, and how an older format becomes the current one."""

from app.store.connection import Connection
from app.store.journal import Entry, joined
from app.store.protocol import StoreUnusable

FORMAT = 4


def prepare(connection: Connection) -> None:
    """One transaction, so a server that is killed meanwhile leaves the store as it was.

    A current store is only read, which needs no right to create or alter tables.
    """
    run = connection.run
    with connection.transaction():
        run(connection.backend.lock_schema)
        found = 0
        if run(connection.backend.find_format).fetchall():
            found = max(run("SELECT version FROM spanweight_format").fetchall(), default=[0])[0]
        if found > FORMAT:
            raise StoreUnusable(
                f"it has format version {found}, and this release reads up to {FORMAT}. "
                "Upgrade Spanweight"
            )
        for version, step in enumerate(STEPS[found:], found + 1):
            step(connection)
            run("UPDATE spanweight_format SET version = ?", version)


def _create(connection: Connection) -> None:
    for table in (
        "spanweight_format (version INTEGER NOT NULL)",
        "spanweight_sessions (name TEXT PRIMARY KEY, id TEXT NOT NULL UNIQUE, config TEXT NOT NULL,"
        " version BIGINT NOT NULL, reading TEXT NOT NULL)",
        "spanweight_journal (id TEXT NOT NULL, version BIGINT NOT NULL, part INTEGER NOT NULL,"
        f" base BIGINT NOT NULL, data {connection.backend.blob} NOT NULL,"
        " PRIMARY KEY (id, version, part))",
    ):
        connection.run(f"CREATE TABLE {table}")
    connection.run("INSERT INTO spanweight_format VALUES (1)")


def _add_histories_and_checksums(connection: Connection) -> None:
    run = connection.run
    for table, column, kind in (
        ("spanweight_sessions", "history", "TEXT NOT NULL DEFAULT ''"),
        ("spanweight_journal", "parent", "TEXT NOT NULL DEFAULT ''"),
        ("spanweight_journal", "history", "TEXT NOT NULL DEFAULT ''"),
        ("spanweight_journal", "checksum", "BIGINT NOT NULL DEFAULT 0"),
    ):
        run(f"ALTER TABLE {table} ADD COLUMN {column} {kind}")
        run(connection.backend.require_column.format(table=table, column=column))
    where = " WHERE id = ? AND version = ?"
    for id, base, version in run(
        "SELECT DISTINCT id, base, version FROM spanweight_journal"
    ).fetchall():
        parts = run(f"SELECT data FROM spanweight_journal{where} ORDER BY part", id, version)
        entry = Entry(id, base, version, joined([data for (data,) in parts.fetchall()]))
        run(f"UPDATE spanweight_journal SET checksum = ?{where}", entry.checksum(), id, version)


def _add_frame_types(connection: Connection) -> None:
    """Every earlier frame reads as it did. The new version keeps older releases out."""


STEPS = (_create, _add_histories_and_checksums, _add_frame_types, _add_frame_types)
