"""Time per update in traced batches, in process, with every rebuild that they cause."""

import statistics
import time
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from app.estimators import Estimator
from app.graph.arrays import Floats
from benchmarks import baselines, realistic, report
from benchmarks.speed import loaded, time_updates, worst_error
from benchmarks.workloads import EPSILON, Workload

ROUNDS, LARGEST_BATCH = 5, 10_000
PATIENCE = 2.0  # seconds after which a round starts no further batch
EPSILONS = (0.3, 0.1, 0.03, 0.01, 0.003, 0.001)


class Round(NamedTuple):
    microseconds: float
    weights: Floats
    ended_on: str


def run(algorithms: Sequence[str], names: Sequence[str]) -> None:
    def rows() -> Iterator[list[object]]:
        for name in names:
            workload = realistic.make(name)
            scipy, rounds = _rounds(workload, {a: (a, EPSILON) for a in ("exact", *algorithms)})
            ours = rounds[algorithms[0]]
            error = worst_error(ours.weights, rounds["exact"].weights)
            times = [rounds[algorithm].microseconds for algorithm in algorithms]
            yield [name, scipy / 1000, *times, scipy / ours.microseconds, ours.ended_on, error]

    first = [f"{algorithms[0]}: × SciPy", "ran on", "worst error"]
    report.table("µs per update", ["workload", "SciPy, ms", *algorithms, *first], rows())


def run_epsilon(names: Sequence[str]) -> None:
    cases = {f"ε = {epsilon}": ("adaptive", epsilon) for epsilon in EPSILONS}

    def rows() -> Iterator[list[object]]:
        for name in names:
            _, rounds = _rounds(realistic.make(name), cases | {"exact": ("exact", EPSILON)})
            cells = [
                f"{report.figure(rounds[c].microseconds)} ({rounds[c].ended_on})" for c in cases
            ]
            yield [name, *cells, rounds["exact"].microseconds]

    report.table(
        "µs per update of `adaptive`, and what it ran on", ["workload", *cases, "exact"], rows()
    )


def run_pauses(names: Sequence[str]) -> None:
    """A negative weight forces the longest step there is: building the exact engine."""

    def rows() -> Iterator[list[object]]:
        for name, n in (*((name, 10**5) for name in names), ("random", 10**6)):
            workload = realistic.make(name, n)
            timing = time_updates(estimator := loaded("adaptive", workload), workload)
            started = time.perf_counter()
            estimator.update(0, 1, -1.0)
            forced = (time.perf_counter() - started) * 1000
            yield [name, len(workload.graph[0]), timing.p99, timing.most / 1000, forced]

    columns = ["workload", "edges", "p99, µs", "longest, ms", "after a negative weight, ms"]
    report.table("Pauses of `adaptive`, one call for each update", columns, rows())


def _rounds(
    workload: Workload, cases: dict[str, tuple[str, float]]
) -> tuple[float, dict[str, Round]]:
    """SciPy's median µs, and each case's median round. They take turns, since the host is noisy."""
    scipy, rounds = [], {case: list[Round]() for case in cases}
    for _ in range(ROUNDS):
        scipy.append(baselines.scipy_seconds(workload) * 1e6)
        for case, (algorithm, epsilon) in cases.items():
            rounds[case].append(_round(loaded(algorithm, workload, epsilon), workload))
    medians = {case: sorted(r, key=lambda one: one[0])[ROUNDS // 2] for case, r in rounds.items()}
    return statistics.median(scipy), medians


def _round(estimator: Estimator, workload: Workload) -> Round:
    """Batches start small, so that a slow case can stop early."""
    u, v, w = workload.updates
    traces, done, started = [], 0, time.perf_counter()
    while done < len(w) and time.perf_counter() < started + PATIENCE:
        stop = done + min(done + 20, LARGEST_BATCH)
        traces.append(estimator.trace(u[done:stop], v[done:stop], w[done:stop]))
        done += len(traces[-1])
    seconds, ended_on = time.perf_counter() - started, estimator.engine.name
    if ended_on == "deterministic":
        ended_on = f"K = {estimator.details()['search_limit']}"
    return Round(seconds / done * 1e6, np.concatenate(traces), ended_on)
