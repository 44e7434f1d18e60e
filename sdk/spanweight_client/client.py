"""The blocking and the awaiting client. Only what must say `await` is written twice."""

import asyncio
import json
import os
import time
from collections.abc import AsyncIterator, Callable, Iterator, Sequence
from datetime import timedelta
from inspect import Parameter, signature
from typing import Any, Literal, Self, TypedDict, TypeVar, Unpack

import httpx

from spanweight_client.batches import as_json
from spanweight_client.cluster_names import NameOperations
from spanweight_client.errors import SpanweightError, lost, refusal
from spanweight_client.following import AsyncMirror, Follower, Mirror
from spanweight_client.labels import Aliases
from spanweight_client.operations import session_path
from spanweight_client.profiles import ProfileOperations
from spanweight_client.results import Change, Preview, SessionInfo, TimedReading, Timeline
from spanweight_client.steps import Awaiting, Blocking, Request, Steps, call, operation, send
from spanweight_client.times import sent_parameters
from spanweight_client.uploads import File, content, upload
from spanweight_client.writer import AsyncWriter, Writer

F = TypeVar("F", bound=Callable[..., Any])

DEFAULT_URL = "http://127.0.0.1:8000"
LOOPBACK = ("127.0.0.1", "localhost", "::1")
DELETED = "event: deleted"
# Four of the event stream's heartbeats.
LISTENING = httpx.Timeout(60, connect=10)
PROBE_SECONDS = 5.0


class Settings(TypedDict, total=False):
    algorithm: Literal["adaptive", "deterministic", "randomized", "exact"]
    epsilon: float
    W: float | None
    w_min: float | None
    vertex_count: int | None
    failure_probability: float
    seed: int | None
    objective: Literal["min", "max"]
    window: float | str | timedelta | None
    combine: Literal["last", "min", "max", "mean", "sum", "count"]
    clock: Literal["events", "wall"]
    time_unit: Literal["d", "h", "min", "s", "ms", "us", "ns"]
    keep_vertices: bool
    track_changes: bool
    levels: Sequence[float] | None
    metric: Literal["hamming", "scaled", "percent"] | None
    max_distance: float | None
    min_called: float | None
    copy_of: str


def _spelt_out(create: F) -> F:
    """Shows each of `**settings` in the signature. Their defaults are the server's."""
    shape = signature(create)
    settings = [
        Parameter(name, Parameter.KEYWORD_ONLY, default=..., annotation=kind)
        for name, kind in Settings.__annotations__.items()
    ]
    named = [*shape.parameters.values()][:-1]
    create.__signature__ = shape.replace(parameters=named + settings)  # type: ignore[attr-defined]
    return create


class Session(ProfileOperations, NameOperations, Blocking):
    """A named graph on the server, from `Client.create` or `Client.session`.

    A vertex is an integer, a string or any other hashable. Each write returns the reading after it,
    and with `if_version` is refused unless the session is at that version, which makes a retry
    safe. In a tracked session, `changes=True` adds what the write did to the forest as `change`.
    With `dry_run=True` a write gives the result that it would give, and changes nothing.

    Every method raises SpanweightError, whose `code` is `session_not_found`, `version_mismatch`,
    `capacity_exceeded`, `unreachable`, `no_reply` or one of the refusals that it lists. In the
    examples, `roads` has Bern to Basel at 98, Bern to Thun at 28 and Basel to Thun at 120.
    """

    def __init__(self, http: httpx.Client, name: str) -> None:
        super().__init__(name)
        self._http = http

    def writer(self, size: int = 10_000, delay: float = 0.1) -> Writer:
        """Gathers single updates, and sends them once there are `size`, or after `delay` seconds.

        No update is sent twice. If a batch fails, this or the next call raises its error and the
        writer takes no more. `landed` then counts the updates that are in, and `unsent` has the
        rest. If the error `may_have_landed`, the first batch of those is in doubt.

        >>> with roads.writer() as writer:
        ...     for km in range(1, 100):
        ...         writer.set("Thun", "Spiez", km)
        >>> writer.landed, writer.reading.weight
        (99, 225.0)
        """
        return Writer(self.apply, size, delay)

    def changes(self) -> Iterator[Change]:
        """Each change to a tracked session's forest, for ever. The first is a reset.

        If the server goes away this waits for it, and goes on where it was, or with a reset.

        Refusals: `invalid_request` if it is not tracked, `session_not_found` once it is deleted.

        >>> tracked = client.create("test-tracked", copy_of="test-roads", track_changes=True)
        >>> feed = tracked.changes()
        >>> next(feed).reset, tracked.delete("Bern", "Basel").weight, next(feed).entered
        (True, 148.0, [Edge(u='Basel', v='Thun', w=120.0)])
        """
        follower = Follower(self._path, self._aliases)
        while True:
            yield from self._run(follower.poll_patiently())
            time.sleep(follower.pause)

    def mirror(self) -> Mirror:
        """A local copy of a tracked session's forest, which its `update` keeps current.

        Refusals: as for `changes`.

        >>> tracked = client.create("test-tracked", copy_of="test-roads", track_changes=True)
        >>> mirror = tracked.mirror()
        >>> tracked.delete("Bern", "Basel").version, len(mirror.update()), mirror.weight
        (2, 1, 148.0)
        """
        (mirror := Mirror(self._http, Follower(self._path, self._aliases))).update()
        return mirror

    def events(self) -> Iterator[TimedReading]:
        """The reading now and as it changes, until the session is deleted.

        A slow listener skips readings. If the server goes, this raises with `no_reply`, and if it
        has to unload the session, with `capacity_exceeded`. Call it again to go on.

        >>> next(roads.events()).weight
        126.0
        """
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


class AsyncSession(ProfileOperations, NameOperations, Awaiting):
    """As `Session`, with methods to await."""

    def __init__(self, http: httpx.AsyncClient, name: str) -> None:
        super().__init__(name)
        self._http = http

    def writer(self, size: int = 10_000, delay: float = 0.1) -> AsyncWriter:
        """As `Session.writer`, for `async with`."""
        return AsyncWriter(self.apply, size, delay)

    async def changes(self) -> AsyncIterator[Change]:
        """As `Session.changes`, for `async for`."""
        follower = Follower(self._path, self._aliases)
        while True:
            for change in await self._run(follower.poll_patiently()):
                yield change
            await asyncio.sleep(follower.pause)

    async def mirror(self) -> AsyncMirror:
        """As `Session.mirror`."""
        await (mirror := AsyncMirror(self._http, Follower(self._path, self._aliases))).update()
        return mirror

    async def events(self) -> AsyncIterator[TimedReading]:
        """As `Session.events`, for `async for`."""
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
        """Every session's settings and reading, by name.

        >>> "test-roads" in [session.name for session in client.sessions()]
        True
        """
        return [*map(SessionInfo.of, (yield from call(Request("GET", "sessions")))["sessions"])]

    @operation
    def delete(self, name: str) -> Steps[None]:
        """Delete the session of that `name`, and its graph.

        Refusals: `session_not_found`.

        >>> client.delete("test-roads")
        """
        yield from send(Request("DELETE", session_path(name)))

    @operation
    def preview(self, /, file: File, **how: Any) -> Steps[Preview]:
        """The first rows of a `file`, and how `load` would read it with the parameters `how`.

        A file that would be refused gives its `refusal`, and raises nothing.

        >>> client.preview(roads.export()).columns
        ['source', 'target', 'weight']
        """
        return Preview.of((yield from call(Request("POST", "preview", how, content(file)))))

    @operation
    def timeline(
        self,
        /,
        events: Any,
        *,
        window: float | str | timedelta | None = None,
        step: float | str | timedelta | None = None,
        combine: Literal["last", "min", "max", "mean", "sum", "count"] = "last",
        objective: Literal["min", "max"] = "min",
        epsilon: float | None = None,
        **how: Any,
    ) -> Steps[Timeline]:
        """The forest at each `step` through the `events`, each of which counts for `window`.

        They are a file as for `load`, a data frame, a NetworkX graph, or a tuple of columns
        (u, v, t) or (u, v, w, t). `how` holds an import's parameters, such as `t=`. `combine` makes
        a weight of a pair's events. The rows are exact, unless `epsilon` is given.

        Refusals: as for `load`, and `request_too_large` for a step that gives too many rows.

        >>> client.timeline(([1, 2, 1], [2, 3, 3], [10, 20, 30]), window=15).edges
        [1, 2, 2]
        """
        how |= {"window": window, "step": step, "combine": combine, "objective": objective}
        return Timeline.of(
            (yield from upload("timeline", events, how | {"epsilon": epsilon}, Aliases()))
        )

    @operation
    def healthy(self, timeout: float = PROBE_SECONDS) -> Steps[bool]:
        """Whether the server answers within `timeout` seconds. It never raises.

        >>> client.healthy()
        True
        """
        return _probe("healthz", timeout)

    @operation
    def ready(self, timeout: float = PROBE_SECONDS) -> Steps[bool]:
        """Whether the server can take requests, asked as by `healthy`.

        >>> client.ready(timeout=30)
        True
        """
        return _probe("readyz", timeout)

    @operation
    def limits(self) -> Steps[dict[str, Any]]:
        """The server's limits, by name.

        >>> client.limits()["max_label_length"]
        1024
        """
        return call(Request("GET", "limits"))

    @operation
    def metrics(self) -> Steps[str]:
        """The server's metrics, as Prometheus reads them.

        >>> "spanweight_sessions" in client.metrics()
        True
        """
        return (yield from send(Request("GET", "metrics"))).text


class Client(ServerOperations, Blocking):
    """A connection to a server. Close it, or use it in a `with`.

    `url` and `api_key` default to SPANWEIGHT_URL and SPANWEIGHT_API_KEY, and `options` are those of
    `httpx.Client`. Methods raise SpanweightError with the server's `code`, or with `unreachable` or
    `no_reply`.
    """

    def __init__(self, url: str | None = None, api_key: str | None = None, **options: Any) -> None:
        self._http = httpx.Client(**_options(url, api_key, options))

    @_spelt_out
    def create(self, name: str, **settings: Unpack[Settings]) -> Session:
        """A new session of that `name`: empty, or with the edges of the session `copy_of`.

        By default it is `adaptive`, within an `epsilon` of 0.1, and takes any weights. `W` and
        `w_min` bound them, and `objective="max"` asks for the heaviest forest. The server's /docs
        has every setting.

        With a `metric` it holds allele profiles, and makes an edge of each pair that is within
        `max_distance`. It rejects a sample that has calls at under `min_called` of the loci.

        Refusals: `session_exists`, `invalid_request`.

        >>> client.create("test-widest", copy_of="test-roads", objective="max").weight().weight
        218.0
        >>> client.create("test-lab", metric="hamming", levels=[4, 7]).info().max_distance
        7.0
        """
        self._run(_create(name, settings))
        return self.session(name)

    def session(self, name: str) -> Session:
        """The session of that `name`, which exists already. Nothing is sent yet.

        >>> client.session("test-roads").weight().edges
        3
        """
        return Session(self._http, name)

    def close(self) -> None:
        """Close the connections. The sessions stay on the server."""
        self._http.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class AsyncClient(ServerOperations, Awaiting):
    """As `Client`."""

    def __init__(self, url: str | None = None, api_key: str | None = None, **options: Any) -> None:
        self._http = httpx.AsyncClient(**_options(url, api_key, options))

    @_spelt_out
    async def create(self, name: str, **settings: Unpack[Settings]) -> AsyncSession:
        """As `Client.create`."""
        await self._run(_create(name, settings))
        return self.session(name)

    def session(self, name: str) -> AsyncSession:
        """As `Client.session`."""
        return AsyncSession(self._http, name)

    async def close(self) -> None:
        """As `Client.close`."""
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
    return call(
        Request("POST", "sessions", {}, *as_json({"name": name, **sent_parameters({**settings})}))
    )


def _probe(path: str, timeout: float) -> Steps[bool]:
    try:
        return (yield Request("GET", path, timeout=timeout)).is_success
    except SpanweightError:
        return False


def _readings(line: str) -> list[TimedReading]:
    if line.startswith("data:{"):  # of an `interrupted` event
        raise refusal(httpx.Response(json.loads(line[5:])["status"], text=line[5:]))
    return [TimedReading.of(json.loads(line[6:]))] if line.startswith("data: ") else []


def _ended() -> SpanweightError:
    return SpanweightError("no_reply", "The server ended the stream. Listen again once it is back.")
