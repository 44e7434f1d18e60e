import math
import random

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

from app.estimators import Parameters
from app.estimators.deterministic import Deterministic, search_limit
from app.graph.adjacency import FAN
from benchmarks import workloads
from tests import oracle
from tests.histories import DELETE, columns, load, paths, random_graph, wander
from tests.paper import DeterEstWMSF


def with_limit(limit, w_max):
    parameters = Parameters(w_max / (limit - 0.5), 1.0, float(w_max))
    assert search_limit(parameters) == limit
    assert parameters.epsilon < 1
    return Deterministic(parameters)


def check(estimator, edges):
    parameters, answer = estimator.parameters, estimator.answer()
    weight, small = oracle.defined_estimate(edges, search_limit(parameters), parameters.w_max)
    assert answer.weight == weight
    assert answer.components == small + (not answer.exact)
    assert answer.edges == len(edges)
    oracle.assert_guarantee(answer, oracle.truth(edges), parameters.epsilon)


@pytest.mark.parametrize(
    ("epsilon", "w_min", "w_max", "limit"),
    [(0.1, 1, 100, 1000), (0.3, 1, 3, 10), (0.7, 2, 2, 2), (1e-3, 1e-3, 1e6, 10**12)],
)
def test_search_limit(epsilon, w_min, w_max, limit):
    assert search_limit(Parameters(epsilon, w_min, w_max)) == limit


@pytest.mark.parametrize(("epsilon", "w_max"), [(0.75, 1), (0.75, 2), (0.5, 2), (0.875, 3)])
def test_equals_the_papers_estimate_after_every_update(epsilon, w_max):
    rng, n = random.Random(w_max), 150
    levels = [float(level) for level in DeterEstWMSF(0, {}, epsilon, w_max).levels]

    def weight():
        drawn = rng.choice([1, rng.uniform(1, w_max)])
        return min(level for level in levels if level >= drawn)

    edges = random_graph(rng, n, 110, weight)
    paper = DeterEstWMSF(n, edges, epsilon, w_max)
    ours = load(with_limit(paper.counters[0].limit, levels[-1]), edges)
    assert ours.answer().weight == paper.estimate()
    before, inexact = dict(edges), 0
    for u, v, w in wander(rng, edges, n, 110, weight, 600):
        if (old := before.get(oracle.pair(u, v))) is not None:
            paper.delete(u, v, old)
        if not math.isnan(w):
            paper.insert(u, v, w)
        oracle.put(before, u, v, w)
        assert ours.update(u, v, w) == paper.estimate()
        inexact += not ours.answer().exact
    assert inexact > 300


class DeterministicMachine(RuleBasedStateMachine):
    vertices = st.integers(0, 13)
    weights = st.sampled_from([1.0, 1.5, 2.0]) | st.floats(1, 2)

    @initialize(limit=st.integers(3, 6), seed=st.integers(0, 99))
    def start(self, limit, seed):
        rng = random.Random(seed)
        self.edges = random_graph(rng, 14, 14, lambda: rng.choice([1.0, 1.25, 2.0]))
        self.estimator = load(with_limit(limit, 2), self.edges)

    @rule(u=vertices, v=vertices, w=weights)
    def put(self, u, v, w):
        if u != v:
            self.estimator.update(u, v, w)
            oracle.put(self.edges, u, v, w)

    @precondition(lambda self: self.edges)
    @rule(index=st.integers(0, 99))
    def delete(self, index):
        u, v = list(self.edges)[index % len(self.edges)]
        self.estimator.update(v, u, DELETE)
        del self.edges[u, v]

    @invariant()
    def is_its_definition(self):
        check(self.estimator, self.edges)


TestMachine = DeterministicMachine.TestCase
TestMachine.settings = settings(max_examples=60, stateful_step_count=40)


@pytest.mark.parametrize("seed", range(24))
def test_is_its_definition_along_random_histories(seed):
    rng = random.Random(seed)
    w_max = (1, 2, 3)[seed % 3]  # 1 is W = w_min
    weight = (lambda: rng.uniform(1, w_max), lambda: float(rng.randint(1, w_max)))[seed % 2]
    estimator, edges = with_limit(rng.randint(w_max + 1, 12), w_max), {}
    hubs = 2 * (seed % 4 == 3)
    for update in wander(rng, edges, 40, rng.choice([25, 45, 90]), weight, 250, hubs):
        estimator.update(*update)
        check(estimator, edges)
    for u, v in list(edges):
        estimator.update(u, v, DELETE)
    assert estimator.answer() == (0.0, 0.0, 0.0, True, 0, 0, 0, 0, 0)


@pytest.mark.parametrize("limit", [4, 9, 40])
@pytest.mark.parametrize("hubs", [0, 3])
def test_large_at_levels_equal_a_fresh_preprocessing(limit, hubs):
    rng, edges = random.Random(limit), {}
    estimator = with_limit(limit, 3)
    history = wander(rng, edges, 300, 500, lambda: float(rng.randint(1, 3)), 3000, hubs)
    for step, update in enumerate(history):
        estimator.update(*update)
        if step % 10 == 0:
            fresh = estimator._built()
            assert fresh.large_at.tolist() == estimator.state.large_at.tolist()
            assert fresh.head.item() == estimator.state.head.item()


@pytest.mark.parametrize("equal_weights", [True, False])
def test_many_components_of_exactly_k_and_k_plus_one_vertices(equal_weights):
    rng, limit = random.Random(5), 6

    def weight():
        return 2.0 if equal_weights else rng.uniform(1, 3)

    edges = paths([limit, limit + 1] * 8, weight)
    estimator = load(with_limit(limit, 3), edges)
    check(estimator, edges)
    for _ in range(80):
        anywhere = oracle.pair(*rng.sample(range(8 * (2 * limit + 1)), 2))
        for u, v in (anywhere, rng.choice(list(edges))):
            old = edges.get((u, v), DELETE)
            for w in (weight() if math.isnan(old) else DELETE, old):
                estimator.update(u, v, w)
                oracle.put(edges, u, v, w)
                check(estimator, edges)


def test_the_bound_is_tight():
    edges = paths([11] * 5, lambda: 1.0)
    answer = load(Deterministic(Parameters(0.1, 1.0, 1.0)), edges).answer()
    assert (answer.weight, oracle.truth(edges)[0]) == (55, 50)
    assert 49.999 < answer.lower <= 50


def test_a_huge_search_limit_costs_no_memory_and_is_exact():
    estimator = Deterministic(Parameters(1e-3, 1.0, 1e18))
    estimator.trace(*columns([(0, 1, 0.1 + 1), (1, 2, 1e18), (1, 2, DELETE)]))
    assert estimator.answer()[:4] == (1.1, 1.1, 1.1, True)
    assert estimator.state.near.visited.nbytes < 10_000


@pytest.mark.parametrize("name", ["star", "ring", "grid", "hubs"])
@pytest.mark.parametrize("n", [2_000, 50_000])
def test_work_per_update_is_bounded_by_k_alone(name, n):
    limit = 20
    workload = workloads.make(name, n, updates=1000, w_max=4)
    estimator = with_limit(limit, 4)
    estimator.apply(*workload.graph)
    most_visits = most_steps = 0
    for update in zip(*(column.tolist() for column in workload.updates), strict=True):
        before = estimator.work()
        estimator.update(*update)
        most_visits = max(most_visits, estimator.work().visits - before.visits)
        most_steps = max(most_steps, estimator.work().steps - before.steps)
    assert 0 < most_visits <= 2 * (limit + 1)
    # Far below the proved bound of order K², which only dense components approach.
    assert most_steps <= 2 * (limit + 1) * (2 * FAN + 1)


def test_a_hubs_lightest_spoke_does_not_scan_the_hub():
    edges = {(0, leaf): 2.0 for leaf in range(2, 50_000)} | {(0, 1): 1.0}
    estimator = load(with_limit(20, 2), edges)
    for w in (DELETE, 1.0):
        before = estimator.work()
        estimator.update(0, 1, w)
        assert 20 <= estimator.work().steps - before.steps <= 21 * (2 * FAN + 1)


def test_an_edge_above_both_ends_large_at_levels_needs_no_search():
    estimator = load(with_limit(5, 2), paths([100], lambda: 1.0))
    before = estimator.work()
    estimator.update(3, 70, 2.0)
    estimator.update(3, 70, DELETE)
    assert estimator.work() == before
