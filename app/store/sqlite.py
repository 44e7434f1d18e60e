"""A store in one local file."""

import sqlite3
from typing import Any

from app.store.protocol import StoreUnusable


class Sqlite:
    shared = False
    errors: tuple[type[Exception], ...] = (sqlite3.Error,)
    placeholder, blob, begin_write = "?", "BLOB", "BEGIN IMMEDIATE"
    find_format = "SELECT 1 FROM sqlite_master WHERE name = 'spanweight_format'"
    lock_rows = lock_free_rows = ""  # a write locks the whole file
    lock_schema = require_column = "SELECT 1"  # and an insert must fill every column anyway

    def __init__(self, path: str, name: str | None = None) -> None:
        self._path, self.name = path, name or path

    def connect(self) -> Any:
        connection = sqlite3.connect(self._path, timeout=5, isolation_level=None)
        try:
            self._refuse_foreign(connection)
            if connection.execute("PRAGMA page_count").fetchone() == (0,):
                connection.execute("PRAGMA auto_vacuum = FULL")  # compaction shrinks the file
            for pragma in (
                "journal_mode = WAL",
                "synchronous = FULL",
                "journal_size_limit = 4194304",
            ):
                connection.execute(f"PRAGMA {pragma}")
        except BaseException:
            connection.close()
            raise
        return connection

    def allow_silence(self, connection: Any, seconds: float | None) -> None:
        pass

    def was_dropped(self, connection: Any) -> bool:
        return False

    def is_timeout(self, error: Exception) -> bool:
        return getattr(error, "sqlite_errorcode", None) == sqlite3.SQLITE_BUSY

    def hurry(self) -> None:
        pass

    def explain(self, error: Exception) -> str:
        return str(error)

    def _refuse_foreign(self, connection: sqlite3.Connection) -> None:
        """Before any pragma, since those write to the file."""
        names = {name for (name,) in connection.execute("SELECT name FROM sqlite_master")}
        claimed = connection.execute("PRAGMA application_id").fetchone() != (0,)
        if (names or claimed) and "spanweight_format" not in names:
            raise StoreUnusable(f"{self.name} is another program's database. Name a new file")
