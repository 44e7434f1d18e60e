import math
import random
from itertools import pairwise

import networkx as nx
import pytest

from app.estimators import Parameters
from app.estimators.exact import Exact
from tests import oracle
from tests.histories import DELETE, columns, load, paths, random_graph, wander

WEIGHTS = {
    "zeros": lambda rng: rng.choice([0.0, -0.0, 1.0]),
    "tiny": lambda rng: rng.choice([0.0, 1e-12, 2e-12, 5e-324]),
    "equal": lambda rng: 0.1,
    "negative": lambda rng: rng.uniform(-10, 10),
    "past 2^63": lambda rng: float(2**62 + 1024 * rng.randrange(9)),
    "wide": lambda rng: rng.choice([1, -1]) * 10 ** rng.uniform(-100, 100),
}


def certify(estimator, edges, sign):
    """The forest is acyclic and spanning, and no other edge beats one on the cycle it closes."""
    rows = estimator.graph.rows(estimator.forest().edges).tolist()
    chosen = {oracle.pair(u, v): w for u, v, w in rows}
    assert chosen.items() <= edges.items()
    joined = nx.utils.UnionFind()
    for ends in sorted(edges, key=lambda ends: (sign * edges[ends], ends not in chosen)):
        assert (joined[ends[0]] != joined[ends[1]]) == (ends in chosen)
        joined.union(*ends)
    return chosen


@pytest.mark.parametrize("kind", WEIGHTS)
@pytest.mark.parametrize("sign", [1.0, -1.0])
@pytest.mark.parametrize(("size", "hubs"), [(25, 0), (90, 2)])
def test_the_weight_is_fsum_of_an_oracles_forest_after_every_update(kind, sign, size, hubs):
    rng = random.Random(size)
    edges = random_graph(rng, 40, size, lambda: WEIGHTS[kind](rng))
    estimator = load(Exact(Parameters(sign=sign)), edges)
    for update in wander(rng, edges, 40, size, lambda: WEIGHTS[kind](rng), 300, hubs):
        weight, components, _ = oracle.truth(edges, maximum=sign < 0)
        assert estimator.update(*update) == weight
        assert estimator.answer()[:7] == (weight,) * 3 + (True,) + (components,) * 3
        forest = certify(estimator, edges, sign)
        u, v = rng.sample(sorted({end for ends in edges for end in ends}), 2)
        stops = estimator.forest().path(u, v).tolist()
        assert bool(stops) == nx.has_path(oracle.as_networkx(forest), u, v)
        assert not stops or (stops[0], stops[-1], len(stops)) == (u, v, len(set(stops)))
        assert all(oracle.pair(a, b) in forest for a, b in pairwise(stops))


def test_a_huge_weight_leaves_no_trace():
    updates = [(0, 1, 0.1), (1, 2, 1e18), (2, 3, 0.2), (1, 2, DELETE)]
    assert Exact(Parameters()).trace(*columns(updates))[-1] == math.fsum([0.1, 0.2])


def test_a_deleted_edge_is_not_followed_once_the_search_has_risen_above_it():
    edges = {(0, 1): 1.0, (0, 2): 2.0, (0, 3): 3.0, (1, 4): 4.0, (1, 5): 5.0, (3, 5): 9.0}
    assert load(Exact(Parameters()), edges).update(0, 1, DELETE) == 23


def test_a_slow_deletion_declines_to_be_quick_and_a_better_weight_needs_no_search():
    estimator = load(Exact(Parameters()), paths([100_000], lambda: 2.0) | {(0, 99_999): 3.0})
    estimator.update(50_000, 50_001, 1.0)
    assert estimator.work().steps == 0
    assert not estimator.try_update(50_000, 50_001, DELETE)
    assert estimator.update(50_000, 50_001, DELETE) == 2 * 99_998 + 3


@pytest.mark.parametrize("kind", ["zeros", "equal", "negative"])
@pytest.mark.parametrize("sign", [1.0, -1.0])
def test_a_dense_graph_that_arrives_in_parts(kind, sign):
    rng, estimator, edges = random.Random(1), Exact(Parameters(sign=sign)), {}
    # Two far groups, so that the light edges alone do not span it.
    pairs = [(u, v) for u in range(170) for v in range(u + 1, 170)]
    rows = [(u, v, WEIGHTS[kind](rng) + 50 * sign * ((u < 85) != (v < 85))) for u, v in pairs]
    rng.shuffle(rows)
    for start, stop in pairwise([0, 1000, 3000, len(rows)]):
        estimator.apply(*columns(rows[start:stop]))
        edges |= {(u, v): w for u, v, w in rows[start:stop]}
        for update in wander(rng, edges, 2, len(edges) // 2, lambda: 1.0, 60):
            estimator.update(*update)
        forest = certify(estimator, edges, sign)
        for ends in rng.sample(sorted(forest), 30):
            estimator.update(*ends, DELETE)
            del edges[ends]
        certify(estimator, edges, sign)
    estimator.reload()
    certify(estimator, edges, sign)
