"""The peak of a server's resident memory under `--max-memory-bytes`, read from Linux's /proc."""

import gzip
import json
import re
import socket
import time
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks import report, workloads
from benchmarks.service import SERVE, Service, as_batches, as_csv, running

LIMIT = 500 * 2**20

# Sends requests, and returns their statuses.
Case = Callable[[Service], list[int]]


def run() -> None:
    columns = ["requests", "replies", "peak / limit", "afterwards / limit", "slowest /healthz, s"]
    rows = ([name, *measure(case)] for name, case in _cases())
    report.table(f"Under a limit of {LIMIT >> 20} MiB", columns, rows)


def measure(case: Case) -> list[object]:
    with (
        running(*SERVE, "--max-memory-bytes", str(LIMIT)) as service,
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
