"""The sessions of one process, by name, in memory only. Only the event loop touches it."""

import logging
from collections.abc import Collection
from typing import NamedTuple

from app.edge_list import EdgeList
from app.errors import SessionExists, SessionNotFound, SpanweightError
from app.memory.capacity import Capacity
from app.sessions.config import SessionConfig
from app.sessions.history import Committed
from app.sessions.network import Network
from app.sessions.rules import quoted
from app.sessions.session import Session
from app.sessions.write import validate
from app.sessions.write.transaction import Transaction
from app.store.frames import Frame

log = logging.getLogger("spanweight")


class Summary(NamedTuple):
    config: SessionConfig
    committed: Committed
    details: dict[str, int | str]

    @classmethod
    def of(cls, session: Session) -> "Summary":
        return cls(session.config, session.committed, session.details())


def exists(name: str) -> SessionExists:
    return SessionExists(
        f"There is already a session named {name}. Delete it or pick another name."
    )


def not_found(name: str) -> SessionNotFound:
    return SessionNotFound(f"There is no session named {quoted(name)}. POST /sessions creates one.")


class Registry:
    def __init__(self, capacity: Capacity) -> None:
        self.capacity = capacity
        self._sessions: dict[str, Session] = {}

    async def start(self) -> None:
        log.warning(
            "Sessions are kept in memory only, and a restart loses them; --store keeps them"
        )

    async def stop(self) -> None:
        self.end_feeds()
        self._sessions.clear()

    async def create(self, config: SessionConfig, copy_of: str | None = None) -> Session:
        """A copy is filled before it has its name, so no one sees it half made."""
        self._check_room(config.name, self._sessions)
        session = (
            Session(config, self.capacity) if copy_of is None else await self._copy(config, copy_of)
        )
        self._check_room(config.name, self._sessions)
        self._sessions[config.name] = session
        session.keep_time()
        return session

    async def get(self, name: str) -> Session:
        if (session := self._sessions.get(name)) is None:
            raise not_found(name)
        session.check_open()
        return session

    async def confirmed(self, name: str) -> Session:
        """As `get`, and sure to be the session that has the name now."""
        return await self.get(name)

    async def summaries(self) -> list[Summary]:
        return [Summary.of(session) for session in self.loaded()]

    async def delete(self, name: str) -> None:
        if name not in self._sessions:
            raise not_found(name)
        self._drop(self._sessions[name])

    def loaded(self) -> list[Session]:
        return [self._sessions[name] for name in sorted(self._sessions)]

    def end_feeds(self) -> None:
        for session in self._sessions.values():
            session.feed.end()

    def _check_room(self, name: str, taken: Collection[str]) -> None:
        if name in taken:
            raise exists(name)
        self.capacity.check_sessions(len(taken) + 1)

    async def _copy(self, config: SessionConfig, name: str) -> Session:
        """A session in memory, whose one write has added what it takes of the other."""
        source = await self._latest(name)
        session = Session(config, self.capacity)
        writer = session.writer

        def copy(network: Network) -> tuple[EdgeList, list[Frame]]:
            return writer.edges_to_copy(network, network.writer), network.frames_for_copy(config)

        _, (edges, frames) = await source.read(copy)

        def locate(row: int, error: SpanweightError) -> SpanweightError:
            u, v = map(quoted, edges.ends(row))
            return error.at(f"The edge from {u} to {v} in {name}")

        def check(network: Network) -> Transaction:
            unit = source.config.time_unit
            return validate.merge(network, edges, "error", locate, frames=frames, time_unit=unit)

        await session.write(check)
        return session

    async def _latest(self, name: str) -> Session:
        return await self.get(name)

    def _drop(self, session: Session) -> None:
        """It has been deleted."""
        session.close()
        self._forget(session)

    def _forget(self, session: Session) -> None:
        if self._sessions.get(session.config.name) is session:
            del self._sessions[session.config.name]
