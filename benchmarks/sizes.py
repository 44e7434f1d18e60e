"""The smallest and the largest batches, and a graph that has shrunk, from the Python client."""

import io
import statistics
import time
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas
import psutil
from scipy.cluster.hierarchy import linkage
from scipy.spatial.distance import pdist, squareform

from benchmarks import report, workloads
from benchmarks.service import SERVE, running
from spanweight_client import Client, SplitBatchWarning

ALGORITHMS: Any = ("adaptive", "exact")
ROUNDS = 5
SETTLING = 0.7  # seconds, in which the server returns a load's scratch memory


def run() -> None:
    warnings.simplefilter("ignore", SplitBatchWarning)
    with running(*SERVE) as service, Client(str(service.client.base_url)) as client:
        report.table(
            "20 rows against one update, on `random`",
            ["algorithm", "`set`, µs", "`apply`, µs", "ratio"],
            (_small(client, algorithm) for algorithm in ALGORITHMS),
        )
        report.table(
            "All pairs of 3,000 points",
            ["algorithm", "sent as", "seconds", "× `linkage`", "`apply` takes this many times"],
            (row for algorithm in ALGORITHMS for row in _all_pairs(client, algorithm)),
        )
    report.table(
        "After shrinking from 3.9 million edges to 999",
        ["algorithm", "a batch of 300, ms", "× a fresh session's", "MB at its largest", "MB now"],
        map(_shrunk, ALGORITHMS),
    )


def seconds(action: Callable[..., object], *arguments: object) -> float:
    started = time.perf_counter()
    action(*arguments)
    return time.perf_counter() - started


def _small(client: Client, algorithm: Any) -> list[object]:
    u, v, _ = graph = workloads.make("random", 10**5, 2).graph
    session, rng, rounds = client.create("small", algorithm=algorithm), np.random.default_rng(1), []
    session.apply(*graph)
    for _ in range(2000):
        rows, w = rng.integers(0, len(u), 21), rng.integers(1, 101, 21).astype(np.float64)
        single = seconds(session.set, int(u[rows[0]]), int(v[rows[0]]), float(w[0]))
        rounds.append((single, seconds(session.apply, u[rows[1:]], v[rows[1:]], w[1:])))
    client.delete("small")
    one, twenty = map(statistics.median, zip(*rounds, strict=True))
    return [algorithm, one * 1e6, twenty * 1e6, twenty / one]


def _all_pairs(client: Client, algorithm: Any) -> Iterator[list[object]]:
    w = pdist(np.random.default_rng(1).normal(size=(3000, 8)))
    u, v = np.triu_indices(3000, 1)
    frame, matrix, table = pandas.DataFrame({"u": u, "v": v, "w": w}), io.BytesIO(), io.BytesIO()
    np.save(matrix, squareform(w))
    frame.to_feather(table, compression="uncompressed")
    files = {
        "an npy matrix": matrix.getvalue(),
        "an Arrow file": table.getvalue(),
        "a CSV": frame.to_csv(index=False).encode(),
    }
    truth = float(linkage(w)[:, 2].sum())

    def loading(load: Callable[..., Any], *arguments: object) -> float:
        session = client.create("pairs", algorithm=algorithm)
        time.sleep(SETTLING)
        taken = seconds(load, session, *arguments)
        if abs(session.weight().weight / truth - 1) > 1e-9:
            raise RuntimeError(f"{session.weight()} is not {truth}")
        client.delete("pairs")
        return taken

    rounds = [
        [
            seconds(linkage, w),
            loading(lambda session: session.apply(u, v, w)),
            *(loading(lambda session, file: session.load(file), file) for file in files.values()),
        ]
        for _ in range(ROUNDS)
    ]
    scipy, applied, *imports = map(statistics.median, zip(*rounds, strict=True))
    yield [algorithm, "`apply`", applied, applied / scipy, "–"]
    for name, imported in zip(files, imports, strict=True):
        yield [algorithm, name, imported, imported / scipy, applied / imported]


def _shrunk(algorithm: Any) -> list[object]:
    u, v, w = workloads.make("random", 975_000, 2).graph
    with running(*SERVE) as service, Client(str(service.client.base_url)) as client:
        shrunk, fresh = (client.create(name, algorithm=algorithm) for name in ("shrunk", "fresh"))
        fresh.apply(u[:999], v[:999], w[:999])
        sizes = []
        for rows in ((u[:1], v[:1], w[:1]), (u, v, w), (u[999:], v[999:], w[999:] * np.nan)):
            shrunk.apply(*rows)
            time.sleep(SETTLING)
            sizes.append(psutil.Process(service.pid).memory_info().rss / 1e6)
        rounds = [
            [seconds(session.apply, u[:300], v[:300], w[:300] + n) for session in (shrunk, fresh)]
            for n in range(1, 50)
        ]
    ours, new = map(statistics.median, zip(*rounds, strict=True))
    return [algorithm, ours * 1000, ours / new, sizes[1] - sizes[0], sizes[2] - sizes[0]]
