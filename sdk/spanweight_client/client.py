"""The blocking and the awaiting client. Only what must say `await` is written twice."""

import json
import os
from collections.abc import AsyncIterator, Iterator
from typing import Any, Literal, Self, TypedDict, Unpack

import httpx

from spanweight_client.batches import as_json
from spanweight_client.errors import SpanweightError, lost, refusal
from spanweight_client.operations import SessionOperations, content, session_path
from spanweight_client.results import Preview, SessionInfo, TimedReading
from spanweight_client.steps import Awaiting, Blocking, Request, Steps, call, operation, send

DEFAULT_URL = "http://127.0.0.1:8000"
LOOPBACK = ("127.0.0.1", "localhost", "::1")
DELETED = "event: deleted"
# Four of the event stream's heartbeats.
LISTENING = httpx.Timeout(60, connect=10)


class Settings(TypedDict, total=False):
    algorithm: Literal["adaptive", "deterministic", "randomized", "exact"]
    epsilon: float
    W: float | None
    w_min: float | None
    vertex_count: int | None
    failure_probability: float
    seed: int | None
    objective: Literal["min", "max"]
    copy_of: str


class Session(SessionOperations, Blocking):
    def __init__(self, http: httpx.Client, name: str) -> None:
        super().__init__(name)
        self._http = http

    def events(self) -> Iterator[TimedReading]:
        """The reading now and as it changes, until the session is deleted."""
        try:
            with self._http.stream("GET", f"{self._path}/events", timeout=LISTENING) as reply:
                if not reply.is_success:
                    reply.read()
                    raise refusal(reply)
                for line in reply.iter_lines():
                    if line == DELETED:
                        return
                    yield from _readings(line)
        except httpx.RequestError as error:
            raise lost(error) from error
        raise _ended()


class AsyncSession(SessionOperations, Awaiting):
    def __init__(self, http: httpx.AsyncClient, name: str) -> None:
        super().__init__(name)
        self._http = http

    async def events(self) -> AsyncIterator[TimedReading]:
        """The reading now and as it changes, until the session is deleted."""
        try:
            async with self._http.stream("GET", f"{self._path}/events", timeout=LISTENING) as reply:
                if not reply.is_success:
                    await reply.aread()
                    raise refusal(reply)
                async for line in reply.aiter_lines():
                    if line == DELETED:
                        return
                    for reading in _readings(line):
                        yield reading
        except httpx.RequestError as error:
            raise lost(error) from error
        raise _ended()


class ServerOperations:
    @operation
    def sessions(self) -> Steps[list[SessionInfo]]:
        return [*map(SessionInfo.of, (yield from call(Request("GET", "sessions")))["sessions"])]

    @operation
    def delete(self, name: str) -> Steps[None]:
        """Delete a session and its graph."""
        yield from send(Request("DELETE", session_path(name)))

    @operation
    def preview(self, /, file: str | os.PathLike[str] | bytes, **how: Any) -> Steps[Preview]:
        """A file's first rows, and how `load` would read it."""
        return Preview.of((yield from call(Request("POST", "preview", how, content(file)))))

    @operation
    def healthy(self) -> Steps[bool]:
        return _probe("healthz")

    @operation
    def ready(self) -> Steps[bool]:
        return _probe("readyz")

    @operation
    def limits(self) -> Steps[dict[str, Any]]:
        return call(Request("GET", "limits"))

    @operation
    def metrics(self) -> Steps[str]:
        return (yield from send(Request("GET", "metrics"))).text


class Client(ServerOperations, Blocking):
    """`url` and `api_key` default to SPANWEIGHT_URL and SPANWEIGHT_API_KEY. The rest is httpx's."""

    def __init__(self, url: str | None = None, api_key: str | None = None, **options: Any) -> None:
        self._http = httpx.Client(**_options(url, api_key, options))

    def create(self, name: str, **settings: Unpack[Settings]) -> Session:
        self._run(_create(name, settings))
        return self.session(name)

    def session(self, name: str) -> Session:
        """A session that exists already. Nothing is sent yet."""
        return Session(self._http, name)

    def close(self) -> None:
        self._http.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class AsyncClient(ServerOperations, Awaiting):
    """As `Client`."""

    def __init__(self, url: str | None = None, api_key: str | None = None, **options: Any) -> None:
        self._http = httpx.AsyncClient(**_options(url, api_key, options))

    async def create(self, name: str, **settings: Unpack[Settings]) -> AsyncSession:
        await self._run(_create(name, settings))
        return self.session(name)

    def session(self, name: str) -> AsyncSession:
        return AsyncSession(self._http, name)

    async def close(self) -> None:
        await self._http.aclose()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()


def _options(url: str | None, api_key: str | None, given: dict[str, Any]) -> dict[str, Any]:
    url = url or os.environ.get("SPANWEIGHT_URL") or DEFAULT_URL
    address = httpx.URL(url if "://" in url else f"http://{url}")
    key = (api_key or os.environ.get("SPANWEIGHT_API_KEY", "")).strip()
    headers = ({"Authorization": f"Bearer {key}"} if key else {}) | dict(given.get("headers", {}))
    return {
        "timeout": httpx.Timeout(None, connect=10),  # a large load takes as long as it takes
        # Well before the server closes an idle connection, which would leave a write in doubt.
        "limits": httpx.Limits(max_connections=100, keepalive_expiry=2),
        # A proxy would reach its own loopback, not ours.
        "trust_env": address.scheme == "https" or address.host not in LOOPBACK,
        **given,
        "base_url": address,
        "headers": headers,
    }


def _create(name: str, settings: Settings) -> Steps[dict[str, Any]]:
    return call(Request("POST", "sessions", {}, *as_json({"name": name, **settings})))


def _probe(path: str) -> Steps[bool]:
    try:
        return (yield Request("GET", path)).is_success
    except SpanweightError:
        return False


def _readings(line: str) -> list[TimedReading]:
    return [TimedReading.of(json.loads(line[6:]))] if line.startswith("data: ") else []


def _ended() -> SpanweightError:
    return SpanweightError("no_reply", "The server ended the stream. Listen again once it is back.")
