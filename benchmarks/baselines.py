"""What users do without us: recompute from scratch, on a graph that is already built."""

import statistics
import time
from collections.abc import Callable

from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import minimum_spanning_tree

from benchmarks.workloads import Workload


def median_seconds(action: Callable[[], object], most_runs: int = 7, patience: float = 3) -> float:
    times: list[float] = []
    while len(times) < most_runs and sum(times) < patience:
        started = time.perf_counter()
        action()
        times.append(time.perf_counter() - started)
    return statistics.median(times)


def scipy_seconds(workload: Workload) -> float:
    u, v, w = workload.graph
    matrix = csr_matrix((w, (u, v)), shape=(workload.vertices, workload.vertices))
    return median_seconds(lambda: minimum_spanning_tree(matrix))
