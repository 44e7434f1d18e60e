"""A session's copy of what the store holds, and how it catches up."""

import json
import logging
from collections.abc import Awaitable, Callable

from pydantic import ValidationError

from app.errors import SessionUnloaded
from app.estimators import Answer
from app.memory.budget import Reservation
from app.memory.capacity import Capacity, loading_bytes
from app.runtime.threads import in_thread
from app.sessions.config import SessionConfig
from app.sessions.durable.replay import replay
from app.sessions.features import FEATURES
from app.sessions.history import Committed
from app.sessions.network import Network
from app.sessions.session import Session
from app.sessions.write.record import Record
from app.store import codec
from app.store.database import Head
from app.store.journal import START, Damaged, Tail
from app.store.store import Lane, Store

log = logging.getLogger("spanweight")

FRAME_ROWS = 20  # what a frame's overhead counts as, in the journal's size


# Holds that many bytes, with the margin or without, or raises CapacityExceeded.
MakeRoom = Callable[[Reservation, int, bool], Awaitable[None]]


def config_of(head: Head) -> SessionConfig:
    try:
        return SessionConfig.model_validate_json(head.config)
    except ValidationError:
        raise Damaged("its configuration cannot be read") from None


def as_reading(committed: Committed) -> str:
    return json.dumps({**committed.answer._asdict(), **committed.extras})


def committed_of(version: int, reading: str) -> Committed:
    try:
        fields = dict(json.loads(reading))
        committed = Committed(version, Answer(*map(fields.pop, Answer._fields)), fields)
        bytes_for(committed)  # in which each feature reads its own part
        return committed
    except (ValueError, TypeError, LookupError):
        raise Damaged("its last reading cannot be read") from None


def bytes_for(committed: Committed) -> int:
    graph = loading_bytes(committed.answer.edges, committed.answer.vertices)
    return graph + sum(kind.loading_bytes(committed) for kind in FEATURES)


class Follower(Session):
    def __init__(self, head: Head, store: Store, capacity: Capacity, make_room: MakeRoom) -> None:
        """Empty, until `catch_up`."""
        super().__init__(config_of(head), capacity)
        self.id, self.position = head.id, START
        self._store, self._make_room = store, make_room
        self._frame_types, self._stored_rows = self._network.frame_types(), 0
        self._unloaded: str | None = None  # why

    @property
    def is_busy(self) -> bool:
        return bool(self.users) or self._lock.locked()

    def unload(self, why: str) -> None:
        """As `close`, for a session that lives on in the store."""
        self._unloaded = why
        self.feed.end()

    def check_open(self) -> None:
        super().check_open()
        if self._unloaded:
            raise SessionUnloaded(
                f"This server has unloaded the session {self.config.name}, {self._unloaded}. "
                "The store still has all of it. Try again, here or at another replica.",
                limit="max_memory_bytes",
            )

    async def catch_up(self, expected: Committed | None = None) -> None:
        """With `expected`, room for that graph is found even before the journal is read."""
        async with self._lock:
            try:
                await self._catch_up(None, expected)
            except Exception as error:
                raise self._capacity.refusal_for(error) from error.__cause__

    async def _catch_up(self, turn: Lane | None = None, expected: Committed | None = None) -> bool:
        """Come to where the store stands, or close if the session is gone. True if either."""
        reservation = Reservation(self._capacity.memory)
        try:
            if expected:
                growth = max(self._bytes_for(expected) - self._bytes_for(self.committed), 0)
                await self._make_room(reservation, growth, self.position != START)
            tail = await self._read_tail(turn)
            if tail is None:
                self.close()
            elif tail.position == self.position:
                return False
            else:
                stored = committed_of(tail.position.version, tail.reading)
                held = self._bytes_for(self.committed) if tail.follows(self.position) else 0
                entries = [entry.data for entry in tail.entries]
                more = await in_thread(codec.bytes_once_read, entries, self._frame_types)
                growth = max(self._bytes_for(stored) - held, 0)
                await self._make_room(reservation, growth + more, True)
                await self._replay(tail, stored)
        except Damaged as damage:
            log.error(
                "A session is damaged", extra={"session": self.config.name, "cause": str(damage)}
            )
            raise self._retire(f"in the store, {damage}") from None
        finally:
            reservation.release()
        return True

    def _bytes_for(self, committed: Committed) -> int:
        each = sum(feature.bytes_per_vertex() for feature in self._network.features)
        return bytes_for(committed) + each * committed.answer.vertices

    async def _read_tail(self, turn: Lane | None) -> Tail | None:
        """Entries that follow this copy, or else the empty graph."""
        after = self.position.version
        tail = await self._store.read(lambda database: database.tail(self.id, after), turn)
        if tail is None or tail.follows(self.position) or (tail.entries and tail.follows(START)):
            return tail
        tail = await self._store.read(lambda database: database.tail(self.id, 0), turn)
        if tail and not tail.follows(START):
            raise Damaged(f"an entry up to version {tail.position.version} is missing")
        log.warning(
            "The store has gone back in time and lost writes; reloading from it",
            extra={"session": self.config.name, "version": after},
        )
        return tail

    async def _replay(self, tail: Tail, stored: Committed) -> None:
        afresh = self.position == START or not tail.follows(self.position)  # or it was compacted
        network = Network(self.config, self._capacity) if afresh else self._network
        entries = [entry.data for entry in tail.entries]
        frames = await in_thread(codec.frames_in, entries, self._frame_types)
        record = Record([], sum(map(len, frames)), version=tail.position.version, stored=stored)
        record.is_one_write = not afresh and record.version == self.position.version + 1
        try:
            await in_thread(replay, network, frames, record)
        except Exception as error:
            if afresh:
                raise
            raise self._failed_halfway(error) from None
        answer, then = record.committed.answer, stored.answer
        if (answer.edges, answer.vertices) != (then.edges, then.vertices):
            raise Damaged(f"its entries make {answer.edges:,} edges, and it had {then.edges:,}")
        if afresh:
            self.feed.history.clear()  # these readings may be of versions that no longer exist
            self._stored_rows = 0
        self._stored_rows += record.rows + 2 * FRAME_ROWS * len(entries)
        self._network, self.position = network, tail.position
        record.time = self.feed.publish(record.committed)
        self._conclude(record)
