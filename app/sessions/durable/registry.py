"""Sessions that live in a store. Memory holds those that this server is serving."""

import asyncio
import logging
import secrets
import time
import uuid
from contextlib import suppress
from contextvars import Context

from app.errors import CapacityExceeded, SessionDamaged, SpanweightError, StoreUnavailable
from app.estimators import Answer
from app.memory.budget import Reservation
from app.memory.capacity import Capacity
from app.runtime.malloc import sweep, trim_soon
from app.runtime.threads import in_thread
from app.sessions.config import SessionConfig
from app.sessions.durable import DurableSession
from app.sessions.durable.follower import as_reading, committed_of, config_of
from app.sessions.history import Committed
from app.sessions.network import Network
from app.sessions.registry import Registry, Summary, exists, not_found
from app.sessions.session import Session, damaged
from app.store import codec
from app.store.database import Head
from app.store.journal import Damaged, Entry
from app.store.store import Store

log = logging.getLogger("spanweight")

EMPTY = as_reading(Committed(0, Answer(0.0, 0.0, 0.0, True, 0, 0, 0, 0, 0)))

# A damaged session's journal is not read again for this many seconds.
DAMAGE_SECONDS = 10


class StoredRegistry(Registry):
    def __init__(
        self, capacity: Capacity, store: Store, refresh_seconds: float, idle_seconds: float = 300
    ) -> None:
        super().__init__(capacity)
        self.store = store
        self._refresh_seconds, self._idle_seconds = refresh_seconds, idle_seconds
        self._loading: dict[str, asyncio.Task[Session]] = {}
        self._catching_up: dict[str, asyncio.Task[None]] = {}
        self._damaged: dict[str, str] = {}  # by id
        self._creating = asyncio.Lock()

    async def start(self) -> None:
        # A replica serves only its share of the sessions, so it waits to be asked.
        for head in () if self.store.backend.shared else await self._heads():
            try:
                await self.get(head.name)
            except (SessionDamaged, CapacityExceeded) as error:
                log.error("Not loaded", extra={"session": head.name, "cause": error.detail})
        log.info("Sessions are stored in %s", self.store.backend.name)
        self._refreshing = asyncio.create_task(self._keep_fresh())

    async def stop(self) -> None:
        self._refreshing.cancel()
        self.end_feeds()  # so that no expiry starts
        self.store.backend.hurry()
        busy = [task for session in self._durable() for task in session.background()]
        await asyncio.gather(*self._catching_up.values(), *busy, return_exceptions=True)
        self.store.close()

    async def create(self, config: SessionConfig, copy_of: str | None = None) -> Session:
        head = Head(config.name, uuid.uuid4().hex, config.model_dump_json(), 0, EMPTY)
        session, first = Session(config, self.capacity), None
        if copy_of is not None:
            await self._check_stored_room(config.name)
            session = await self._copy(config, copy_of)
            committed, data = await session.read(_encoded)
            version, reading = committed.version, as_reading(committed)
            first = Entry(head.id, 0, version, data, "", secrets.token_hex(8))
            head = head._replace(version=version, reading=reading, history=first.history)
        async with self._creating:
            await self._check_stored_room(config.name)
            if not await self.store.write(lambda database: database.create(head, first)):
                raise exists(config.name)
        if earlier := self._loading.get(config.name):  # it may have looked before the insert
            await asyncio.wait([earlier])
        self._drop_unless(config.name, head.id)
        if self.store.backend.shared:  # another replica may be the one to serve it
            return session
        del session  # it is loaded as a restart would, and need not be in memory twice
        return await self.get(config.name)

    async def get(self, name: str) -> Session:
        session = self._sessions.get(name)
        if session is not None and not (session.closed or session.damage):
            return session
        if name not in self._loading:
            self._sessions.pop(name, None)
            self._loading[name] = asyncio.create_task(self._load(name), context=Context())
        return await asyncio.shield(self._loading[name])

    async def confirmed(self, name: str) -> Session:
        if self.store.backend.shared and name in self._sessions:
            known = self._sessions[name]  # before asking, so that a new one is not dropped
            heads = await self._heads(name)
            if self._sessions.get(name) is known:
                self._drop_unless(name, heads[0].id if heads else None)
        return await self.get(name)

    async def summaries(self) -> list[Summary]:
        try:
            heads = await self._heads()
        except StoreUnavailable:
            return await super().summaries()
        current, summaries = {(s.id, s.position): s for s in self._durable()}, []
        for head in heads:
            if session := current.get((head.id, head.position)):
                summaries.append(Summary.of(session))
                continue
            with suppress(Damaged):  # it has nothing to show, and asking for it says so
                committed = committed_of(head.version, head.reading)
                summaries.append(Summary(config_of(head), committed, {}))
        return summaries

    async def delete(self, name: str) -> None:
        heads = await self._heads(name)
        if not heads or not await self.store.write(lambda database: database.delete(heads[0].id)):
            raise not_found(name)
        if loading := self._loading.get(name):  # it may have looked before the delete
            await asyncio.wait([loading])
        for session in self._durable():
            if session.id == heads[0].id:
                self._drop(session)

    async def _check_stored_room(self, name: str) -> None:
        self._check_room(name, [stored.name for stored in await self._heads()])

    async def _latest(self, name: str) -> Session:
        """With every write that another replica has acknowledged."""
        session = await self.confirmed(name)
        if self.store.backend.shared and isinstance(session, DurableSession):
            await session.catch_up()
        return session

    async def _load(self, name: str) -> Session:
        try:
            for head in await self._heads(name):
                session = await self._checked(head)
                await session.expire()  # what fell due while it was not loaded
                self._sessions[name], session.used_at = session, time.monotonic()
                session.keep_time()
                return session
            raise not_found(name)
        finally:
            del self._loading[name]

    async def _checked(self, head: Head) -> DurableSession:
        if head.id in self._damaged:
            raise SessionDamaged(self._damaged[head.id])
        try:
            session = DurableSession(head, self.store, self.capacity, self._make_room)
            await session.catch_up(committed_of(head.version, head.reading))
        except Damaged as damage:
            raise damaged(head.name, f"in the store, {damage}") from None
        except SessionDamaged as refusal:
            self._damaged[head.id] = refusal.detail
            asyncio.get_running_loop().call_later(DAMAGE_SECONDS, self._damaged.pop, head.id, None)
            raise
        return session

    async def _make_room(self, reservation: Reservation, more: int, margin: bool) -> None:
        """A lone server took every write within its limit, so it loads whatever that now is."""
        is_swept = False
        while self.store.backend.shared and not reservation.try_hold(more, margin):
            idle = [s for s in self._durable() if not (s.is_busy or s.background())]
            if is_swept and not (idle and more < self.capacity.memory.most):
                raise CapacityExceeded(
                    f"Loading the session takes about {more:,} bytes, and the server's "
                    f"max_memory_bytes of {self.capacity.memory.most:,} leaves no room for that "
                    "beside the sessions in use. Try again later, or have the limit raised.",
                    limit="max_memory_bytes",
                )
            if is_swept:
                why = "to make room for another within its max_memory_bytes"
                self._unload(min(idle, key=lambda session: session.used_at), why)
            del idle
            await in_thread(sweep)
            is_swept = True

    async def _keep_fresh(self) -> None:
        """Follows other replicas' writes, and any of ours that was committed but not confirmed."""
        while True:
            await asyncio.sleep(self._refresh_seconds)
            try:
                await self._refresh()
            except StoreUnavailable:
                continue  # and unload nothing, since reads go on from memory
            except Exception:
                log.exception("Refreshing failed")

    async def _refresh(self) -> None:
        known = self._durable()  # before asking, so that a new one is not taken for deleted
        heads = {head.id: head for head in await self._heads()}
        for session in known:
            if (head := heads.get(session.id)) is None:
                self._drop(session)
                trim_soon()
            elif self._is_idle(session):
                self._unload(session, "since no one was using it")
                trim_soon()
            elif head.position != session.position and not (
                # A writer finds out by itself, and its own writes make the positions differ.
                session.background() or session.feed.ended or session.id in self._catching_up
            ):
                self._catching_up[session.id] = asyncio.create_task(self._follow(session, head))

    def _is_idle(self, session: DurableSession) -> bool:
        unused = not session.users and time.monotonic() > session.used_at + self._idle_seconds
        return self.store.backend.shared and unused and not session.background()

    async def _follow(self, session: DurableSession, head: Head) -> None:
        expected = None
        with suppress(Damaged):  # which catching up then finds
            expected = committed_of(head.version, head.reading)
        try:
            await session.catch_up(expected)
        except CapacityExceeded:  # kept, it would fall ever further behind
            log.warning("No room to catch up; unloading", extra={"session": session.config.name})
            self._unload(session, "since its max_memory_bytes leaves no room to catch up with it")
        except SpanweightError:
            pass
        finally:
            del self._catching_up[session.id]

    def _unload(self, session: DurableSession, why: str) -> None:
        session.unload(why)
        self._forget(session)

    def _drop_unless(self, name: str, session_id: str | None) -> None:
        if isinstance(old := self._sessions.get(name), DurableSession) and old.id != session_id:
            self._drop(old)

    async def _heads(self, name: str | None = None) -> list[Head]:
        if name is not None and not (name.isascii() and name.isprintable()):
            return []  # no session's name, and not every database could be asked for it
        return await self.store.read(lambda database: database.heads(name))

    def _durable(self) -> list[DurableSession]:
        return [s for s in self._sessions.values() if isinstance(s, DurableSession)]


def _encoded(network: Network) -> bytes:
    return codec.encode(network.as_frames(), network.frame_types())
