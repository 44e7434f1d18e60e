"""The static estimate that a sampling phase makes."""

import math
import random
from itertools import pairwise

import networkx as nx
import numba
import numpy as np
import pytest

from app.estimators import Parameters
from app.estimators.randomized import Randomized, measure
from app.graph.exact_sum import nearest
from app.graph.jit import DONE
from app.graph.search import UNLIMITED
from tests import oracle
from tests.histories import load, paths, random_graph

SAMPLES = 200_000


@numba.njit
def sampled(state, cap):
    measure.begin(state, SAMPLES, cap, np.uint64(7))
    status = measure.sample(state, UNLIMITED, 1)
    return status, nearest(state.total) / SAMPLES, state.measurement.ran_out / SAMPLES


def expected(edges, cap):
    """The means of a sample's level and of "ran out", from the components at each weight."""
    whole = oracle.as_networkx(edges)
    final = {v: len(members) for members in nx.connected_components(whole) for v in members}
    level = 0.0
    for low, high in pairwise([0.0, *sorted(set(edges.values()))]):
        graph = nx.Graph(ends for ends, w in edges.items() if w <= low)
        graph.add_nodes_from(whole)
        for members in nx.connected_components(graph):
            beyond = min(final[next(iter(members))], cap + 1)
            level += (high - low) * max(0, 1 - len(members) / beyond)
    ran_out = sum(max(0, 1 / size - 1 / (cap + 1)) for size in final.values())
    return level / len(whole), ran_out / len(whole)


def graphs():
    rng = random.Random(1)

    def weight():
        return float(rng.randint(1, 5))

    yield random_graph(rng, 200, 180, weight)
    yield random_graph(rng, 40, 500, weight)
    yield paths([2, 3, 5, 40] * 5, weight)
    yield {(0, leaf): weight() for leaf in range(1, 150)}


@pytest.mark.parametrize("edges", [*graphs()], ids=["sparse", "dense", "paths", "star"])
@pytest.mark.parametrize("cap", [3, 30, 10**9])
def test_the_estimate_is_unbiased_up_to_its_cap(edges, cap):
    estimator = load(Randomized(Parameters(0.5, 1.0, 5.0)), edges)
    status, level, ran_out = sampled(estimator._built(), cap)
    assert status == DONE
    mean_level, mean_ran_out = expected(edges, cap)
    # Four standard errors, from Var Z ≤ W · E[Z].
    assert abs(level - mean_level) <= 4 * math.sqrt(5 * mean_level / SAMPLES)
    assert abs(ran_out - mean_ran_out) <= 4 * math.sqrt(mean_ran_out / SAMPLES)
    weight, components, vertices = oracle.truth(edges)
    assert -1e-9 <= weight / vertices - mean_level <= 5 / (cap + 1) + 1e-9
    assert -1e-9 <= components / vertices - mean_ran_out <= 1 / (cap + 1) + 1e-9
