"""A network behind a lock, with a version.

The event loop owns the session. Whoever holds the lock owns the network, and may lend it to one
worker thread. `committed` is replaced whole after each write, so reading it needs no lock.
"""

import asyncio
import logging
import time
from collections.abc import Awaitable, Callable
from typing import TypeVar

from app.errors import SessionDamaged, SessionGone, VersionMismatch
from app.sessions.capacity import Capacity
from app.sessions.config import SessionConfig
from app.sessions.feed import Committed, Feed
from app.sessions.network import Network
from app.sessions.updates import Update
from app.threads import in_thread

A = TypeVar("A")
T = TypeVar("T")

log = logging.getLogger("spanweight")


class Session:
    def __init__(self, config: SessionConfig, capacity: Capacity | None = None) -> None:
        self.config = config
        self._capacity = capacity or Capacity()
        self._network = Network(config, self._capacity)
        self._lock = asyncio.Lock()
        self.closed = False
        self.damage: str | None = None  # why it is out of service
        self.users, self.used_at = 0, time.monotonic()  # requests under way; when the last ended
        self.feed = Feed(Committed(0, self._network.estimator.answer()))

    @property
    def committed(self) -> Committed:
        return self.feed.latest

    def details(self) -> dict[str, int | str]:
        estimator = self._network.estimator
        return {"engine": estimator.engine.name, **estimator.details()}

    async def update(self, update: Update, if_version: int | None = None) -> Committed:
        """One update: on the loop if it proves quick, since a thread hop costs more than it."""

        async def step() -> None:
            network = self._network
            accepted = network.accept(update)
            try:
                if not network.try_finish(accepted):
                    await in_thread(network.finish, accepted)
            except Exception:
                network.abandon(accepted)
                raise

        return (await self._perform(step, if_version))[0]

    async def write(
        self, change: Callable[[Network], T], if_version: int | None = None
    ) -> tuple[Committed, T]:
        """Any longer write. `change` makes one write to the network."""
        return await self._perform(lambda: in_thread(change, self._network), if_version)

    async def read(self, question: Callable[[Network], T]) -> tuple[Committed, T]:
        """An answer, and the version that it is true of."""
        async with self._lock:
            self.check_open()
            return self.committed, await self.unlocked(question, self._network)

    async def unlocked(self, question: Callable[[A], T], subject: A) -> T:
        """For the parts of a question that need only what `read` has copied, or nothing."""
        try:
            return await in_thread(question, subject)
        except MemoryError:
            raise self._capacity.out_of_memory() from None

    def close(self) -> None:
        """Turn away requests that are still waiting for the lock."""
        self.closed = True
        self.feed.end()

    def check_open(self) -> None:
        if self.closed:
            raise SessionGone(f"The session {self.config.name} has just been deleted.")
        if self.damage:
            raise damaged(self.config.name, self.damage)

    async def _perform(
        self, step: Callable[[], Awaitable[T]], if_version: int | None
    ) -> tuple[Committed, T]:
        async with self._lock:
            self.check_open()
            check_version(self.committed.version, if_version)
            try:
                result = await step()
                committed = Committed(self.committed.version + 1, self._network.estimator.answer())
                self.feed.publish(committed)
            except Exception as error:
                raise self._after_failure(error) from error.__cause__
            self._network.changed = False
            return committed, result

    def _after_failure(self, error: Exception) -> Exception:
        """What to tell the writer. A graph that may hold part of a write is served no more."""
        if self._network.changed:
            log.error("A write failed halfway", exc_info=error, extra={"session": self.config.name})
            return self._retire("a write failed halfway, and could not be taken back")
        return self._capacity.out_of_memory() if isinstance(error, MemoryError) else error

    def _retire(self, damage: str) -> SessionDamaged:
        self.damage = damage
        self.feed.end()
        return damaged(self.config.name, damage)


def damaged(name: str, damage: str) -> SessionDamaged:
    return SessionDamaged(
        f"The session {name} is out of service: {damage}. A store reloads it if its own copy is "
        "sound. Otherwise restore a backup, or delete the session and load it again."
    )


def check_version(version: int, if_version: int | None) -> None:
    if if_version is not None and if_version != version:
        raise VersionMismatch(
            f"The session is at version {version}, not {if_version}. Read it again, and "
            "resend the write if it is still wanted.",
            version=version,
        )
