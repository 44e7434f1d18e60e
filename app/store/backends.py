"""What differs between the two databases, and which one an address names."""

import logging
import re
from pathlib import Path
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
    find_format: str  # gives a row if the store's tables exist
    # Endings of a SELECT that lock its rows: one waits for those held, and one passes over them.
    lock_rows: str
    lock_free_rows: str
    # Makes older releases' inserts fail once a column has been added.
    require_column: str

    def connect(self) -> Any:
        """A DB-API connection in autocommit mode."""

    def allow_silence(self, connection: Any, seconds: float | None) -> None:
        """Wait that long for the next statements' replies; with None, as long as usual."""

    def was_dropped(self, connection: Any) -> bool:
        """After an error: whether the other end had closed the connection."""

    def is_timeout(self, error: Exception) -> bool:
        """Whether the database did not answer at all."""

    def hurry(self) -> None:
        """The server is stopping, so wait no longer for a database that is silent."""

    def explain(self, error: Exception) -> str:
        """The error's cause, with no password in it."""


# libpq's other way to write an address.
_KEYWORDS = re.compile(
    r"\s*(host|hostaddr|port|dbname|user|service|sslmode)\s*=|.*\bpassword\s*=", re.S
)
_CREDENTIALS = re.compile(r"[^/]*:[^/]*@")


def backend_for(address: str) -> Backend:
    from app.store.postgres import Postgres
    from app.store.sqlite import Sqlite

    if address.lstrip().startswith(("postgresql://", "postgres://")):
        return Postgres(address.strip())
    is_secret = _KEYWORDS.match(address) or _CREDENTIALS.match(address)
    if is_secret and _is_file(address):
        logging.getLogger("spanweight").warning(
            "The store is a SQLite file whose name looks like a database's address. Rename it"
        )
        return Sqlite(address, "a SQLite file")
    if _KEYWORDS.match(address) and "://" not in address.partition("=")[0]:
        return Postgres(address)
    if is_secret or "://" in address or address == ":memory:":
        raise StoreUnusable("the store is a file's path or a postgresql:// URL")
    return Sqlite(address)


def _is_file(address: str) -> bool:
    try:
        return Path(address).is_file()
    except OSError:  # too long for a name
        return False
