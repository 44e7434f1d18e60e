"""The certificate and the ladder, against their definitions."""

import math
import random
from collections import Counter
from fractions import Fraction

import pytest

from app.estimators import Parameters
from app.estimators.adaptive import Adaptive, ladder
from app.estimators.groundwork import Groundwork
from tests import oracle
from tests.contenders import Ladder
from tests.histories import DELETE, columns, load, paths, random_graph, wander

WEIGHTS = {
    "uniform": lambda rng: rng.uniform(1, 2),
    "ties": lambda rng: float(rng.randint(1, 3)),
    "equal": lambda rng: 0.1,
    "zeros": lambda rng: rng.choice([0.0, -0.0, 1.0, 1.0, 1.0]),
    "heavy tails": lambda rng: rng.lognormvariate(0, 1.5),
    "subnormal": lambda rng: 5e-324 * rng.randint(1, 3),
}


@pytest.fixture(autouse=True)
def low_rungs(monkeypatch):
    monkeypatch.setattr(ladder, "RUNGS", (2, 4, 8, 16, 32))


def held(total):
    return sum(map(Fraction, total.parts[: total.head["count"]].tolist()))


def check(estimator, edges):
    """Returns K, or None on the exact engine."""
    answer, truth = estimator.answer(), oracle.truth(edges)
    oracle.assert_guarantee(answer, truth, estimator.parameters.epsilon)
    assert not answer.exact or answer.weight == truth[0]
    if (limit := estimator.details().get("search_limit")) is None:
        assert answer.exact
        return None
    numbers = {ends: estimator.graph.edge_number(*ends) for ends in edges}
    births, known = oracle.merges(edges, numbers, limit)
    certificate = estimator.state.certificate
    threshold = Fraction(certificate.head["threshold"])
    excess = sum(Fraction(w) - threshold for w in edges.values() if w > threshold)
    assert certificate.head["births"] == len(births)
    assert held(certificate.birth_weight) == sum(map(Fraction, births))
    assert held(estimator.state.total) == sum(map(Fraction, known))
    assert held(certificate.excess) == excess
    gap = (len(births) - 1) * threshold + excess if len(births) > 1 else 0
    assert answer.lower == pytest.approx(math.fsum(known), rel=1e-14, abs=0)
    assert answer.upper == pytest.approx(math.fsum([*known, gap]), rel=1e-14, abs=0)
    assert answer.exact == (gap == 0)
    assert answer.components_upper - answer.components_lower == max(len(births) - 1, 0)
    return limit


def follow(estimator, edges, updates):
    """Counts the updates that ended at each K. `updates` keeps `edges` current."""
    limits = Counter()
    for update in updates:
        assert estimator.update(*update) == estimator.answer().weight
        limits[check(estimator, edges)] += 1
    return limits


def applied(edges, updates):
    for update in updates:
        oracle.put(edges, *update)
        yield update


@pytest.mark.parametrize("kind", WEIGHTS)
@pytest.mark.parametrize(("epsilon", "size", "hubs"), [(0.5, 70, 0), (0.2, 120, 0), (0.3, 90, 2)])
def test_the_certificate_is_its_definition_after_every_update(kind, epsilon, size, hubs):
    rng = random.Random(size)
    edges = random_graph(rng, 80, size, lambda: WEIGHTS[kind](rng))
    estimator = load(Ladder(Parameters(epsilon)), edges)
    history = wander(rng, edges, 80, size, lambda: WEIGHTS[kind](rng), 400, hubs)
    assert follow(estimator, edges, history)[None] < 300


@pytest.mark.parametrize("odd", [1e9, -1.0])
def test_a_weight_that_defeats_the_ladder_comes_and_goes(odd):
    rng = random.Random(1)
    edges = paths([150], lambda: rng.uniform(1, 2))
    estimator = load(Ladder(Parameters(0.2)), edges)
    flicker = [(5, 6, 1.0 + step % 2) for step in range(120)]
    for _ in range(2):
        assert check(estimator, edges) is not None
        assert set(follow(estimator, edges, applied(edges, [(0, 99, odd), *flicker]))) == {None}
        follow(estimator, edges, applied(edges, [(0, 99, DELETE), *flicker * 3]))
    assert check(estimator, edges) is not None


def test_a_graph_that_shrinks_to_nothing_and_regrows():
    rng = random.Random(2)
    edges = random_graph(rng, 150, 260, lambda: rng.uniform(1, 3))
    estimator, rows = load(Ladder(Parameters(0.3)), edges), [(*e, w) for e, w in edges.items()]
    for _ in range(2):
        shrinking = follow(estimator, edges, applied(edges, [(u, v, DELETE) for u, v, _ in rows]))
        assert estimator.answer() == (0.0, 0.0, 0.0, True, 0, 0, 0, 0, 0)
        growing = follow(estimator, edges, applied(edges, rows))
        assert min(len(shrinking), len(growing)) >= 2
        rng.shuffle(rows)


def test_an_adversary_that_pushes_the_truth_away_from_each_answer():
    # Raising an edge between two large components changes nothing that the searches know.
    edges = paths([300], lambda: 1.0)
    estimator = load(Ladder(Parameters(0.3)), edges)
    rng, worst, limits = random.Random(3), 0, set()
    for _ in range(500):
        too_low = estimator.answer().weight <= sum(edges.values())
        large_at = getattr(estimator.state, "large_at", None)
        hidden = [
            (u, v)
            for (u, v), w in edges.items()
            if large_at is not None and max(large_at["w"][[u, v]]) <= w
        ]
        ends = rng.choice(hidden or list(edges))
        update = (*ends, edges[ends] * (1.5 if too_low else 0.5))
        limits |= set(follow(estimator, edges, applied(edges, [update])))
        worst = max(worst, abs(estimator.answer().weight / sum(edges.values()) - 1))
    assert worst > 0.05
    assert len(limits) > 1


@pytest.mark.parametrize("seed", range(10))
def test_the_rung_is_the_lowest_that_leaves_slack(seed):
    rng, epsilon = random.Random(seed), (0.1, 0.25)[seed % 2]
    edges = random_graph(rng, 300, 420, lambda: rng.uniform(1, 2 + seed))
    graph = load(Adaptive(Parameters()), edges).graph
    numbers = {ends: graph.edge_number(*ends) for ends in edges}

    def suits(limit):
        births, known = oracle.merges(edges, numbers, limit)
        if len(births) <= 1:
            return True
        lower, needed = sum(known), ladder.NEEDED * epsilon
        upper = lower + sum(sorted(edges.values())[1 - len(births) :])
        guess = lower + sum(births) * (1 - 1 / len(births))
        within = max(guess / lower - 1, 1 - guess / upper) <= epsilon
        slack = max((upper - lower) / (upper + lower), len(births) / graph.vertex_count) <= needed
        return within and slack

    rung = ladder.lowest_rung(Groundwork(graph), epsilon, 0)
    assert (rung and rung.search_limit) == next(filter(suits, ladder.RUNGS), None)


def test_a_trace_is_certified_at_every_row_across_rebuilds():
    rng, edges = random.Random(4), {}
    updates, truths = [], []
    for update in wander(rng, edges, 120, 150, lambda: rng.paretovariate(1.5), 1500):
        updates.append(update)
        truths.append(oracle.quick_truth(edges)[0])
    estimator = Ladder(Parameters(0.3))
    assert estimator.trace(*columns(updates)).tolist() == pytest.approx(truths, rel=0.3)
    assert estimator.looks > 5


def test_the_maximum_forest_and_small_graphs_are_exact():
    for vertices, sign in ((10_000, 1.0), (20_000, -1.0)):
        answer = load(Adaptive(Parameters(sign=sign)), paths([vertices], lambda: 2.0)).answer()
        assert answer[:4] == (2.0 * (vertices - 1),) * 3 + (True,)
