"""A session whose writes count only once the store has them.

Waiting writes are applied to the network together, under the lock, and stored as one entry. Only
then are they published and answered. If the store fails or fences the entry, they are undone, so
outside the lock the network is always at the version of `committed`.
"""

import asyncio
import logging
import secrets
from contextlib import suppress
from contextvars import Context
from itertools import chain, groupby
from typing import Any, NamedTuple

from app.errors import SpanweightError, StoreUnavailable
from app.memory import budget
from app.memory.capacity import Capacity
from app.runtime.threads import in_thread
from app.sessions.durable.follower import FRAME_ROWS, Follower, MakeRoom, as_reading
from app.sessions.network import Network
from app.sessions.session import Write
from app.sessions.updates import Batch
from app.sessions.write.record import Record
from app.sessions.write.transaction import Transaction
from app.store import codec
from app.store.database import Head
from app.store.frames import Frame
from app.store.journal import Entry, Position
from app.store.store import Lane, Store

log = logging.getLogger("spanweight")

LARGEST_GROUP = 256
# The journal is compacted once it is this many times the graph, in rows.
GROWTH, SLACK_ROWS = 2, 20_000
SMALL_CHANGE = 1000  # rows that are encoded on the loop


class _Waiting(NamedTuple):
    write: Write
    reservation: budget.Reservation | None
    reply: asyncio.Future[Record]


Outcome = Transaction | Exception


class DurableSession(Follower):
    def __init__(self, head: Head, store: Store, capacity: Capacity, make_room: MakeRoom) -> None:
        super().__init__(head, store, capacity, make_room)
        self._waiting: list[_Waiting] = []
        self._draining: asyncio.Task[None] | None = None
        self._compacting: asyncio.Task[None] | None = None

    def background(self) -> list[asyncio.Task[None]]:
        return [task for task in (self._draining, self._compacting) if task and not task.done()]

    async def _perform(self, write: Write) -> Record:
        reply: asyncio.Future[Record] = asyncio.get_running_loop().create_future()
        self._waiting.append(_Waiting(write, budget.current.get(), reply))
        if self._draining is None or self._draining.done():
            self._draining = asyncio.create_task(self._drain(), context=Context())
        return await reply

    async def _refresh(self) -> None:
        await self._catch_up()

    async def _drain(self) -> None:
        while self._waiting:
            async with self._lock:
                group, self._waiting = self._waiting[:LARGEST_GROUP], self._waiting[LARGEST_GROUP:]
                try:
                    outcomes = await self._commit_group(group)
                except Exception as error:
                    if len(self._waiting) > LARGEST_GROUP:  # or each group would wait out the fault
                        group, self._waiting = group + self._waiting, []
                    outcomes = [self._capacity.refusal_for(error)] * len(group)
            for write, outcome in zip(group, outcomes, strict=True):
                if write.reply.cancelled():
                    continue
                if isinstance(outcome, Exception):
                    write.reply.set_exception(outcome)
                else:
                    write.reply.set_result(outcome.record)
            overgrown = self._stored_rows > GROWTH * self._network.rows + SLACK_ROWS
            if overgrown and (self._compacting is None or self._compacting.done()):
                self._compacting = asyncio.create_task(self._compact())

    async def _commit_group(self, group: list[_Waiting]) -> list[Outcome]:
        if (outcomes := await self._attempt(group)) is None:
            await self._catch_up()  # most of it before the turn, which keeps others waiting
            # Racing again could lose for ever to a replica whose writes are shorter.
            async with self._store.turn(self.id) as turn:
                await self._catch_up(turn)
                outcomes = await self._attempt(group, turn)
        if outcomes is None:
            raise StoreUnavailable("The store is at another version of this session. Try again.")
        return outcomes

    async def _attempt(
        self, group: list[_Waiting], turn: Lane | None = None
    ) -> list[Outcome] | None:
        """Each write's transaction or refusal, or None if another replica wrote first."""
        self.check_open()
        outcomes: list[Any] = [None] * len(group)  # so that noting a transaction cannot fail
        version, stored = self.committed.version, False
        try:
            for at, (write, reservation, _) in enumerate(group):
                token = budget.current.set(reservation)
                try:
                    outcomes[at] = await self._apply(write, version)
                    version += 1
                except Exception as refusal:
                    self.check_open()
                    outcomes[at] = refusal
                finally:
                    budget.current.reset(token)
            applied = _transactions(outcomes)
            stored = bool(applied) and await self._append([t.record for t in applied], turn)
        finally:
            if not stored and not self.damage:
                await self._undo(_transactions(outcomes))
        if stored:
            await self._commit(applied, all(waiting.write.is_short for waiting in group))
        # If every write was refused, nothing checked that we are up to date.
        return outcomes if stored or not (applied or await self._catch_up(turn)) else None

    async def _append(self, records: list[Record], turn: Lane | None) -> bool:
        frames, last = _frames(records), records[-1].committed
        rows = FRAME_ROWS + sum(FRAME_ROWS + len(frame) for frame in frames)
        if rows < SMALL_CHANGE:
            data = codec.encode(frames, self._frame_types)
        else:
            data = await in_thread(codec.encode, frames, self._frame_types)
        (base, parent), history = self.position, secrets.token_hex(8)
        entry = Entry(self.id, base, last.version, data, parent, history)
        if stored := await self._store.append(entry, as_reading(last), turn):
            self.position = Position(last.version, history)
            self._stored_rows += rows
        return stored

    async def _compact(self) -> None:
        def copy(network: Network) -> tuple[list[Frame], Position, int]:
            return network.as_frames(), self.position, self._stored_rows

        budget.current.set(reservation := budget.Reservation(self._capacity.memory))
        # The journal is whole without this, so a failure only means trying after a later write.
        with suppress(SpanweightError, MemoryError):
            _, (frames, (version, history), covered) = await self.read(copy)
            data = await in_thread(codec.encode, frames, self._frame_types)
            snapshot = Entry(self.id, 0, version, data, "", history)
            await self._store.write(lambda database: database.compact(snapshot))
            self._stored_rows = max(self._stored_rows - covered, 0) + sum(map(len, frames))
            log.info("Compacted", extra={"session": self.config.name, "version": version})
        reservation.release()


def _transactions(outcomes: list[Outcome]) -> list[Transaction]:
    return [outcome for outcome in outcomes if isinstance(outcome, Transaction)]


def _frames(records: list[Record]) -> list[Frame]:
    """Short writes that follow one another share a frame."""
    frames = list[Frame]()
    of_steps = (step.as_stored() for record in records for step in record.steps)
    stored = (frame for frame in of_steps if frame is not None)
    for are_short, run in groupby(stored, lambda frame: isinstance(frame, list)):
        parts: Any = run
        frames += [Batch.of(chain.from_iterable(parts)).edges] if are_short else parts
    return frames
