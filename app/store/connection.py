"""One connection's statements and transactions. Blocking; one thread owns each."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from app.store.protocol import Backend

LONG_SILENCE = 600  # seconds


class Connection:
    def __init__(self, backend: Backend) -> None:
        self.backend = backend
        self._open: Any = None
        self._in_transaction = False

    def run(self, statement: str, *values: object) -> Any:
        statement = statement.replace("?", self.backend.placeholder)
        # Every write is in a transaction, so whatever comes before one is safe to repeat.
        may_be_stale = self._open is not None and not self._in_transaction
        try:
            self._open = self._open or self.backend.connect()
            return self._open.execute(statement, values)
        except self.backend.errors:
            repeat = may_be_stale and self.backend.was_dropped(self._open)
            self.close()
            if not repeat:
                raise
        return self.run(statement, *values)

    def run_long(self, statement: str, *values: object) -> Any:
        """In a transaction: a statement whose time grows with the data, all of it silent."""
        self.backend.allow_silence(connection := self._open, LONG_SILENCE)
        try:
            return self.run(statement, *values)
        finally:
            self.backend.allow_silence(connection, None)

    def begin(self) -> None:
        if not self._in_transaction:
            self.run(self.backend.begin_write)
            self._in_transaction = True

    def roll_back(self) -> None:
        if self._in_transaction:
            self.run("ROLLBACK")
            self._in_transaction = False

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """Also commits one that `begin` has opened."""
        try:
            self.begin()
            yield
            self.run("COMMIT")
            self._in_transaction = False
        except BaseException:
            self.close()  # which rolls back
            raise

    def close(self) -> None:
        """The next statement reconnects."""
        connection, self._open, self._in_transaction = self._open, None, False
        if connection is not None:
            with suppress(*self.backend.errors):
                connection.close()
