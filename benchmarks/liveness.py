"""How long a short request waits during long work, and a timeline's time against its size."""

import json
import statistics
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import httpx
import numpy as np

from benchmarks import report
from benchmarks.service import SERVE, Service, running

VERTICES, GAP_SECONDS = 10**6, 0.002
LARGE_REPLIES = [
    "/clusters?threshold=1",
    "/clusters?count=1",
    "/vertices?format=csv",
    "/vertices?limit=100000",
    "/clusters/log?limit=100000",
    "/forest?limit=100000",
    "/forest?format=csv",
    "/forest?format=newick",
    "/edges?limit=100000",
    f"/bottleneck?u=v0&v=v{VERTICES - 1}",
    "/linkage",
    "/overview?limit=100000",
    "/critical?limit=100000",
    "/changes",
    "/audit",
    "/export",
]
SHORT_QUESTIONS = ["/vertices", "/clusters/log", "/critical", "/overview"]


def run() -> None:
    with running(*SERVE) as service:
        _path(service, "large", VERTICES)
        _path(service, "small", 100)
        columns = ["seconds", "slowest, ms", "slowest when idle, ms", "median when idle, ms"]
        report.table(
            f"/healthz during a reply about a path of {VERTICES:,} vertices",
            ["reply", *columns],
            _large_replies(service),
        )
        report.table(
            "A small session's questions during four timelines",
            ["question", *columns],
            _during_timelines(service),
        )
        report.table(
            "A timeline of one pair, with weights from 1e-40 to 1",
            ["events", "µs for each with `sum`", "with `last`", "ratio"],
            _far_apart(service),
        )


def _path(service: Service, name: str, vertices: int) -> None:
    weights = np.random.default_rng(1).integers(1, 10, vertices - 1).tolist()
    rows = "".join(f"v{x},v{x + 1},{w}\n" for x, w in enumerate(weights))
    config = {"name": name, "levels": [1, 5], "track_changes": True}
    service.post("/sessions", json.dumps(config).encode())
    service.post(f"/sessions/{name}/import", f"source,target,weight\n{rows}".encode())


def _large_replies(service: Service) -> Iterator[list[object]]:
    for path in LARGE_REPLIES:
        load = partial(_drain, service.client, "GET", f"/sessions/large{path}")
        yield [f"`{path}`", *_waits(service, "/healthz", [load])]
    star = [{"op": "set", "u": "hub", "v": f"v{x}", "w": 0.5} for x in range(0, VERTICES, 4)]
    body = json.dumps({"scenarios": [{"updates": star}]}).encode()
    load = partial(_drain, service.client, "POST", "/sessions/large/what-if", body)
    yield [f"`/what-if`, of {len(star):,} updates", *_waits(service, "/healthz", [load])]


def _during_timelines(service: Service) -> Iterator[list[object]]:
    rows = "".join(f"{x % 997},{1000 + x * x % 9973},{x}\n" for x in range(400_000))
    body = f"u,v,t\n{rows}".encode()
    load = partial(_drain, service.client, "POST", "/timeline?window=50000&output=arrow", body)
    for path in SHORT_QUESTIONS:
        yield [f"`{path}`", *_waits(service, f"/sessions/small{path}", [load] * 4)]


def _far_apart(service: Service) -> Iterator[list[object]]:
    for count in (10**4, 10**5, 10**6):
        weights = (10 ** np.random.default_rng(1).uniform(-40, 0, count)).tolist()
        rows = "".join(f"a,b,{w!r},{t}\n" for t, w in enumerate(weights))
        body, each = f"source,target,weight,time\n{rows}".encode(), []
        for combine in ("sum", "last"):
            started = time.perf_counter()
            _drain(service.client, "POST", f"/timeline?combine={combine}&output=arrow", body)
            each.append(1e6 * (time.perf_counter() - started) / count)
        yield [count, *each, each[0] / each[1]]


def _drain(client: httpx.Client, method: str, path: str, body: bytes | None = None) -> None:
    """The reply is not kept, since joining it would hold up the thread that measures."""
    with client.stream(method, path, content=body) as reply:
        for _ in reply.raise_for_status().iter_raw():
            pass


def _waits(service: Service, path: str, loads: list[Callable[[], None]]) -> list[float]:
    """The loads' seconds, and the path's milliseconds during them and for a second before."""

    def asked_until(is_over: Callable[[], bool]) -> list[float]:
        waits = list[float]()
        while not (waits and is_over()):
            asked = time.perf_counter()
            service.client.get(path).raise_for_status()
            waits.append(1000 * (time.perf_counter() - asked))
            time.sleep(GAP_SECONDS)
        return waits

    started = time.perf_counter() + 1
    idle = asked_until(lambda: time.perf_counter() > started)
    with ThreadPoolExecutor(len(loads)) as pool:
        under_way = [pool.submit(load) for load in loads]
        busy = asked_until(lambda: all(load.done() for load in under_way))
    for load in under_way:
        load.result()
    return [time.perf_counter() - started, max(busy), max(idle), statistics.median(idle)]
