import math
import random

import numpy as np
import pytest

from app.estimators import Parameters
from app.estimators.randomized import Randomized
from benchmarks import workloads
from tests import oracle
from tests.histories import DELETE, columns, load, paths, random_graph, wander


def make(epsilon=0.5, w_max=3.0, p=1e-6, seed=1):
    return Randomized(Parameters(epsilon, 1.0, w_max, p, seed))


class Paths:
    """Edges between x and x + 1 only. Every edge is in the forest, so the truth is a tally."""

    def __init__(self, estimator, edges):
        self.estimator = load(estimator, edges)
        self.weights = {u: w for (u, _), w in edges.items()}
        self.weight, _, self.vertices = oracle.quick_truth(edges)
        self.modes = set()

    def put(self, x, w):
        self.estimator.update(x, x + 1, w)
        lone_ends = (x - 1 not in self.weights) + (x + 1 not in self.weights)
        if x in self.weights:
            self.weight -= self.weights.pop(x)
            self.vertices -= lone_ends
        if not math.isnan(w):
            self.weights[x] = w
            self.weight += w
            self.vertices += lone_ends
        self.modes.add(self.estimator.details()["mode"])
        truth = self.weight, self.vertices - len(self.weights), self.vertices
        answer, epsilon = self.estimator.answer(), self.estimator.parameters.epsilon
        oracle.assert_guarantee(answer, truth, epsilon)
        # Samples are mostly far better than their bounds, so ask for ε at both of those.
        assert (1 - epsilon) * answer.upper <= answer.weight * (1 + 1e-5)
        assert answer.weight <= (1 + epsilon) * answer.lower * (1 + 1e-5)


def test_an_adversary_that_pushes_the_truth_away_from_each_answer():
    rng = random.Random(1)
    graph = Paths(make(), paths([20_000], lambda: rng.choice([1.0, 3.0])))
    heavy, gaps, worst = [x for x, w in graph.weights.items() if w == 3], [], 0
    for _ in range(40_000):
        answer = graph.estimator.answer().weight
        if heavy and (answer >= graph.weight or not gaps):
            gaps.append(heavy.pop())
            graph.put(gaps[-1], DELETE)
        else:
            heavy.append(gaps.pop())
            graph.put(heavy[-1], 3.0)
        worst = max(worst, abs(graph.estimator.answer().weight / graph.weight - 1))
    assert "sampling" in graph.modes
    assert worst > 0.05  # the adversary did bite


@pytest.mark.parametrize("weight", [1.0, 3.0])
def test_a_graph_that_shrinks_to_nothing_and_regrows(weight):
    order = random.Random(2).sample(range(15_000), 15_000)
    graph = Paths(make(), paths([15_001], lambda: weight))
    for x in order:
        graph.put(x, DELETE)
    assert graph.estimator.answer() == (0.0, 0.0, 0.0, True, 0, 0, 0, 0, 0)
    for x in order:
        graph.put(x, weight)
    assert graph.modes == {"sampling", "counting"}


def test_a_flood_of_bridges_of_weight_w():
    graph = Paths(make(w_max=8.0), paths([2] * 20_000, lambda: 1.0))
    for w in (8.0, DELETE):
        for x in range(1, 39_999, 2):
            graph.put(x, w)
    assert "sampling" in graph.modes


def test_the_guarantee_holds_while_sampling_a_graph_with_cycles_and_hubs():
    rng = random.Random(3)
    edges = random_graph(rng, 3000, 4000, lambda: rng.uniform(1, 2))
    estimator = load(make(0.8, 2.0, p=0.01), edges)
    for step, update in enumerate(wander(rng, edges, 3500, 4000, lambda: 2.0, 3000, hubs=2)):
        estimator.update(*update)
        assert estimator.details()["mode"] == "sampling"
        if step % 10 == 0:
            oracle.assert_guarantee(estimator.answer(), oracle.quick_truth(edges), 0.8)


def test_over_many_seeds_failures_stay_under_the_failure_probability():
    # All of the weight is in rare heavy edges, which is the worst case for the variance.
    # It also needs long cut-offs to be found, which is the worst case for the cap.
    epsilon, p, seeds, w_max = 0.5, 0.01, 100, 1000.0
    edges = {(x, x + 1): w_max if x % 10 == 0 else 1.0 for x in range(30_000)}
    graph = columns([(u, v, w) for (u, v), w in edges.items()])
    flicker = columns([(5, 6, w) for _ in range(200) for w in (2.0, 1.0)])
    truth, failures, estimates = sum(edges.values()), 0, set()
    for seed in range(seeds):
        estimator = make(epsilon, w_max, p, seed)
        estimator.apply(*graph)
        assert estimator.details()["mode"] == "sampling"
        trace, answer = estimator.trace(*flicker)[1::2], estimator.answer()
        within = np.all(np.abs(trace - truth) <= epsilon * truth)
        failures += not (within and answer.lower <= truth <= answer.upper)
        estimates.add(answer.weight)
    assert len(estimates) > seeds / 2
    assert failures <= p * seeds


def test_a_seed_repeats_a_session_and_each_phase_draws_afresh():
    rng = random.Random(4)
    edges = paths([20_000], lambda: rng.uniform(1, 3))
    flicker = columns([(5, 6, w) for _ in range(5000) for w in (2.0, 1.0)])
    one, same, other, unseeded, unseeded_too = (
        load(make(seed=seed), edges).trace(*flicker).tolist() for seed in (1, 1, 2, None, None)
    )
    assert one == same
    assert len({one[-1], other[-1], unseeded[-1], unseeded_too[-1]}) == 4
    assert len(set(one)) > 5  # from what is all but one graph


def test_the_sample_count_and_phase_length_are_the_documented_formulas():
    epsilon, w_max, p, n = 0.5, 3.0, 1e-6, 100_000
    estimator = load(make(epsilon, w_max, p), paths([n], lambda: 2.0))
    weight, j = 2.0 * (n - 1), int(estimator.state.phase["number"])
    a_s, a = 0.6 * epsilon, 0.7 * epsilon
    samples = (2 + a_s) * w_max * math.log(4 * j * (j + 1) / p) / (a_s**2 * weight / n)
    slack = min(1 / (1 + a_s) - 1 / (1 + epsilon), 1 / (1 - epsilon) - 1 / (1 - a))
    life = math.floor((1 - a) * weight * slack / w_max)
    assert estimator.details() == {
        "mode": "sampling",
        "samples": math.ceil(samples),
        "phase_length": 2 * ((life + 1) // 3),
    }


def cliques_among_pairs():
    edges = paths([2] * 30_000, lambda: 2.0)
    for start in range(60_000, 63_000, 60):
        edges |= {(start + u, start + v): 1.0 for v in range(60) for u in range(v)}
    return columns([(u, v, w) for (u, v), w in edges.items()])


@pytest.mark.parametrize(
    ("name", "epsilon", "mode"),
    [
        *[(name, 0.4, "sampling") for name in (*workloads.WORKLOADS, "cliques")],
        *[(name, 0.02, "counting") for name in (*workloads.WORKLOADS, "cliques")],
    ],
)
def test_no_update_does_much_more_than_its_phases_mean(name, epsilon, mode):
    estimator = make(epsilon, 4.0)
    if name == "cliques":
        estimator.apply(*cliques_among_pairs())
    else:
        estimator.apply(*workloads.make(name, 50_000, updates=2, w_max=4).graph)
    for _ in range(4):
        details, steps = estimator.details(), []
        assert details["mode"] == mode
        for tick in range(details["phase_length"]):
            before = estimator.work().steps
            estimator.update(70_000, 70_001, 1.0 + tick % 2)
            steps.append(1 + estimator.work().steps - before)
        assert len(steps) > 50
        # One sample in a clique can be a tenth of its phase, which no forecast sees coming.
        factor = 10 if (name, mode) == ("cliques", "sampling") else 5
        # An update can overrun its share by one vertex's eight slots.
        assert max(steps) <= factor * np.mean(steps) + 8


def cliques(count, size, weight, first=0):
    u, v = np.triu_indices(size, 1)
    starts = np.repeat(first + size * np.arange(count), len(u))
    u, v = ((np.tile(end, count) + starts).astype(np.int32) for end in (u, v))
    return u, v, weight(len(u))


@pytest.mark.parametrize(("count", "size"), [(40, 300), (2, 1000), (2000, 30)])
def test_dense_components_are_counted_rather_than_sampled(count, size):
    estimator = make(0.1, 4.0)
    estimator.apply(*cliques(count, size, np.ones))
    assert (estimator.engine.name, estimator.details()["mode"]) == ("randomized", "counting")


def test_a_rare_sample_that_scans_a_whole_clique_is_spread_over_its_phase():
    estimator, spikes = make(0.4, 55.0), 0
    estimator.apply(*cliques(300_000, 2, lambda count: np.full(count, 2.0)))
    estimator.apply(*cliques(1, 1000, np.ones, first=600_000))
    for _ in range(150):
        details, steps = estimator.details(), [estimator.work().steps]
        for tick in range(details["phase_length"]):
            estimator.update(0, 1, 1.0 + tick % 2)
            steps.append(estimator.work().steps)
        # Sampling this graph is only just cheaper, so a phase may also count.
        spikes += details["mode"] == "sampling" and steps[-1] - steps[0] > 10**6
        assert np.diff(steps).max() <= 8 * np.diff(steps).mean()
    assert spikes >= 2
