"""The sessions of one process, by name. Only the event loop touches it."""

from app.errors import SessionExists, SessionNotFound
from app.sessions.config import SessionConfig
from app.sessions.rules import quoted
from app.sessions.session import Session


class Registry:
    def __init__(self) -> None:
        self._sessions: dict[str, Session] = {}

    async def create(self, config: SessionConfig) -> Session:
        if config.name in self._sessions:
            raise SessionExists(
                f"There is already a session named {config.name}. Delete it or pick another name."
            )
        session = self._sessions[config.name] = Session(config)
        return session

    async def get(self, name: str) -> Session:
        if (session := self._sessions.get(name)) is None:
            raise SessionNotFound(
                f"There is no session named {quoted(name)}. POST /sessions creates one."
            )
        return session

    async def all(self) -> list[Session]:
        return [self._sessions[name] for name in sorted(self._sessions)]

    def end_feeds(self) -> None:
        for session in self._sessions.values():
            session.feed.end()

    async def delete(self, name: str) -> None:
        (await self.get(name)).close()
        del self._sessions[name]
