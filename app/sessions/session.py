"""A network behind a lock, with a version.

The event loop owns the session. Whoever holds the lock owns the network, and may lend it to one
worker thread. `committed` is replaced whole after each write, so reading it needs no lock.
"""

import asyncio
from collections.abc import Awaitable, Callable
from typing import TypeVar

from anyio.to_thread import run_sync

from app.errors import SessionGone, VersionMismatch
from app.sessions.capacity import Capacity
from app.sessions.config import SessionConfig
from app.sessions.feed import Committed, Feed
from app.sessions.network import Network
from app.sessions.updates import Update

T = TypeVar("T")


class Session:
    def __init__(self, config: SessionConfig, capacity: Capacity | None = None) -> None:
        self.config = config
        self._network = Network(config, capacity)
        self._lock = asyncio.Lock()
        self.closed = False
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
            accepted = self._network.accept(update)
            if not self._network.try_finish(accepted):
                await run_sync(self._network.finish, accepted)

        return (await self._perform(step, if_version))[0]

    async def write(
        self, change: Callable[[Network], T], if_version: int | None = None
    ) -> tuple[Committed, T]:
        """Any longer write. `change` must leave the network untouched if it raises."""
        return await self._perform(lambda: run_sync(change, self._network), if_version)

    async def read(self, question: Callable[[Network], T]) -> tuple[Committed, T]:
        """An answer, and the version that it is true of."""
        async with self._lock:
            self._check_open()
            return self.committed, await run_sync(question, self._network)

    def close(self) -> None:
        """Turn away requests that are still waiting for the lock."""
        self.closed = True
        self.feed.end()

    async def _perform(
        self, step: Callable[[], Awaitable[T]], if_version: int | None
    ) -> tuple[Committed, T]:
        async with self._lock:
            self._check_open()
            check_version(self.committed.version, if_version)
            result = await step()
            committed = Committed(self.committed.version + 1, self._network.estimator.answer())
            self.feed.publish(committed)
            return committed, result

    def _check_open(self) -> None:
        if self.closed:
            raise SessionGone(f"The session {self.config.name} has just been deleted.")


def check_version(version: int, if_version: int | None) -> None:
    if if_version is not None and if_version != version:
        raise VersionMismatch(
            f"The session is at version {version}, not {if_version}. Read it again, and "
            "resend the write if it is still wanted.",
            version=version,
        )
