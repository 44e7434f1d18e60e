"""The store as the event loop sees it. Each connection has a thread, and together they are a lane.

One lane reads, and one commits entries without ever waiting for a lock. Whatever may wait borrows
one of the others.
"""

import asyncio
import logging
import time
from collections.abc import AsyncIterator, Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import asynccontextmanager, suppress
from typing import TypeVar

from app.errors import StoreUnavailable
from app.store.backends import backend_for
from app.store.database import Database, Entry
from app.store.protocol import Backend, StoreUnusable

T = TypeVar("T")

log = logging.getLogger("spanweight")

WAITING_LANES = 8
# After a timeout, calls fail at once for this many seconds, so that no queue waits it out in turn.
BREAK = 1.0


class Lane:
    def __init__(self, backend: Backend) -> None:
        self.database = Database(backend)
        self.thread = ThreadPoolExecutor(1, "store")
        self.lent = False


class _Pool:
    def __init__(self, backend: Backend, size: int) -> None:
        self.lanes = [Lane(backend) for _ in range(size)]
        self._places = asyncio.Semaphore(size)

    @asynccontextmanager
    async def borrowed(self) -> AsyncIterator[Lane]:
        async with self._places:
            lane = next(lane for lane in self.lanes if not lane.lent)  # so that few ever connect
            lane.lent = True
            try:
                yield lane
            finally:
                lane.lent = False


class Store:
    def __init__(self, address: str) -> None:
        """Opens or creates it, or raises StoreUnusable."""
        self.backend = backend_for(address)
        self.healthy = True
        self._broken_until = 0.0
        # Running out of memory there may come after the commit, so it is no plain refusal.
        self._failures: tuple[type[Exception], ...] = (
            *self.backend.errors,
            TimeoutError,
            MemoryError,
        )
        self.commits = self.failures = 0
        self._reader, self._committing = Lane(self.backend), _Pool(self.backend, 1)
        # SQLite has one writer at a time, and they queue better here than on its lock.
        self._patient = (
            _Pool(self.backend, WAITING_LANES) if self.backend.shared else self._committing
        )
        self._waiting: list[tuple[Entry, str, asyncio.Future[bool]]] = []
        self._flushing: asyncio.Task[None] | None = None
        try:
            first = self._committing.lanes[0]
            first.thread.submit(first.database.prepare).result()
            first.thread.submit(first.database.keep_room).result()
        except self.backend.errors as error:
            raise StoreUnusable(self.backend.explain(error)) from None

    async def read(self, action: Callable[[Database], T], turn: Lane | None = None) -> T:
        return await self._on(turn or self._reader, action)

    async def write(self, action: Callable[[Database], T]) -> T:
        """After StoreUnavailable, the action may or may not have been committed."""
        async with self._patient.borrowed() as lane:
            return await self._commit(lane, action)

    @asynccontextmanager
    async def turn(self, session_id: str) -> AsyncIterator[Lane]:
        """No other server writes to the session until the block ends, or appends on this lane."""
        async with self._patient.borrowed() as lane:
            try:
                await self._on(lane, lambda database: database.hold(session_id))
                yield lane
            finally:
                with suppress(StoreUnavailable):
                    await self._on(lane, Database.release)

    async def append(self, entry: Entry, reading: str, turn: Lane | None = None) -> bool:
        """As `Database.append`. Entries that arrive during one commit share the next."""
        if turn:
            return (await self._commit(turn, lambda db: db.append([(entry, reading)])))[0]
        accepted: asyncio.Future[bool] = asyncio.get_running_loop().create_future()
        self._waiting.append((entry, reading, accepted))
        if self._flushing is None or self._flushing.done():
            self._flushing = asyncio.create_task(self._flush())
        return await accepted

    def close(self) -> None:
        for lane in {self._reader, *self._committing.lanes, *self._patient.lanes}:
            lane.thread.submit(lane.database.close)
            lane.thread.shutdown()

    async def _flush(self) -> None:
        while self._waiting:
            await self._commit_waiting()

    async def _commit_waiting(self) -> None:
        group, self._waiting = self._waiting, []
        try:
            async with self._committing.borrowed() as lane:
                results = await self._commit(lane, lambda db: db.append([w[:2] for w in group]))
        except Exception as error:
            for *_, accepted in group:
                accepted.set_exception(error)
        else:
            for (*_, accepted), result in zip(group, results, strict=True):
                accepted.set_result(result)

    async def _commit(self, lane: Lane, action: Callable[[Database], T]) -> T:
        result = await self._on(lane, action)
        self.commits += 1
        if not self.healthy:
            log.info("The store takes writes again")
        self.healthy = True
        return result

    async def _on(self, lane: Lane, action: Callable[[Database], T]) -> T:
        try:
            return await asyncio.get_running_loop().run_in_executor(
                lane.thread, self._guarded, action, lane.database
            )
        except self._failures as error:
            self.failures += 1
            if self.healthy and not isinstance(error, TimeoutError):
                log.error("The store failed", extra={"cause": self.backend.explain(error)})
                self.healthy = False
            raise StoreUnavailable(
                "The store is not answering, or is full; the server's log says which. Try again "
                "shortly, with ?if_version= if the write must not happen twice."
            ) from None

    def _guarded(self, action: Callable[[Database], T], database: Database) -> T:
        """In the lane's thread. A failure closes the connection, which frees any row it holds."""
        try:
            if time.monotonic() < self._broken_until:
                raise TimeoutError
            return action(database)
        except self._failures as error:
            database.close()
            if self.backend.is_timeout(error):
                self._broken_until = time.monotonic() + BREAK
            raise
