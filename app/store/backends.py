"""Which database an address names."""

import logging
import re
from pathlib import Path

from app.store.postgres import Postgres
from app.store.protocol import Backend, StoreUnusable
from app.store.sqlite import Sqlite

__all__ = ["StoreUnusable", "backend_for"]

# libpq's other way to write an address.
_KEYWORDS = re.compile(
    r"\s*(host|hostaddr|port|dbname|user|service|sslmode)\s*=|.*\bpassword\s*=", re.S
)
_CREDENTIALS = re.compile(r"[^/]*:[^/]*@")


def backend_for(address: str) -> Backend:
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
