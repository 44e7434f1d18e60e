"""A network behind a lock, with a version.

The event loop owns the session. Whoever holds the lock owns the network, and may lend it to one
worker thread. `committed` is replaced whole after each write, so reading it needs no lock.
"""

import asyncio
import logging
import time
from collections.abc import Callable, Coroutine
from contextlib import suppress
from contextvars import Context
from functools import partial
from typing import Any, Literal, NamedTuple, TypeVar, get_args

from app.errors import SessionDamaged, SessionGone, SpanweightError, VersionMismatch
from app.memory.capacity import Capacity
from app.runtime.threads import QUESTIONS, Queue, in_thread
from app.sessions.config import SessionConfig
from app.sessions.features.base import Feature, NothingDue
from app.sessions.history import Committed, ReadingFeed
from app.sessions.network import Network
from app.sessions.updates import Update
from app.sessions.write import validate
from app.sessions.write.record import Record
from app.sessions.write.transaction import Transaction, commit_all, undo_all
from app.sessions.write.writer import EdgeWriter

A = TypeVar("A")
F = TypeVar("F", bound=Feature)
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
        self.feed = ReadingFeed(self._network.committed(0))

    @property
    def committed(self) -> Committed:
        return self.feed.latest

    @property
    def writer(self) -> EdgeWriter:
        return self._network.writer

    def feature(self, kind: type[F]) -> F | None:
        """Without the lock, only what the event loop owns of it may be read."""
        return kind.of(self._network)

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
        """Apply the writes that time has made due. If that fails, a later call will."""
        for feature in self._network.features:
            if check := feature.due(self.committed):
                with suppress(NothingDue, SpanweightError):
                    await self.write(partial(_begin, check))

    def keep_time(self) -> None:
        """Until its feed ends. Polling follows a wall clock that jumps, as a timer would not."""

        async def poll() -> None:
            while not self.feed.ended:
                try:
                    await self.expire()
                except Exception:
                    log.exception("An expiry failed", extra={"session": self.config.name})
                await asyncio.sleep(EXPIRY_SECONDS)

        if any(feature.has_timer() for feature in self._network.features):
            self._polling = asyncio.create_task(poll(), context=Context())

    async def read(self, question: Callable[[Network], T]) -> tuple[Committed, T]:
        """An answer, and the version that it is true of."""
        async with self._lock:
            self.check_open()
            return self.committed, await in_thread(question, self._network)

    async def unlocked(self, question: Callable[[A], T], subject: A, length: Length = "long") -> T:
        """For the parts of a question that need only what `read` has copied, or nothing.

        It waits only for others of its length, and unless that is "long" only for this session's.
        """
        queue: Queue = "question" if length == "long" else False
        async with self._places[length]:
            return await in_thread(question, subject, queue=queue)

    def close(self) -> None:
        """Turn away requests that are still waiting for the lock."""
        self.closed = True
        self.feed.end()

    def check_open(self) -> None:
        if self.closed:
            raise SessionGone(f"The session {self.config.name} has just been deleted.")
        if self.damage:
            raise damaged(self.config.name, self.damage)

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
            record.is_dry_run, record.time = True, time.time()
            self._conclude(record)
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
            raise self._capacity.refusal_for(error) from error.__cause__
        return begun[0]

    async def _commit(self, transactions: list[Transaction], are_short: bool) -> None:
        try:
            for transaction in transactions:
                transaction.record.time = self.feed.publish(transaction.record.committed)
            if are_short and self._network.commits_quickly:
                for transaction in transactions:
                    transaction.commit()
            else:
                await in_thread(commit_all, self._network, transactions)
            for transaction in transactions:
                self._conclude(transaction.record)
        except Exception as error:
            raise self._failed_halfway(error) from None

    def _conclude(self, record: Record) -> None:
        for feature in self._network.features:
            feature.conclude(self._network, record)
            self.feed.wake()  # for those who follow the feature

    async def _undo(self, transactions: list[Transaction]) -> None:
        try:
            if transactions:
                await in_thread(undo_all, self._network, transactions)
        except Exception as error:
            raise self._failed_halfway(error) from None

    def _failed_halfway(self, error: Exception) -> SessionDamaged:
        """A graph that may hold part of a write is served no more."""
        log.error("A write failed halfway", exc_info=error, extra={"session": self.config.name})
        return self._retire("a write failed halfway, and could not be taken back")

    def _retire(self, damage: str) -> SessionDamaged:
        self.damage = damage
        self.feed.end()
        return damaged(self.config.name, damage)


def _begin(check: Callable[[Network], Record], network: Network) -> Transaction:
    return Transaction(network, check(network))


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
