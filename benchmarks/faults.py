"""Replicas that compete for a session, and a database that freezes. Needs PostgreSQL installed."""

import itertools
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor

import httpx
import psutil

from benchmarks import report
from benchmarks.service import SERVE, running
from tests.store.cluster import find_programs, running_cluster

SECONDS = 10


def run() -> None:
    if not find_programs():
        print("\nPostgreSQL is not installed, so `faults` is skipped.")
        return
    with running_cluster() as cluster:
        serve = (*SERVE, "--store", cluster.new_database())
        columns = ["replica", "writes", "refused", "longest wait, s"]
        report.table(f"Two replicas write to one session for {SECONDS} s", columns, _race(serve))
        with running(*serve) as service:
            session = service.create("frozen", "exact")
            service.post(f"{session}/import", b"1,2,3\n")
            with cluster.frozen():
                started = time.perf_counter()
                status = service.client.delete(f"{session}/edges?u=1&v=2").status_code
                answered = time.perf_counter()
                time.sleep(2)  # so that the refresh is waiting again
                psutil.Process(service.pid).terminate()
                psutil.Process(service.pid).wait(60)
                row = [status, answered - started, time.perf_counter() - answered - 2]
        report.table("With PostgreSQL frozen", ["a write gets", "after, s", "stopping, s"], [row])


def _race(serve: tuple[str, ...]) -> Iterator[list[object]]:
    files = ["".join(f"{x},{x + 1},{w}\n" for x in range(8000)) for w in (1, 2)]
    with running(*serve) as a, running(*serve) as b, ThreadPoolExecutor(5) as pool:
        session = a.create("shared", "exact")
        deadline = time.perf_counter() + SECONDS

        def repeat(send: Callable[[int], httpx.Response]) -> list[tuple[bool, float]]:
            outcomes = []
            for count in itertools.count():
                if (started := time.perf_counter()) > deadline:
                    break
                outcomes.append((send(count).is_success, time.perf_counter() - started))
            return outcomes

        def upload(count: int) -> httpx.Response:
            return a.client.post(f"{session}/import?duplicates=last", content=files[count % 2])

        def put(count: int) -> httpx.Response:
            return b.client.put(
                f"{session}/edges", json={"u": "x", "v": count % 50, "w": 1 + count % 7}
            )

        long, *short = pool.map(repeat, [upload, put, put, put, put])
    for name, outcomes in (
        ("one client, imports of 8,000 rows", long),
        ("four clients, single edges", [*itertools.chain(*short)]),
    ):
        landed = sum(success for success, _ in outcomes)
        yield [name, landed, len(outcomes) - landed, max(wait for _, wait in outcomes)]
