"""From NumPy arrays in the Python client to the trace array, over loopback."""

import statistics
import tempfile
import time
from collections.abc import Iterator
from typing import Any

import numpy as np

from benchmarks import baselines, report, workloads
from benchmarks.service import SERVE, running
from benchmarks.workloads import Rows
from spanweight_client import Client

ROUNDS = 7


def run() -> None:
    columns = [
        "algorithm",
        "µs per update",
        "× SciPy",
        "string labels, share of that",
        "SQLite, share",
    ]
    report.table("One traced batch of 100,000 from the client (`random`)", columns, _rows())


def _rows() -> Iterator[list[object]]:
    workload = workloads.make("random", 10**5)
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
                ]
                for _ in range(ROUNDS)
            ]
            scipy, ours, named, durable = map(statistics.median, zip(*rounds, strict=True))
            yield [algorithm, ours * 1e6, scipy / ours, ours / named, ours / durable]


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
