"""How much a real server's resident memory grows for a session, vertex labels included."""

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np
import psutil

from benchmarks import report, workloads
from benchmarks.service import SERVE, Service, as_batches, as_csv, running
from benchmarks.workloads import Rows

WINDOW = 20_000  # live vertices under churn
STRIDE = 5_000
ROUNDS = (25, 50, 100)


def bytes_per_edge(algorithm: str, graph: Rows, updates: Rows) -> float:
    """After importing the graph and applying the updates."""
    with _fresh(algorithm) as (service, session, before):
        service.post(f"{session}/import", as_csv(graph))
        for batch in as_batches(updates):
            service.post(f"{session}/batch?trace=true", batch)
        return (resident(service) - before) / len(graph[0])


def run(algorithms: Sequence[str]) -> None:
    workload = workloads.make("random", 10**6)
    report.table(
        "Memory at 4 million edges (`random`)",
        ["algorithm", "bytes per edge", "KB per empty session"],
        ([a, bytes_per_edge(a, workload.graph, workload.updates), _empty(a)] for a in algorithms),
    )
    report.table(
        f"MB held with {WINDOW:,} live vertices, by the number of labels seen so far",
        ["algorithm", *(f"{rounds * STRIDE:,}" for rounds in ROUNDS)],
        ([name, *_under_churn(name)] for name in algorithms),
    )


@contextmanager
def _fresh(algorithm: str) -> Iterator[tuple[Service, str, int]]:
    with running(*SERVE) as service:
        # A first import loads libraries, which belong to no session.
        service.post(service.create("first", algorithm) + "/import", b"1,2,3\n")
        yield service, service.create("measured", algorithm), resident(service)


def _empty(algorithm: str) -> float:
    with _fresh(algorithm) as (service, _, before):
        for number in range(1000):
            service.create(f"s{number}", algorithm)
        return (resident(service) - before) / 1e6


def resident(service: Service) -> int:
    time.sleep(1)  # the server returns scratch memory shortly after a large request
    return int(psutil.Process(service.pid).memory_info().rss)


def _under_churn(algorithm: str) -> Iterator[float]:
    """Each new vertex joins two earlier ones, and its edges go WINDOW vertices later."""
    rng = np.random.default_rng(1)
    u = np.repeat(np.arange(STRIDE, dtype=np.int32), 2)
    v = u - np.tile(np.array([1, 7], np.int32), STRIDE)
    with _fresh(algorithm) as (service, session, before):
        for done in range(ROUNDS[-1]):
            weights = rng.integers(1, 101, len(u)).astype(np.float64)
            for first, w in ((done * STRIDE, weights), (done * STRIDE - WINDOW, weights * np.nan)):
                if first >= 0:
                    service.post(
                        f"{session}/batch?trace=true", *as_batches((u + first, v + first, w))
                    )
            if done + 1 in ROUNDS:
                yield (resident(service) - before) / 1e6
