"""Disjoint sets. A root holds minus its set's size; any other entry holds its parent."""

import numpy as np

from app.graph.arrays import Ints
from app.graph.jit import inline


def new_sets(count: int) -> Ints:
    return np.full(count, -1, np.int32)


@inline
def root_of(sets: Ints, x: int) -> int:
    """Amortized near O(1), by path halving."""
    while sets[x] >= 0:
        if sets[sets[x]] >= 0:
            sets[x] = sets[sets[x]]
        x = sets[x]
    return x


@inline
def unite(sets: Ints, a: int, b: int) -> None:
    """Needs two different roots."""
    if sets[a] > sets[b]:
        a, b = b, a
    sets[a] += sets[b]
    sets[b] = a
