"""From NumPy arrays in the Python client to the trace array, over loopback."""

import statistics
import tempfile
import time
from collections.abc import Iterator
from typing import Any

import numpy as np

from benchmarks import baselines, realistic, report
from benchmarks.requests import updates_per_second
from benchmarks.service import SERVE, Service, running
from benchmarks.workloads import Rows, Workload
from spanweight_client import Client

ROUNDS = 7


def run() -> None:
    columns = ["workload", "algorithm", "µs per update", "× SciPy", "string labels, share"]
    columns += ["SQLite, share", "a request each, × SciPy"]
    names = [name for name in realistic.available() if name in ("random", "roads")]
    rows = (row for name in names for row in _rows(name))
    report.table("One traced batch of 100,000 from the client", columns, rows)


def _rows(name: str) -> Iterator[list[object]]:
    workload = realistic.make(name)
    numbers = workload.graph, workload.updates
    strings = _named(workload.graph), _named(workload.updates)
    with (
        tempfile.TemporaryDirectory() as folder,
        running(*SERVE) as plain,
        running(*SERVE, "--store", f"{folder}/s.db") as stored,
    ):
        cases = [(plain, numbers), (plain, strings), (stored, numbers)]
        for algorithm in ("adaptive", "exact"):
            rounds = [
                [
                    baselines.scipy_seconds(workload),
                    *(
                        _seconds(str(service.client.base_url), algorithm, *rows)
                        for service, rows in cases
                    ),
                    _singly(plain, algorithm, workload),
                ]
                for _ in range(ROUNDS)
            ]
            scipy, ours, named, durable, rate = map(statistics.median, zip(*rounds, strict=True))
            shares = ours / named, ours / durable
            yield [name, algorithm, ours * 1e6, scipy / ours, *shares, scipy * rate]


def _singly(service: Service, algorithm: Any, workload: Workload) -> float:
    with Client(str(service.client.base_url)) as client:
        client.create("measured", algorithm=algorithm).apply(*workload.graph)
        rate = updates_per_second(service, "/sessions/measured", workload)
        client.delete("measured")
    return rate


def _named(rows: Rows) -> tuple[Any, Any, Any]:
    return (
        np.char.add("site-", rows[0].astype(str)),
        np.char.add("site-", rows[1].astype(str)),
        rows[2],
    )


def _seconds(
    url: str, algorithm: Any, graph: tuple[Any, Any, Any], updates: tuple[Any, Any, Any]
) -> float:
    with Client(url) as client:
        session = client.create("measured", algorithm=algorithm)
        session.apply(*graph)
        time.sleep(0.7)  # the server returns the load's scratch memory meanwhile
        started = time.perf_counter()
        trace = session.apply(*updates, trace=True).trace
        seconds = time.perf_counter() - started
        client.delete("measured")
    return seconds / len(trace)
