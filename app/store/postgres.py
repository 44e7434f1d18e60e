"""A store that replicas share.

No setting outlives a transaction and no statement is prepared, so a pooler may sit in between.
"""

import time
from collections.abc import Callable, Generator
from typing import Any

from app.store.protocol import StoreUnusable

# Seconds. A lock's wait is silent too, so it must end first.
CONNECTING, LOCKED, SILENT, SILENT_WHEN_STOPPING = 3, 10, 12, 0.5

MISSPELT = (
    "its address is not valid, and is not shown since it may hold a password. In a URL, write "
    "%, @, / and space as %25, %40, %2F and %20, or give the password in PGPASSWORD"
)


class Postgres:
    name = "PostgreSQL"  # its URL may hold a password
    shared = True
    placeholder, blob = "%s", "BYTEA"
    begin_write = (
        f"BEGIN ISOLATION LEVEL READ COMMITTED; SET LOCAL lock_timeout = '{LOCKED}s';"
        # A frozen replica must not keep a row for good.
        " SET LOCAL idle_in_transaction_session_timeout = '30s';"
        # Any other value flushes before it acknowledges, and is the operator's choice.
        " SELECT set_config('synchronous_commit', 'on', true)"
        " WHERE current_setting('synchronous_commit') = 'off'"
    )
    lock_schema = "SELECT pg_advisory_xact_lock(hashtext('spanweight'))"
    # Not to_regclass, whose cache may not know a table that was made while we waited for the lock.
    find_format = (
        "SELECT 1 FROM pg_tables WHERE tablename = 'spanweight_format'"
        " AND schemaname = ANY (current_schemas(false))"
    )
    lock_rows, lock_free_rows = " FOR UPDATE", " FOR UPDATE SKIP LOCKED"
    require_column = "ALTER TABLE {table} ALTER COLUMN {column} DROP DEFAULT"

    def __init__(self, address: str) -> None:
        try:
            import psycopg
        except ImportError:
            raise StoreUnusable("PostgreSQL needs the extra: pip install '.[postgres]'") from None
        try:
            fields = psycopg.conninfo.conninfo_to_dict(address)
        except (psycopg.Error, ValueError):
            raise StoreUnusable(MISSPELT) from None
        # A bare @ or / in a password leaves part of it in a field that errors quote.
        if any("@" in str(fields.get(field, "")) for field in ("host", "port")):
            raise StoreUnusable(MISSPELT)
        self._garbled = "@" in str(fields.get("dbname", ""))
        if self._garbled and not str(fields.get("port", 0)).replace(",", "").isdigit():
            raise StoreUnusable(MISSPELT)
        self._address, self._psycopg, self._stopping = address, psycopg, False
        self.errors: tuple[type[Exception], ...] = (psycopg.Error,)

    def connect(self) -> Any:
        connection: Any = self._psycopg.connect(
            self._address,
            autocommit=True,
            prepare_threshold=None,
            client_encoding="utf8",  # a SQL_ASCII database would hand back bytes
            connect_timeout=CONNECTING,
            tcp_user_timeout=10_000,
            keepalives_idle=5,
        )
        # A frozen server's kernel still acknowledges packets, so only we can notice its silence.
        wait, connection.patience = connection.wait, SILENT
        connection.wait = lambda steps, **more: wait(self._watched(steps, connection), **more)
        return connection

    def allow_silence(self, connection: Any, seconds: float | None) -> None:
        connection.patience = seconds or SILENT

    def was_dropped(self, connection: Any) -> bool:
        return bool(connection.broken)

    def is_timeout(self, error: Exception) -> bool:
        return isinstance(error, self._psycopg.errors.ConnectionTimeout)

    def check_room(self, run: Callable[[str], Any]) -> None:
        pass

    def keep_room(self, run: Callable[[str], Any]) -> None:
        pass

    def free_room(self, run: Callable[[str], Any], error: Exception) -> bool:
        return False

    def hurry(self) -> None:
        self._stopping = True

    def explain(self, error: Exception) -> str:
        if self._garbled:
            return MISSPELT
        cause = str(error).strip()
        if isinstance(error, self._psycopg.errors.InsufficientPrivilege):
            cause += ". Creating or upgrading the tables needs one start under their owner's role"
        return cause

    def _watched(
        self, steps: Generator[Any, Any, Any], connection: Any
    ) -> Generator[Any, Any, Any]:
        """psycopg's steps, which are sent the socket's readiness ten times a second."""
        try:
            wanted, heard_at = next(steps), time.monotonic()
            while True:
                ready = yield wanted
                patience = SILENT_WHEN_STOPPING if self._stopping else connection.patience
                if ready:
                    heard_at = time.monotonic()
                elif time.monotonic() > heard_at + patience:
                    raise self._psycopg.errors.ConnectionTimeout(f"no answer for {patience} s")
                wanted = steps.send(ready)
        except StopIteration as end:
            return end.value
