"""The peak of a server's resident memory under `--max-memory-bytes`, read from Linux's /proc."""

import gzip
import json
import re
import socket
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from functools import partial
from itertools import count
from pathlib import Path

import numpy as np

from benchmarks import report, workloads
from benchmarks.service import SERVE, Service, as_batches, as_csv, running

LIMIT = 500 * 2**20
HUB = "h" * 1024
TRACKED: dict[str, object] = {"track_changes": True}
LEVELS: dict[str, object] = {"levels": list(range(1, 17))}

# Sends requests, and returns their statuses.
Case = Callable[[Service], list[int]]


def run() -> None:
    columns = ["requests", "replies", "peak / limit", "afterwards / limit", "slowest /healthz, s"]
    rows = ([name, *measure(case)] for name, case in _cases())
    report.table(f"Under a limit of {LIMIT >> 20} MiB", columns, rows)
    rows = ([name, *_measure_with_store(case)] for name, case in _writes())
    report.table("The same limit, with a SQLite store", columns, rows)


def _measure_with_store(case: Case) -> list[object]:
    with tempfile.TemporaryDirectory() as folder:
        return measure(case, "--store", f"{folder}/sessions.db")


def measure(case: Case, *flags: str) -> list[object]:
    with (
        running(*SERVE, "--max-memory-bytes", str(LIMIT), *flags) as service,
        ThreadPoolExecutor(1) as pool,
    ):
        service.post(service.create("first", "exact") + "/import", b"1,2,3\n")
        work, slowest = pool.submit(case, service), 0.0
        while not work.done():
            started = time.perf_counter()
            service.client.get("/healthz")
            slowest = max(slowest, time.perf_counter() - started)
            time.sleep(0.02)
        time.sleep(1.5)  # the server returns scratch memory shortly after a large request
        status = Path(f"/proc/{service.pid}/status").read_text()
    kilobytes = dict(re.findall(r"(Vm\w+):\s*(\d+)", status))
    replies = ", ".join(f"{n} × {code}" for code, n in sorted(Counter(work.result()).items()))
    return [
        replies,
        *(int(kilobytes[field]) * 1024 / LIMIT for field in ("VmHWM", "VmRSS")),
        slowest,
    ]


def _cases() -> Iterator[tuple[str, Case]]:
    graph = workloads.make("random", 225_000, updates=2).graph
    rows = [(u, v, int(w)) for u, v, w in workloads.as_tuples(graph)]
    text = json.dumps(rows).encode()
    yield f"a JSON file of {len(text) >> 20} MiB", partial(imports, [text])
    graph = workloads.make("random", 125_000, updates=2).graph
    yield "eight imports of 500,000 edges at once", partial(imports, [as_csv(graph)] * 8)
    yield "1 GB of rows in gzip", partial(imports, [gzip.compress(b"1,2,3\n" * 10**6) * 170])
    yield "20 stalled exports of 500,000 edges", partial(_stalled_exports, as_csv(graph))
    part = graph[0][:200_000], graph[1][:200_000]
    adding, deleting = (as_batches((*part, np.full(200_000, w)), 200_000)[0] for w in (1, np.nan))
    yield "batches of 200,000 until full, then deletions", partial(_fill, adding, deleting)
    yield from _writes()


def _writes() -> Iterator[tuple[str, Case]]:
    """Those whose cost follows the size of the session, and not of the request."""
    yield "600 null attributes, on 250,000 vertices", _null_attributes
    yield "100 attributes on the first vertex, then on the last", _late_attributes
    yield "deleting a hub of 250,000 edges and a long label, tracked", _long_hub
    for size in (30_000, 75_000, 450_000):
        yield f"16 levels on an import of {size:,} edges", partial(_import_with_levels, size)
    window = {"window": 10}
    for name, config in (
        ("tracked", TRACKED),
        ("16 levels", LEVELS),
        ("16 levels and a window", LEVELS | window),
    ):
        yield f"a hub until full, then writes that free: {name}", partial(_free_when_full, config)


def imports(files: list[bytes], service: Service) -> list[int]:
    def upload(number: int) -> int:
        session = service.create(f"s{number}", "adaptive")
        return service.client.post(f"{session}/import", content=files[number]).status_code

    with ThreadPoolExecutor(len(files)) as pool:
        return list(pool.map(upload, range(len(files))))


def _stalled_exports(file: bytes, service: Service) -> list[int]:
    service.post(service.create("s", "adaptive") + "/import", file)
    address, statuses = ("127.0.0.1", service.client.base_url.port or 0), []
    with ExitStack() as stack:
        for _ in range(20):
            link = stack.enter_context(socket.create_connection(address))
            link.sendall(b"GET /sessions/s/export HTTP/1.1\r\nHost: localhost\r\n\r\n")
            statuses.append(int(link.recv(12)[-3:]))
        time.sleep(1)
    return statuses


def _fill(adding: bytes, deleting: bytes, service: Service) -> list[int]:
    statuses: list[int] = []
    while 409 not in statuses:
        session = service.create(f"s{len(statuses)}", "adaptive")
        statuses.append(service.client.post(f"{session}/batch", content=adding).status_code)
    return [*statuses, service.client.post("/sessions/s0/batch", content=deleting).status_code]


def _create(service: Service, config: dict[str, object], name: str = "s") -> str:
    service.client.post("/sessions", json={"name": name, **config}).raise_for_status()
    return f"/sessions/{name}"


def _path(edges: int) -> bytes:
    """Its weights lie on both sides of every level."""
    u = np.arange(edges, dtype=np.int32)
    return as_csv((u, u + 1, (1 + u % 20).astype(np.float64)))


def _put_vertex(service: Service, label: int, attributes: dict[str, int | None]) -> int:
    body = {"id": label, "attributes": attributes}
    return service.client.put("/sessions/s/vertices", json=body).status_code


def _null_attributes(service: Service) -> list[int]:
    service.post(_create(service, {}) + "/import", _path(250_000))
    return [_put_vertex(service, 250_000, {f"a{n}": None for n in range(600)})]


def _late_attributes(service: Service) -> list[int]:
    service.post(_create(service, {}) + "/import", _path(400_000))
    attributes: dict[str, int | None] = {f"a{n}": n for n in range(100)}
    statuses = [_put_vertex(service, 0, {name: 1}) for name in attributes]
    statuses.append(_put_vertex(service, 400_000, attributes))
    statuses += [_put_vertex(service, 400_000, {name: 1}) for name in attributes]
    return [*statuses, _put_vertex(service, 400_000, dict.fromkeys(attributes))]


def _add_leaves(service: Service, session: str, leaves: range, **fields: int) -> int:
    updates = [{"op": "set", "u": HUB, "v": leaf, "w": 1, **fields} for leaf in leaves]
    return service.client.post(f"{session}/batch", json={"updates": updates}).status_code


def _delete_hub(service: Service, session: str) -> int:
    """Reads the reply, which names the hub once for each of its edges."""
    query = {"id": HUB, "changes": "true"}
    with service.client.stream("DELETE", f"{session}/vertices", params=query) as reply:
        for _ in reply.iter_raw():
            pass
    return reply.status_code


def _long_hub(service: Service) -> list[int]:
    session = _create(service, TRACKED)
    statuses = [_add_leaves(service, session, range(n, n + 2000)) for n in range(0, 250_000, 2000)]
    return [*statuses, _delete_hub(service, session)]


def _import_with_levels(edges: int, service: Service) -> list[int]:
    session = _create(service, LEVELS)
    return [service.client.post(f"{session}/import", content=_path(edges)).status_code]


def _free_when_full(config: dict[str, object], service: Service) -> list[int]:
    """The hub grows until it is refused, and then other sessions take what room is left."""
    client, session, has_window = service.client, _create(service, config), "window" in config
    time_field = {"t": 0} if has_window else {}
    leaves = 0
    while _add_leaves(service, session, range(leaves, leaves + 1000), **time_field) == 200:
        leaves += 1000
    for number in count():
        reply = client.post("/sessions", json={"name": f"f{number}"})
        if reply.is_success:
            reply = client.post(f"/sessions/f{number}/import", content=_path(2000))
        if not reply.is_success:
            break
    deletions = [{"op": "delete", "u": HUB, "v": leaf} for leaf in range(2, 1000)]
    replies = [
        reply,
        client.put(f"{session}/edges", json={"u": HUB, "v": 0, "w": 20, **time_field}),
        client.delete(f"{session}/edges", params={"u": HUB, "v": 1}),
        client.post(f"{session}/batch", json={"updates": deletions}),
    ]
    if has_window:
        replies.append(client.post(f"{session}/clock", json={"t": 100}))
    return [*(reply.status_code for reply in replies), _delete_hub(service, session)]
