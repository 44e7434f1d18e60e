"""A store in one local file."""

import math
import os
import shutil
import sqlite3
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from app.store.protocol import StoreUnusable

# Room to empty the log into the file, and then to log a deletion: a 400th of what it deletes.
SPARE_BYTES = 2**23
INCREMENTAL, PAGES_PER_STEP = 2, 200


class Sqlite:
    shared = False
    errors: tuple[type[Exception], ...] = (sqlite3.Error,)
    placeholder, blob, begin_write = "?", "BLOB", "BEGIN IMMEDIATE"
    find_format = "SELECT 1 FROM sqlite_master WHERE name = 'spanweight_format'"
    lock_rows = lock_free_rows = ""  # a write locks the whole file
    lock_schema = require_column = "SELECT 1"  # and an insert must fill every column anyway

    def __init__(self, path: str, name: str | None = None) -> None:
        self._path, self.name = path, name or path
        self._spare = Path(f"{path}-spare")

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

    def check_room(self, run: Callable[[str], Any]) -> None:
        """SQLite commits whatever fits its log. A log that fits nowhere is never emptied."""
        size = run("PRAGMA page_count").fetchone()[0] * run("PRAGMA page_size").fetchone()[0]
        with suppress(OSError):
            growth = size - os.path.getsize(self._path)
            if growth > 0 and (growth > shutil.disk_usage(self._path).free or size > _most_size()):
                raise sqlite3.OperationalError("database or disk is full")

    def keep_room(self, run: Callable[[str], Any]) -> None:
        with suppress(sqlite3.Error):
            if run("PRAGMA auto_vacuum").fetchone() == (INCREMENTAL,):
                for _ in range(0, run("PRAGMA freelist_count").fetchone()[0], PAGES_PER_STEP):
                    run("PRAGMA wal_checkpoint(RESTART)").fetchall()  # so each step reuses the log
                    run(f"PRAGMA incremental_vacuum({PAGES_PER_STEP})").fetchall()
                run("PRAGMA auto_vacuum = FULL")
                run("PRAGMA wal_checkpoint(TRUNCATE)").fetchall()
        with suppress(OSError), self._spare.open("ab") as spare:
            spare.write(os.urandom(max(SPARE_BYTES - spare.tell(), 0)))  # so it cannot compress

    def free_room(self, run: Callable[[str], Any], error: Exception) -> bool:
        if self.is_timeout(error):
            return False
        with suppress(OSError):
            self._spare.unlink()
        with suppress(sqlite3.Error):
            run("PRAGMA wal_checkpoint(RESTART)").fetchall()
        # Either would otherwise send as many pages through the log as the session has.
        run("PRAGMA secure_delete = FAST")
        run("PRAGMA auto_vacuum = INCREMENTAL")
        return True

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


def _most_size() -> float:
    """What `ulimit -f` allows."""
    if sys.platform == "win32":
        return math.inf
    import resource

    most = resource.getrlimit(resource.RLIMIT_FSIZE)[0]
    return math.inf if most == resource.RLIM_INFINITY else most
