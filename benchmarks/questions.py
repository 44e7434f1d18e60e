"""A write and then a question about the forest, over HTTP."""

import time
from typing import Any

import numpy as np

from benchmarks import report, workloads
from benchmarks.service import SERVE, running
from spanweight_client import Client

ROUNDS = 500


def run() -> None:
    u, v, _ = graph = workloads.make("random", 10**5, 2).graph
    algorithms: Any = ("adaptive", "exact")
    with running(*SERVE) as service, Client(str(service.client.base_url)) as client:
        sessions = [client.create(algorithm, algorithm=algorithm) for algorithm in algorithms]
        for session in sessions:
            session.apply(*graph)
        seconds, rng = np.zeros((ROUNDS, 2)), np.random.default_rng(1)
        for round_, (edge, other) in enumerate(rng.integers(0, len(u), (ROUNDS, 2))):
            for column, session in enumerate(sessions):
                started = time.perf_counter()
                session.set(u[edge], v[edge], 1 + round_ % 100)
                session.bottleneck(u[edge], v[other])
                seconds[round_, column] = time.perf_counter() - started
    means = {count: seconds[:count].mean(axis=0) * 1000 for count in (10, 100, ROUNDS)}
    report.table(
        "Mean ms for a write and then /bottleneck on `random`, from a fresh load",
        ["rounds", *algorithms, "ratio"],
        ([count, ours, exact, ours / exact] for count, (ours, exact) in means.items()),
    )
