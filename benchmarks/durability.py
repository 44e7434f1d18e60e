"""What a SQLite store costs, beside a server that keeps sessions in memory only."""

import statistics
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks import report, workloads
from benchmarks.requests import ROUNDS, batch_seconds, requests_per_second
from benchmarks.service import SERVE, as_csv, running


def run() -> None:
    with tempfile.TemporaryDirectory() as folder:
        columns = ["", "in memory", "with SQLite", "ratio"]
        report.table("Writes (`exact`, `random`, n = 100,000)", columns, _writes(Path(folder)))
        columns = ["import, s", "whole restart, s", "ratio"]
        report.table("A session of a million edges", columns, [_restart(Path(folder))])


def _writes(folder: Path) -> Iterator[list[object]]:
    workload = workloads.make("random", 10**5)
    graph, batched, single = as_csv(workload.graph), [], []
    with running(*SERVE) as plain, running(*SERVE, "--store", str(folder / "a.db")) as stored:
        for number in range(ROUNDS):
            for service in (plain, stored):
                session = service.create(f"s{number}", "exact")
                service.post(f"{session}/import", graph)
                batched.append(1 / batch_seconds(service, session, workload))
                single.append(requests_per_second(service, session, workload))
    for name, rates in (("requests/s, 16 writers", single), ("batched updates/s", batched)):
        without, with_store = statistics.median(rates[::2]), statistics.median(rates[1::2])
        yield [name, without, with_store, with_store / without]


def _restart(folder: Path) -> list[object]:
    body = as_csv(workloads.make("random", 250_000, updates=2).graph)
    command = (*SERVE, "--store", str(folder / "b.db"))
    with running(*command) as empty:
        empty.post(empty.create("first", "exact") + "/import", b"1,2,3\n")
        session, started = empty.create("large", "exact"), time.perf_counter()
        empty.post(f"{session}/import", body)
        importing = time.perf_counter() - started
    with running(*command) as full:
        if full.client.get(session).json()["edges"] != 10**6:
            raise RuntimeError("the session did not come back")
    return [importing, full.seconds_to_start, full.seconds_to_start / importing]
