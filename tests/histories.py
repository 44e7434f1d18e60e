"""Seeded sequences of updates. An update is (u, v, w), and a NaN weight deletes."""

import math

import numpy as np

from tests.oracle import pair, put

DELETE = math.nan


def columns(updates):
    u, v, w = zip(*updates, strict=True) if updates else ((), (), ())
    return np.array(u, np.int32), np.array(v, np.int32), np.array(w, np.float64)


def load(estimator, edges):
    estimator.apply(*columns([(u, v, w) for (u, v), w in edges.items()]))
    return estimator


def wander(rng, edges, vertices, size, weight, steps, hubs=0):
    """Updates that keep `edges` near `size`, each applied to it before it is yielded."""
    for _ in range(steps):
        if edges and rng.random() < len(edges) / (2 * size):
            update = (*rng.choice(list(edges)), DELETE if rng.random() < 0.8 else weight())
        else:
            u, v = rng.sample(range(vertices), 2)
            if hubs and v >= hubs and rng.random() < 0.7:
                u = rng.randrange(hubs)
            update = (u, v, weight())
        put(edges, *update)
        yield update


def random_graph(rng, vertices, size, weight):
    return {pair(*rng.sample(range(vertices), 2)): weight() for _ in range(size)}


def paths(lengths, weight):
    """Disjoint paths with these numbers of vertices."""
    edges, start = {}, 0
    for length in lengths:
        edges |= {(x, x + 1): weight() for x in range(start, start + length - 1)}
        start += length
    return edges
