"""The planner's questions over HTTP, against `/audit` and against SciPy."""

import json
import math
import statistics
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import minimum_spanning_tree

from benchmarks import realistic, report, workloads
from benchmarks.service import SERVE, Service, as_csv, running
from benchmarks.workloads import Workload

REPEATS, SCENARIOS, RECOMPUTED = 9, 5000, 250

# A scenario as its updates, and as the weights after it: NaN for an edge that is gone.
Scenario = tuple[list[dict[str, Any]], Callable[[], Any]]


def run(algorithms: Sequence[str]) -> None:
    with running(*SERVE) as service:
        report.table(
            "The first page of /critical after a write, on a million edges",
            ["workload", "algorithm", "seconds", "× the time of /audit", "ms for another page"],
            _critical(service, algorithms),
        )
        report.table(
            f"{SCENARIOS:,} scenarios in one request, after a write",
            ["workload", "each scenario", "seconds", "times faster than SciPy"],
            _what_if(service),
        )


def _loaded(
    service: Service, workload: Workload, algorithm: str
) -> Callable[..., tuple[float, Any]]:
    """Returns a timer of requests to the session, each of which finds nothing cached."""
    service.client.delete(path := "/sessions/planning")
    config = {
        "name": "planning",
        "algorithm": algorithm,
        "W": workload.w_max,
        "w_min": workload.w_min,
    }
    service.client.post("/sessions", json=config).raise_for_status()
    service.post(f"{path}/import", as_csv(workload.graph))
    edge = service.client.get(f"{path}/edges", params={"limit": 1}).json()["edges"][0]

    def timed(route: str, body: object = None, cached: bool = False) -> tuple[float, Any]:
        seconds, (method, content) = [], ("POST", json.dumps(body)) if body else ("GET", None)
        for _ in range(REPEATS):
            if not cached:
                service.client.put(f"{path}/edges", json=edge).raise_for_status()
            started = time.perf_counter()
            reply = service.client.request(method, path + route, content=content)
            seconds.append(time.perf_counter() - started)
        return statistics.median(seconds), reply.raise_for_status().json()

    return timed


def _critical(service: Service, algorithms: Sequence[str]) -> Iterator[list[object]]:
    for name, vertices in (("random", 250_000), ("grid", 500_000)):
        workload = workloads.make(name, vertices, 2)
        for algorithm in algorithms:
            timed = _loaded(service, workload, algorithm)
            audit, critical = timed("/audit")[0], timed("/critical")[0]
            again = timed("/critical?cursor=1000", cached=True)[0]
            yield [name, algorithm, critical, critical / audit, 1000 * again]


def _what_if(service: Service) -> Iterator[list[object]]:
    for name in (name for name in ("roads", "random") if name in realistic.available()):
        workload = realistic.make(name, updates=2)
        timed = _loaded(service, workload, "adaptive")
        for kind, scenarios in _scenarios(workload).items():
            seconds, answer = timed(
                "/what-if", {"scenarios": [{"updates": s} for s, _ in scenarios]}
            )
            each = [
                _scipy(workload, weights(), result["weight"])
                for (_, weights), result in zip(
                    scenarios[:RECOMPUTED], answer["results"], strict=False
                )
            ]
            yield [name, kind, seconds, statistics.median(each) * SCENARIOS / seconds]


def _scenarios(workload: Workload) -> dict[str, list[Scenario]]:
    (u, v, w), rng = workload.graph, np.random.default_rng(3)

    def changing(rows: list[int], weight: float = math.nan) -> Scenario:
        fields = {"op": "delete"} if math.isnan(weight) else {"op": "set", "w": weight}
        updates = [fields | {"u": int(u[row]), "v": int(v[row])} for row in rows]
        return updates, lambda: np.where(np.isin(np.arange(len(w)), rows), weight, w)

    def without(vertex: int) -> Scenario:
        updates = [{"op": "delete_vertex", "id": vertex}]
        return updates, lambda: np.where((u == vertex) | (v == vertex), math.nan, w)

    rows = rng.choice(len(w), SCENARIOS, replace=False).tolist()
    return {
        "deletes an edge": [changing([row]) for row in rows],
        "reweights an edge": [changing([row], float(rng.choice(w))) for row in rows],
        "deletes a vertex": [without(int(u[row])) for row in rows],
        "deletes ten edges": [
            changing(rng.choice(len(w), 10, replace=False).tolist()) for _ in rows
        ],
    }


def _scipy(workload: Workload, weights: Any, answered: float) -> float:
    """Seconds for the forest alone, of a matrix that is already built. It checks the answer too."""
    (u, v, _), kept = workload.graph, ~np.isnan(weights)
    matrix = csr_matrix((weights[kept], (u[kept], v[kept])), shape=(workload.vertices,) * 2)
    started = time.perf_counter()
    forest = minimum_spanning_tree(matrix)
    seconds = time.perf_counter() - started
    if math.fsum(forest.data) != answered:
        raise RuntimeError(f"/what-if said {answered}, and SciPy {math.fsum(forest.data)}")
    return seconds
