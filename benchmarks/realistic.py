"""Workloads with the weights and shapes of real graphs. docs/benchmarks.md describes them."""

import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from app.formats import ReadOptions, read_file
from app.graph.arrays import Floats
from benchmarks import workloads
from benchmarks.workloads import WORKLOADS, Pairs, Workload, as_rows, distinct, flicker

ROADS = Path(os.environ.get("SPANWEIGHT_TEST_DATA", ""), "Sydney_net.tntp")


def make(name: str, n: int = 10**5, updates: int = 100_000) -> Workload:
    """Any workload, of either module."""
    if name in WORKLOADS:
        return workloads.make(name, n, updates)
    return REALISTIC[name](np.random.default_rng(2), n, updates)


def available() -> list[str]:
    return [name for name in (*WORKLOADS, *REALISTIC) if name != "roads" or ROADS.exists()]


def _closures(rng: np.random.Generator, pairs: Pairs, weights: Floats, count: int) -> Workload:
    """Delete a random edge or restore a deleted one, with at most 2% of the edges away."""
    here, away, chosen = list(range(len(pairs))), list[int](), []
    closed = np.zeros(count, np.bool_)
    for step, (coin, pick) in enumerate(rng.random((count, 2)).tolist()):
        closed[step] = not away or (coin < 0.5 and len(away) < len(pairs) // 50)
        source, target = (here, away) if closed[step] else (away, here)
        at = int(pick * len(source))
        source[at], source[-1] = source[-1], source[at]
        target.append(source.pop())
        chosen.append(target[-1])
    updates = as_rows(pairs[chosen], np.where(closed, np.nan, weights[chosen]))
    span = float(weights.min()), float(weights.max())
    return Workload(int(pairs.max()) + 1, as_rows(pairs, weights), updates, *span)


def _grid(n: int, seed: int = 1) -> tuple[Pairs, Floats]:
    u, v, w = workloads.make("grid", n, updates=2, seed=seed).graph
    return np.column_stack([u, v]).astype(np.int64), w


def _roads(rng: np.random.Generator, n: int, count: int) -> Workload:
    options = ReadOptions.model_validate({"w": "length"})
    edges = read_file(ROADS.read_bytes(), options).edges
    shortest_first = np.argsort(edges.w, kind="stable")
    pairs = np.sort(np.column_stack([edges.u, edges.v]).astype(np.int64)[shortest_first], axis=1)
    pairs, first = np.unique(pairs, axis=0, return_index=True)
    return _closures(rng, pairs, edges.w[shortest_first][first], count)


def _skewed(rng: np.random.Generator, n: int, count: int) -> Workload:
    pairs, _ = _grid(n)
    return _closures(rng, pairs, rng.lognormal(0, 1.5, len(pairs)), count)


def _similar(rng: np.random.Generator, n: int, count: int) -> Workload:
    points = rng.normal(0, 12, (40, 4))[rng.integers(0, 40, n)] + rng.normal(0, 1, (n, 4))
    _, nearest = KDTree(points).query(points, 9)  # the first is the point itself
    pairs = distinct(np.column_stack([np.repeat(np.arange(n), 9), nearest.ravel()]))
    distances = np.linalg.norm(points[pairs[:, 0]] - points[pairs[:, 1]], axis=1)
    return _closures(rng, pairs, distances, count)


def _bridge(rng: np.random.Generator, n: int, count: int) -> Workload:
    (left, left_w), (right, right_w) = _grid(n, 1), _grid(n, 2)
    bridge = [_in_largest_component(rng, left, n), n + _in_largest_component(rng, right, n)]
    pairs = np.vstack([left, right + n, bridge])
    weights = np.concatenate([left_w, right_w, [float(rng.integers(1, 101))]])
    return flicker(2 * n, pairs, weights, np.full(count // 2, len(pairs) - 1))


def _closed(rng: np.random.Generator, n: int, count: int) -> Workload:
    bridge = _bridge(rng, n, count)
    bridge.graph[2][0] = 1e6
    return replace(bridge, w_max=1e6)


def _trunks(rng: np.random.Generator, n: int, count: int) -> Workload:
    (left, left_w), (right, right_w) = _grid(n, 1), _grid(n, 2)
    ends = [_in_largest_component(rng, side, n) for _ in range(20) for side in (left, right)]
    trunks = np.reshape(ends, (20, 2)) + np.array([0, n])
    weights = np.concatenate([left_w, right_w, rng.integers(200, 301, 20)])
    graph = as_rows(np.vstack([left, right + n, trunks]), weights)
    updates = as_rows(trunks[rng.integers(0, 20, count)], rng.integers(200, 301, count))
    return Workload(2 * n, graph, updates, w_max=300.0)


def _fan(rng: np.random.Generator, n: int, count: int) -> Workload:
    stops = np.arange(n // 2)
    path = _closures(
        rng, np.column_stack([stops[:-1], stops[1:]]), rng.uniform(0.01, 1, n // 2 - 1), count
    )
    hub = np.full(len(stops), len(stops))
    spokes = as_rows(np.column_stack([stops, hub]), rng.uniform(2, 3, len(stops)))
    (u, v, w), (a, b, c) = path.graph, spokes
    graph = np.append(u, a), np.append(v, b), np.append(w, c)
    return Workload(len(stops) + 1, graph, path.updates, 0.01, 3.0)


def _river(rng: np.random.Generator, n: int, count: int) -> Workload:
    lower = np.arange(1, n)
    pairs = np.column_stack([np.maximum(lower - rng.integers(1, 6, n - 1), 0), lower])
    updates = as_rows(pairs[rng.integers(0, n - 1, count)], rng.integers(1, 101, count))
    return Workload(n, as_rows(pairs, rng.integers(1, 101, n - 1)), updates)


def _in_largest_component(rng: np.random.Generator, pairs: Pairs, n: int) -> int:
    _, labels = connected_components(csr_matrix((np.ones(len(pairs)), pairs.T), (n, n)), False)
    return int(rng.choice(np.flatnonzero(labels == np.bincount(labels).argmax())))


def _roomy(rng: np.random.Generator, n: int, count: int) -> Workload:
    """One update in ten hangs a new leaf on the grid."""
    leaves = count // 10
    grid = workloads.make("grid", n, count - leaves)
    pairs = np.column_stack([rng.integers(0, grid.vertices, leaves), n + np.arange(leaves)])
    new, at = as_rows(pairs, rng.integers(1, 101, leaves)), 9 * np.arange(leaves)
    u, v, w = grid.updates
    updates = np.insert(u, at, new[0]), np.insert(v, at, new[1]), np.insert(w, at, new[2])
    return replace(grid, updates=updates, w_max=1e6)


REALISTIC: dict[str, Callable[[np.random.Generator, int, int], Workload]] = {
    "roads": _roads,
    "skewed": _skewed,
    "similar": _similar,
    "bridge": _bridge,
    "roomy": _roomy,
    "closed": _closed,
    "trunks": _trunks,
    "fan": _fan,
    "river": _river,
}
