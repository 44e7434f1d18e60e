import random
from collections import Counter

import numba
import numpy as np
from scipy.stats import chisquare

from app.graph.order import mix
from app.graph.sampler import build_sampler, draw, set_member


@numba.njit
def toggle(sampler, vertex, member):
    set_member(sampler, vertex, member)


@numba.njit
def draws(sampler, count):
    return [draw(sampler, mix(np.uint64(i))) for i in range(count)]


def test_draws_are_uniform_over_exactly_the_members():
    rng = random.Random(1)
    degree = np.array([rng.randrange(3) for _ in range(200)], np.int32)
    sampler, members = build_sampler(degree), set(np.flatnonzero(degree).tolist())
    for share in (0.9, 0.05, 0.5):
        for _ in range(1000):
            vertex, member = rng.randrange(200), rng.random() < share
            toggle(sampler, vertex, member)
            (members.add if member else members.discard)(vertex)
        seen = Counter(draws(sampler, 100_000))
        assert set(seen) == members
        assert chisquare(list(seen.values())).pvalue > 0.001
