"""The store as the event loop sees it. One thread writes and another reads."""

import asyncio
import logging
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from app.errors import StoreUnavailable
from app.store.backends import Backend, StoreUnusable, backend_for
from app.store.database import Database, Entry

T = TypeVar("T")

log = logging.getLogger("spanweight")


class _Lane:
    def __init__(self, backend: Backend) -> None:
        self.database = Database(backend)
        self.thread = ThreadPoolExecutor(1, "store")


class Store:
    def __init__(self, address: str) -> None:
        """Opens or creates it, or raises StoreUnusable."""
        self.backend = backend_for(address)
        self.healthy = True
        self.commits = self.failures = 0
        self._writer, self._reader = _Lane(self.backend), _Lane(self.backend)
        self._waiting: list[tuple[Entry, str, asyncio.Future[bool]]] = []
        self._flushing: asyncio.Task[None] | None = None
        try:
            self._writer.thread.submit(self._writer.database.prepare).result()
        except self.backend.errors as error:
            raise StoreUnusable(str(error).strip()) from None

    async def read(self, action: Callable[[Database], T]) -> T:
        return await self._on(self._reader, action)

    async def write(self, action: Callable[[Database], T]) -> T:
        """After StoreUnavailable, the action may or may not have been committed."""
        result = await self._on(self._writer, action)
        self.commits += 1
        if not self.healthy:
            log.info("The store takes writes again")
        self.healthy = True
        return result

    async def append(self, entry: Entry, reading: str) -> bool:
        """As `Database.append`. Entries that arrive during one commit share the next."""
        accepted: asyncio.Future[bool] = asyncio.get_running_loop().create_future()
        self._waiting.append((entry, reading, accepted))
        if self._flushing is None or self._flushing.done():
            self._flushing = asyncio.create_task(self._flush())
        return await accepted

    def close(self) -> None:
        for lane in (self._reader, self._writer):
            lane.thread.submit(lane.database.close)
            lane.thread.shutdown()

    async def _flush(self) -> None:
        while self._waiting:
            await self._commit_waiting()

    async def _commit_waiting(self) -> None:
        group, self._waiting = self._waiting, []
        try:
            results = await self.write(lambda db: db.append([write[:2] for write in group]))
        except Exception as error:
            for *_, accepted in group:
                accepted.set_exception(error)
        else:
            for (*_, accepted), result in zip(group, results, strict=True):
                accepted.set_result(result)

    async def _on(self, lane: _Lane, action: Callable[[Database], T]) -> T:
        try:
            return await asyncio.get_running_loop().run_in_executor(
                lane.thread, action, lane.database
            )
        except self.backend.errors as error:
            lane.thread.submit(lane.database.close)
            self.failures += 1
            if self.healthy:
                log.error("The store failed", extra={"cause": str(error).strip()})
            self.healthy = False
            raise StoreUnavailable(
                "The store is not answering, or is full; the server's log says which. Try again "
                "shortly, with ?if_version= if the write must not happen twice."
            ) from None
