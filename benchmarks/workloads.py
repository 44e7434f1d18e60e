"""Seeded graphs, each with a sequence of updates. docs/benchmarks.md describes them."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from app.graph.arrays import Floats, Ints

EPSILON = 0.1

Pairs = NDArray[np.int64]
Rows = tuple[Ints, Ints, Floats]
Pair = tuple[int, int]


@dataclass(frozen=True)
class Workload:
    vertices: int
    graph: Rows
    updates: Rows  # a NaN weight deletes
    w_min: float = 1.0
    w_max: float = 100.0


def make(name: str, n: int, updates: int = 100_000, w_max: int = 100, seed: int = 1) -> Workload:
    workload = WORKLOADS[name](np.random.default_rng(seed), n, updates, w_max)
    return replace(workload, w_max=float(w_max))


def as_tuples(rows: Rows) -> list[tuple[int, int, float]]:
    return list(zip(*(column.tolist() for column in rows), strict=True))


def as_rows(pairs: Pairs, weights: NDArray[np.generic]) -> Rows:
    return pairs[:, 0].astype(np.int32), pairs[:, 1].astype(np.int32), weights.astype(np.float64)


def distinct(pairs: Pairs) -> Pairs:
    """Each pair once, low end first, in order of first appearance and without self-loops."""
    pairs = np.sort(pairs[pairs[:, 0] != pairs[:, 1]], axis=1)
    _, first = np.unique(pairs[:, 0] << 32 | pairs[:, 1], return_index=True)
    return pairs[np.sort(first)]


def _churn(
    rng: np.random.Generator, n: int, pairs: Pairs, draw: Callable[[], Pair], count: int, w_max: int
) -> Workload:
    """Alternately delete a uniformly chosen edge and insert a new one from `draw`."""
    graph = as_rows(pairs, rng.integers(1, w_max + 1, len(pairs)))
    live = (pairs[:, 0] << 32 | pairs[:, 1]).tolist()
    present, keys = set(live), []
    for at in rng.integers(0, len(live), count // 2).tolist():
        keys.append(key := live[at])
        while key in present:
            u, v = sorted(draw())
            key = u << 32 | v if u != v else key
        present.remove(live[at])
        present.add(key)
        live[at] = key
        keys.append(key)
    weights = rng.integers(1, w_max + 1, len(keys)).astype(np.float64)
    weights[::2] = np.nan
    return Workload(n, graph, as_rows(np.column_stack(np.divmod(keys, 2**32)), weights))


def _random(rng: np.random.Generator, n: int, count: int, w_max: int) -> Workload:
    pairs = distinct(rng.integers(0, n, (5 * n, 2)))[: 4 * n]
    return _churn(rng, n, pairs, lambda: tuple(rng.integers(0, n, 2).tolist()), count, w_max)


def _grid(rng: np.random.Generator, n: int, count: int, w_max: int) -> Workload:
    side = math.isqrt(n)
    cells = np.arange(side * side).reshape(side, side)
    across = np.column_stack([cells[:, :-1].ravel(), cells[:, 1:].ravel()])
    down = np.column_stack([cells[:-1].ravel(), cells[1:].ravel()])
    every = np.concatenate([across, down])
    pairs = every[np.sort(rng.permutation(len(every))[: len(every) * 4 // 5])]

    def draw() -> Pair:
        return tuple(every[rng.integers(len(every))].tolist())

    return _churn(rng, side * side, pairs, draw, count, w_max)


def _hubs(rng: np.random.Generator, n: int, count: int, w_max: int) -> Workload:
    # A uniform choice among all edge ends so far is a choice in proportion to degree.
    ends = [end for u in range(9) for v in range(u) for end in (v, u)]
    for vertex in range(9, n):
        chosen: set[int] = set()
        while len(chosen) < 4:
            picks = rng.random(4 - len(chosen)).tolist()
            chosen.update(ends[int(pick * len(ends))] for pick in picks)
        ends += [end for target in chosen for end in (target, vertex)]

    def draw() -> Pair:
        return int(rng.integers(n)), ends[rng.integers(len(ends))]

    return _churn(rng, n, np.array(ends).reshape(-1, 2), draw, count, w_max)


def flicker(n: int, pairs: Pairs, weights: Floats, chosen: Pairs) -> Workload:
    """Delete and reinsert each chosen edge."""
    twice = np.repeat(chosen, 2)
    updated = weights[twice]
    updated[::2] = np.nan
    return Workload(n, as_rows(pairs, weights), as_rows(pairs[twice], updated))


def _star(rng: np.random.Generator, n: int, count: int, w_max: int) -> Workload:
    pairs = np.column_stack([np.zeros(n, np.int64), np.arange(1, n + 1)])
    weights = rng.integers(1, w_max + 1, n).astype(np.float64)
    return flicker(n + 1, pairs, weights, rng.integers(0, n, count // 2))


def _ring(rng: np.random.Generator, n: int, count: int, w_max: int) -> Workload:
    pairs = np.column_stack([np.arange(n), (np.arange(n) + 1) % n])
    weights = np.ones(n)
    weights[0] = w_max
    return flicker(n, pairs, weights, np.full(count // 2, n // 2))


WORKLOADS = {"random": _random, "grid": _grid, "hubs": _hubs, "star": _star, "ring": _ring}
