"""All that differs between the two databases."""

import sqlite3
from typing import Any, Protocol


class StoreUnusable(Exception):
    """The store cannot be opened, so the server does not start."""


class Backend(Protocol):
    name: str  # safe to log
    shared: bool  # whether other servers are expected to use it too
    errors: tuple[type[Exception], ...]
    placeholder: str
    blob: str
    begin_write: str
    lock_schema: str
    # Endings of a SELECT that lock its rows: one waits for those held, and one passes over them.
    lock_rows: str
    lock_free_rows: str

    def connect(self) -> Any:
        """A DB-API connection in autocommit mode, whose commits are durable."""


class Sqlite:
    shared = False
    errors: tuple[type[Exception], ...] = (sqlite3.Error,)
    placeholder, blob, begin_write, lock_schema = "?", "BLOB", "BEGIN IMMEDIATE", "SELECT 1"
    lock_rows = lock_free_rows = ""  # a write locks the whole file

    def __init__(self, path: str) -> None:
        self.name = path

    def connect(self) -> Any:
        connection = sqlite3.connect(self.name, timeout=5, isolation_level=None)
        try:
            if connection.execute("PRAGMA page_count").fetchone() == (0,):
                connection.execute("PRAGMA auto_vacuum = FULL")  # compaction shrinks the file
            for pragma in (
                "journal_mode = WAL",
                "synchronous = FULL",
                "journal_size_limit = 4194304",
            ):
                connection.execute(f"PRAGMA {pragma}")
        except sqlite3.Error:
            connection.close()
            raise
        return connection


class Postgres:
    name = "PostgreSQL"  # its URL may hold a password
    shared = True
    placeholder, blob, begin_write = "%s", "BYTEA", "BEGIN ISOLATION LEVEL READ COMMITTED"
    lock_schema = "SELECT pg_advisory_xact_lock(hashtext('spanweight'))"
    lock_rows, lock_free_rows = " FOR UPDATE", " FOR UPDATE SKIP LOCKED"

    def __init__(self, url: str) -> None:
        try:
            import psycopg
        except ImportError:
            raise StoreUnusable("PostgreSQL needs the extra: pip install '.[postgres]'") from None
        self._url, self._psycopg = url, psycopg
        self.errors: tuple[type[Exception], ...] = (psycopg.Error,)

    def connect(self) -> Any:
        # Every wait is bounded, so that a lost database or a frozen replica gives 503, not a hang.
        connection = self._psycopg.connect(
            self._url,
            autocommit=True,
            connect_timeout=3,
            tcp_user_timeout=10_000,
            keepalives_idle=5,
        )
        connection.execute(
            "SET lock_timeout = '10s'; SET idle_in_transaction_session_timeout = '30s'"
        )
        return connection


def backend_for(address: str) -> Backend:
    if address.startswith(("postgresql://", "postgres://")):
        return Postgres(address)
    if "://" in address or address == ":memory:":
        raise StoreUnusable("the store is a file's path or a postgresql:// URL")
    return Sqlite(address)
