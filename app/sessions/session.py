"""A network behind a lock, with a version.

The event loop owns the session. Whoever holds the lock owns the network, and may lend it to one
worker thread. `committed` is replaced whole after each write, so reading it needs no lock.
"""

import asyncio
import logging
import time
from collections.abc import Awaitable, Callable, Coroutine
from contextlib import suppress
from contextvars import Context
from typing import Any, Literal, NamedTuple, TypeVar, get_args

from app.errors import SessionDamaged, SessionGone, SpanweightError, VersionMismatch
from app.memory.capacity import Capacity
from app.runtime.threads import QUESTIONS, Queue, in_thread
from app.sessions import clock
from app.sessions.change_feed import ChangeFeed, ForestChange
from app.sessions.config import SessionConfig
from app.sessions.differences import Differences
from app.sessions.history import Committed, Feed
from app.sessions.network import Network
from app.sessions.questions import forests
from app.sessions.updates import Update
from app.sessions.write import timed, validate
from app.sessions.write.transaction import Record, Transaction, commit_all, undo_all
from app.values.cluster_events import NO_EVENTS, Events

A = TypeVar("A")
T = TypeVar("T")

log = logging.getLogger("spanweight")

EXPIRY_SECONDS = 0.25

# What bounds a question's work: the size of a page, the size of the graph, or neither.
Length = Literal["page", "graph", "long"]
LENGTHS = get_args(Length)


class Write(NamedTuple):
    validate: Callable[[Network], Transaction]
    if_version: int | None
    is_short: bool  # tried on the event loop first, since a trip to a thread costs more than it


class Session:
    def __init__(self, config: SessionConfig, capacity: Capacity | None = None) -> None:
        self.config = config
        self._capacity = capacity or Capacity()
        self._network = Network(config, self._capacity)
        self._lock = asyncio.Lock()
        # Half of the server's places for long questions, which leaves some for other sessions.
        self._places = {length: asyncio.Semaphore(QUESTIONS // 2) for length in LENGTHS}
        self.closed = False
        self.damage: str | None = None  # why it is out of service
        self.users, self.used_at = 0, time.monotonic()  # requests under way; when the last ended
        self.feed = Feed(self._network.committed(0))
        self.changes: ChangeFeed | None = None
        self._start_changes()

    @property
    def committed(self) -> Committed:
        return self.feed.latest

    @property
    def is_tracked(self) -> bool:
        return self._network.tracker is not None

    def details(self) -> dict[str, int | str]:
        estimator = self._network.estimator
        return {"engine": estimator.engine.name, **estimator.details()}

    def update(
        self, update: Update, if_version: int | None = None, dry_run: bool = False
    ) -> Coroutine[Any, Any, Record]:
        return self.write(lambda n: validate.few(n, [update]), if_version, True, dry_run)

    def write(
        self,
        check: Callable[[Network], Transaction],
        if_version: int | None = None,
        is_short: bool = False,
        dry_run: bool = False,
    ) -> Coroutine[Any, Any, Record]:
        """A dry run gives the record that the write would, and leaves the session as it was."""
        write = Write(check, if_version, is_short)
        return self._rehearse(write) if dry_run else self._perform(write)

    async def expire(self) -> None:
        """On a wall clock: apply the expiries that are due. If that fails, a later call will."""
        moment, config = self.committed.moment, self.config
        if config.clock != "wall" or moment is None or moment.earliest is None:
            return
        if moment.earliest <= clock.now(config, moment.t or 0) - config.span:
            with suppress(timed.NothingDue, SpanweightError):
                await self.write(timed.expiry)

    def keep_time(self) -> None:
        """Until its feed ends. Polling follows a wall clock that jumps, as a timer would not."""

        async def poll() -> None:
            while not self.feed.ended:
                try:
                    await self.expire()
                except Exception:
                    log.exception("An expiry failed", extra={"session": self.config.name})
                await asyncio.sleep(EXPIRY_SECONDS)

        if self.config.clock == "wall":
            self._polling = asyncio.create_task(poll(), context=Context())

    async def read(self, question: Callable[[Network], T]) -> tuple[Committed, T]:
        """An answer, and the version that it is true of."""
        async with self._lock:
            self.check_open()
            return self.committed, await self._ask(in_thread(question, self._network))

    async def reset(self) -> tuple[ForestChange, str]:
        """The whole of a tracked forest as one change, and the cursor that follows it."""
        async with self._lock:
            self.check_open()
            assert self.changes is not None
            forest = await self._ask(in_thread(forests.tracked, self._network))
            return self._change(self.committed, forest)._replace(reset=True), self.changes.end

    async def unlocked(self, question: Callable[[A], T], subject: A, length: Length = "long") -> T:
        """For the parts of a question that need only what `read` has copied, or nothing.

        It waits only for others of its length, and unless that is "long" only for this session's.
        """
        queue: Queue = "question" if length == "long" else False
        async with self._places[length]:
            return await self._ask(in_thread(question, subject, queue=queue))

    def close(self) -> None:
        """Turn away requests that are still waiting for the lock."""
        self.closed = True
        self.feed.end()

    def check_open(self) -> None:
        if self.closed:
            raise SessionGone(f"The session {self.config.name} has just been deleted.")
        if self.damage:
            raise damaged(self.config.name, self.damage)

    async def _ask(self, answer: Awaitable[T]) -> T:
        try:
            return await answer
        except MemoryError:
            raise self._capacity.out_of_memory() from None

    async def _perform(self, write: Write) -> Record:
        async with self._lock:
            self.check_open()
            transaction = await self._apply(write, self.committed.version)
            await self._commit([transaction], write.is_short)
            return transaction.record

    async def _rehearse(self, write: Write) -> Record:
        async with self._lock:
            await self._refresh()
            self.check_open()
            transaction = await self._apply(write, self.committed.version)
            await self._undo([transaction])
        record = transaction.record
        if self.is_tracked:
            change = self._change(record.committed, record.differences, record.cluster_events)
            record.change = change._replace(time=time.time())
        return record

    async def _refresh(self) -> None:
        """Under the lock: take in what other servers have written. In memory there are none."""

    async def _apply(self, write: Write, version: int) -> Transaction:
        """All of the write, as the version after that one, or none of it and an exception."""
        check_version(version, write.if_version)
        begun: list[Transaction] = []

        def apply() -> None:
            if not begun:
                begun.append(write.validate(self._network))
            begun[0].apply(version + 1)

        try:
            if write.is_short:
                begun = [write.validate(self._network)]
            if not (begun and begun[0].try_apply(version + 1)):
                await in_thread(apply)
        except Exception as error:
            await self._undo(begun)
            raise self._refusal(error) from error.__cause__
        return begun[0]

    async def _commit(self, transactions: list[Transaction], are_short: bool) -> None:
        try:
            for transaction in transactions:
                self.feed.publish(transaction.record.committed)
            if are_short and self._network.commits_quickly:
                for transaction in transactions:
                    transaction.commit()
            else:
                await in_thread(commit_all, self._network, transactions)
            for transaction in transactions if self._network.tracker else ():
                record = transaction.record
                record.change = self._announce(
                    record.committed, record.differences, record.cluster_events
                )
        except Exception as error:
            raise self._failed_halfway(error) from None

    def _announce(
        self, committed: Committed, differences: Differences, events: Events | None
    ) -> ForestChange:
        change = self._change(committed, differences, events)
        if self.changes:
            self.changes.add(change)
            self.feed.wake()
        return change

    def _change(
        self, committed: Committed, differences: Differences, events: Events | None = None
    ) -> ForestChange:
        """Of the latest commit."""
        answer, (at, _), config = committed.answer, self.feed.history[-1], self.config
        after = answer.weight, answer.components + config.isolated(answer.vertices), answer.vertices
        events = NO_EVENTS if events is None else events
        return ForestChange(committed.version, at, *after, differences, events, config.levels)

    def _start_changes(self) -> None:
        """No earlier cursor can be continued."""
        if self.config.track_changes:
            components = self._change(self.committed, []).components
            self.changes = ChangeFeed(self._capacity.limits.max_feed_bytes, components)

    async def _undo(self, transactions: list[Transaction]) -> None:
        try:
            if transactions:
                await in_thread(undo_all, self._network, transactions)
        except Exception as error:
            raise self._failed_halfway(error) from None

    def _refusal(self, error: Exception) -> Exception:
        return self._capacity.out_of_memory() if isinstance(error, MemoryError) else error

    def _failed_halfway(self, error: Exception) -> SessionDamaged:
        """A graph that may hold part of a write is served no more."""
        log.error("A write failed halfway", exc_info=error, extra={"session": self.config.name})
        return self._retire("a write failed halfway, and could not be taken back")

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
