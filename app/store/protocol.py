"""What differs between the two databases."""

from collections.abc import Callable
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

    def check_room(self, run: Callable[[str], Any]) -> None:
        """Raise if the open transaction would fill the disk beyond what a deletion can mend."""

    def keep_room(self, run: Callable[[str], Any]) -> None:
        """Set aside what deleting a session on a full disk would need, if that is up to us."""

    def free_room(self, run: Callable[[str], Any], error: Exception) -> bool:
        """After a deletion has failed: whether to try it again, and then call `keep_room`."""

    def hurry(self) -> None:
        """The server is stopping, so wait no longer for a database that is silent."""

    def explain(self, error: Exception) -> str:
        """The error's cause, with no password in it."""
