"""Time per update: one call from Python for each, which returns the weight after it."""

import gc
import time
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from app.estimators import ALGORITHMS, Estimator, Parameters
from benchmarks import baselines, report, workloads
from benchmarks.workloads import Workload

EPSILON = 0.1
# A case stops early once its updates have taken this long.
PATIENCE_NS = 20 * 10**9


class Timing(NamedTuple):
    """In microseconds."""

    mean: float
    p99: float
    most: float
    updates: int


def loaded(algorithm: str, workload: Workload, w_max: int = 100) -> Estimator:
    estimator = ALGORITHMS[algorithm](Parameters(EPSILON, 1.0, float(w_max)))
    estimator.apply(*workload.graph)
    return estimator


def time_updates(estimator: Estimator, workload: Workload) -> Timing:
    rows = list(zip(*(column.tolist() for column in workload.updates), strict=True))
    update, clock = estimator.update, time.perf_counter_ns
    gc.collect()
    marks = [clock()]
    deadline = marks[0] + PATIENCE_NS
    for u, v, w in rows:
        update(u, v, w)
        marks.append(now := clock())
        if now > deadline:
            break
    times = np.diff(marks) / 1000
    return Timing(times.mean(), float(np.quantile(times, 0.99)), times.max(), len(times))


def run(algorithms: Sequence[str], names: Sequence[str], sizes: Sequence[int]) -> None:
    def rows() -> Iterator[list[object]]:
        for name in names:
            for n in sizes:
                workload = workloads.make(name, n)
                scipy = baselines.scipy_seconds(workload) * 1e6
                for algorithm in algorithms:
                    timing = time_updates(loaded(algorithm, workload), workload)
                    yield [name, n, algorithm, *timing, scipy / timing.mean]

    columns = ["workload", "n", "algorithm", "mean µs", "p99 µs", "max µs", "updates", "× SciPy"]
    report.table("Time per update", columns, rows())
