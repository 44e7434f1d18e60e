"""Time per update: one call from Python for each, which returns the weight after it."""

import gc
import time
from array import array
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from app.estimators import ALGORITHMS, Estimator, Parameters
from app.graph.arrays import Floats
from benchmarks import baselines, plots, realistic, report
from benchmarks.workloads import EPSILON, Workload, as_tuples

# A case stops early once its updates have taken this long.
PATIENCE_NS = 5 * 10**9
# Plain Python needs minutes and gigabytes beyond these sizes.
LARGEST_FOR_PAPER, LARGEST_FOR_NETWORKX = 10**4, 10**5


class Timing(NamedTuple):
    """In microseconds."""

    mean: float
    p99: float
    most: float
    weights: Floats


def loaded(algorithm: str, workload: Workload, epsilon: float = EPSILON) -> Estimator:
    estimator = ALGORITHMS[algorithm](Parameters(epsilon, workload.w_min, workload.w_max, seed=1))
    estimator.apply(*workload.graph)
    return estimator


def time_updates(estimator: Estimator, workload: Workload) -> Timing:
    rows, update, clock = as_tuples(workload.updates), estimator.update, time.perf_counter_ns
    # Filled in place, so that taking notes allocates nothing.
    ends, weights = array("q", [0] * len(rows)), array("d", [0] * len(rows))
    gc.collect()
    started = clock()
    deadline = started + PATIENCE_NS
    for i, (u, v, w) in enumerate(rows):
        weights[i] = update(u, v, w)
        ends[i] = now = clock()
        if now > deadline:
            break
    times = np.diff(ends[: i + 1], prepend=started) / 1000
    p99 = float(np.quantile(times, 0.99))
    return Timing(times.mean(), p99, times.max(), np.array(weights[: i + 1]))


def run(
    algorithms: Sequence[str], names: Sequence[str], sizes: Sequence[int], folder: Path
) -> None:
    points: list[plots.Point] = []
    others: list[list[object]] = []

    def rows() -> Iterator[list[object]]:
        for name in names:
            for n in sizes:
                workload = realistic.make(name, n)
                scipy = baselines.scipy_seconds(workload) * 1e6
                timings = {a: time_updates(loaded(a, workload), workload) for a in algorithms}
                for algorithm, (mean, p99, most, weights) in timings.items():
                    error = (
                        worst_error(weights, timings["exact"].weights)
                        if "exact" in timings
                        else "–"
                    )
                    yield [name, n, algorithm, mean, p99, most, scipy / mean, error, len(weights)]
                    points.append(plots.Point(name, n, algorithm, mean, p99))
                points.append(plots.Point(name, n, "SciPy", scipy, scipy))
                others.append([name, n, scipy / 1000, *_other_milliseconds(workload, n)])

    columns = ["mean µs", "p99 µs", "max µs", "× SciPy", "worst error", "updates"]
    report.table("Time per update", ["workload", "n", "algorithm", *columns], rows())
    columns = ["SciPy", "rustworkx", "NetworkX", "the paper as printed"]
    report.table("Milliseconds per update without Spanweight", ["workload", "n", *columns], others)
    plots.draw(points, folder / "speed.png")


def worst_error(weights: Floats, exact: Floats) -> str:
    """Over the updates that both had time for."""
    both = min(len(weights), len(exact))
    return f"{np.abs(weights[:both] / exact[:both] - 1).max():.2%}"


def _other_milliseconds(workload: Workload, n: int) -> list[float | str]:
    return [
        baselines.rustworkx_seconds(workload) * 1000,
        baselines.networkx_seconds(workload) * 1000 if n <= LARGEST_FOR_NETWORKX else "–",
        baselines.paper_seconds(workload) * 1000 if n <= LARGEST_FOR_PAPER else "–",
    ]
