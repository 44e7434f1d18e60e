"""From a CSV file to its weight: an upload to a real server, against pandas and NetworkX."""

import io
import math
import statistics
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext

import networkx as nx
import pandas
import psutil
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import minimum_spanning_tree

from benchmarks import report, workloads
from benchmarks.baselines import median_seconds
from benchmarks.service import SERVE, as_csv, running

REPEATS = 5


def run(algorithms: Sequence[str], edges: int = 10**6) -> None:
    small, large = (as_csv(workloads.make("random", n // 4, 2).graph) for n in (edges // 10, edges))
    baseline, weight = _networkx(large)
    costs, rows = {}, []
    for name in algorithms:
        costs[name] = _import(name, small), _import(name, large, weight)
        seconds, frames = costs[name][1][0], median_seconds(lambda: _pandas(large), patience=3)
        rows.append([name, seconds, seconds / frames, baseline / seconds])
    columns = [
        "algorithm",
        "seconds",
        "× the time of pandas and SciPy",
        "times faster than NetworkX",
    ]
    report.table(f"From a CSV of {edges:,} edges to its weight", columns, rows)
    report.table(
        f"Importing {edges // 10:,} rows, and ten times as many",
        ["algorithm", "seconds", "at 10 x", "ratio", "peak MB", "at 10 x", "ratio"],
        (
            [name, time1, time10, time10 / time1, peak1, peak10, peak10 / max(peak1, 1e-3)]
            for name, ((time1, peak1), (time10, peak10)) in costs.items()
        ),
    )


def _pandas(file: bytes) -> float:
    frame = pandas.read_csv(io.BytesIO(file))
    size = max(frame.source.max(), frame.target.max()) + 1
    matrix = csr_matrix((frame.weight, (frame.source, frame.target)), (size, size))
    return float(minimum_spanning_tree(matrix).sum())


def _networkx(file: bytes) -> tuple[float, float]:
    """Seconds, and the true weight."""
    rows = io.BytesIO(file.partition(b"\n")[2])
    started = time.perf_counter()
    graph = nx.read_weighted_edgelist(rows, delimiter=",", nodetype=int)
    weight = math.fsum(data["weight"] for *_, data in nx.minimum_spanning_edges(graph))
    return time.perf_counter() - started, weight


def _import(algorithm: str, file: bytes, weight: float | None = None) -> tuple[float, float]:
    """Median seconds, and the growth in MB at the peak, each time on a fresh server."""
    seconds = []
    for sampled in [False] * REPEATS + [True]:  # sampling would take a core from a timed import
        with running(*SERVE) as service:
            # A first import loads libraries, which is no cost of the file.
            service.post(service.create("first", algorithm) + "/import", b"u,v,w\n1,2,3\n")
            session = service.create("measured", algorithm)
            with _resident_sizes(service.pid) if sampled else nullcontext([0]) as sizes:
                started = time.perf_counter()
                reading = service.post(f"{session}/import", file).json()
                seconds.append(time.perf_counter() - started)
        if weight is not None and not reading["lower"] <= weight <= reading["upper"]:
            raise RuntimeError(f"{algorithm} read {reading}, but the weight is {weight}")
    return statistics.median(seconds[:-1]), (max(sizes) - sizes[0]) / 1e6


@contextmanager
def _resident_sizes(pid: int) -> Iterator[list[int]]:
    """Sampled, since the kernel's own high-water mark would include start-up."""
    process, done = psutil.Process(pid), threading.Event()
    sizes = [process.memory_info().rss]

    def sample() -> None:
        while not done.wait(0.002):
            sizes.append(process.memory_info().rss)

    sampler = threading.Thread(target=sample)
    sampler.start()
    try:
        yield sizes
    finally:
        done.set()
        sampler.join()
