"""Sessions that live in a store. Memory holds those that this server has been asked for."""

import asyncio
import json
import logging
import uuid
from contextlib import suppress

from app.errors import StoreUnavailable
from app.estimators import Answer
from app.sessions.capacity import Capacity
from app.sessions.config import SessionConfig
from app.sessions.durable import DurableSession
from app.sessions.feed import Committed
from app.sessions.registry import Registry, Summary, exists, not_found
from app.sessions.session import Session
from app.store.database import Head
from app.store.store import Store

log = logging.getLogger("spanweight")

EMPTY = json.dumps(Answer(0.0, 0.0, 0.0, True, 0, 0, 0, 0, 0)._asdict())


class StoredRegistry(Registry):
    def __init__(self, capacity: Capacity, store: Store, refresh_seconds: float) -> None:
        super().__init__(capacity)
        self.store = store
        self._refresh_seconds = refresh_seconds
        self._loading: dict[str, asyncio.Task[Session]] = {}
        self._catching_up: dict[str, asyncio.Task[None]] = {}
        self._creating = asyncio.Lock()

    async def start(self) -> None:
        # A replica serves only its share of the sessions, so it waits to be asked.
        if not self.store.backend.shared:
            for head in await self._heads():
                await self.get(head.name)
        log.info("Sessions are stored in %s", self.store.backend.name)
        self._refreshing = asyncio.create_task(self._keep_fresh())

    async def stop(self) -> None:
        self._refreshing.cancel()
        await asyncio.gather(*self._catching_up.values(), *(s.finish() for s in self._durable()))
        self.store.close()

    async def create(self, config: SessionConfig) -> Session:
        head = Head(config.name, uuid.uuid4().hex, config.model_dump_json(), 0, EMPTY)
        async with self._creating:
            names = [stored.name for stored in await self._heads()]
            if config.name not in names:
                self.capacity.check_sessions(len(names) + 1)
            if not await self.store.write(lambda database: database.create(head)):
                raise exists(config.name)
        if earlier := self._loading.get(config.name):  # it may have looked before the insert
            await asyncio.wait([earlier])
        if isinstance(old := self._sessions.get(config.name), DurableSession) and old.id != head.id:
            old.close()
        return await self.get(config.name)

    async def get(self, name: str) -> Session:
        if (session := self._sessions.get(name)) is not None and not session.closed:
            return session
        if name not in self._loading:
            self._loading[name] = asyncio.create_task(self._load(name))
        return await asyncio.shield(self._loading[name])

    async def summaries(self) -> list[Summary]:
        try:
            heads = await self._heads()
        except StoreUnavailable:
            return await super().summaries()
        current = {(s.id, s.committed.version): s for s in self._durable()}
        return [
            Summary.of(session) if (session := current.get((head.id, head.version))) else _of(head)
            for head in heads
        ]

    async def delete(self, name: str) -> None:
        heads = await self._heads(name)
        if not heads or not await self.store.write(lambda database: database.delete(heads[0].id)):
            raise not_found(name)
        for session in self._durable():
            if session.id == heads[0].id:
                self._drop(session)

    async def _load(self, name: str) -> Session:
        try:
            for head in await self._heads(name):
                session = DurableSession(head, self.store, self.capacity)
                await session.catch_up()
                self._sessions[name] = session
                return session
            raise not_found(name)
        finally:
            del self._loading[name]

    async def _keep_fresh(self) -> None:
        """Follows other replicas' writes, and any of ours that was committed but not confirmed."""
        while True:
            await asyncio.sleep(self._refresh_seconds)
            with suppress(StoreUnavailable):
                known = self._durable()  # before asking, so that a new one is not taken for deleted
                versions = {head.id: head.version for head in await self._heads()}
                for session in known:
                    behind = versions.get(session.id, 0) > session.committed.version
                    if session.id not in versions:
                        self._drop(session)
                    elif behind and session.id not in self._catching_up:
                        self._catching_up[session.id] = asyncio.create_task(self._follow(session))

    async def _follow(self, session: DurableSession) -> None:
        try:
            with suppress(StoreUnavailable):
                await session.catch_up()
        finally:
            del self._catching_up[session.id]

    async def _heads(self, name: str | None = None) -> list[Head]:
        if name is not None and not (name.isascii() and name.isprintable()):
            return []  # no session's name, and not every database could be asked for it
        return await self.store.read(lambda database: database.heads(name))

    def _durable(self) -> list[DurableSession]:
        return [s for s in self._sessions.values() if isinstance(s, DurableSession)]


def _of(head: Head) -> Summary:
    committed = Committed(head.version, Answer(**json.loads(head.reading)))
    return Summary(SessionConfig.model_validate_json(head.config), committed, {})
