"""The exact engine where the block index answers, against Kruskal and against its bound."""

import math
import random

import numpy as np
import pytest

from app.estimators import Parameters, driver
from app.estimators.exact import Exact
from app.estimators.exact.index.state import Shape
from app.memory import budget
from app.runtime import machine
from tests import oracle
from tests.estimators.test_exact import WEIGHTS, certify
from tests.histories import DELETE, columns, load, paths, random_graph, wander


def owe(estimator):
    """As if long searches had come before, so that the next goes to the index."""
    estimator.state.head["debt"] = 10**9


def counted(estimator, name):
    return int(estimator.state.head[name])


def has_index(estimator):
    return len(estimator.state.block_index.state.blocks) > 0


def kruskal(edges, sign):
    """The forest's weight, by a plain union-find that is quick enough for every update."""
    parents, chosen = {}, []

    def root(x):
        while (parent := parents.get(x, x)) != x:
            parents[x] = x = parents.get(parent, parent)
        return x

    for (u, v), w in sorted(edges.items(), key=lambda edge: sign * edge[1]):
        if (a := root(u)) != (b := root(v)):
            parents[a] = b
            chosen.append(w)
    return math.fsum(chosen)


def comings_and_goings(rng, edges, weight):
    """The vertices triple, which makes the arrays grow, and now and then one loses every edge."""
    for vertices in range(60, 200, 4):
        yield from wander(rng, edges, vertices, 3 * vertices // 2, weight, 25, hubs=2)
        gone = rng.randrange(1, vertices)
        for ends in [ends for ends in edges if gone in ends]:
            del edges[ends]
            yield (*ends, DELETE)


HISTORIES = {
    "sparse": lambda rng, edges, weight: wander(rng, edges, 150, 130, weight, 800),
    "dense": lambda rng, edges, weight: wander(rng, edges, 30, 200, weight, 800),
    "hubs": lambda rng, edges, weight: wander(rng, edges, 150, 300, weight, 800, hubs=4),
    "vertices": comings_and_goings,
}


@pytest.mark.parametrize("kind", ["zeros", "equal", "negative", "wide"])
@pytest.mark.parametrize("sign", [1.0, -1.0])
@pytest.mark.parametrize("history", HISTORIES)
def test_the_weight_is_kruskals_after_every_update(history, sign, kind):
    rng, edges = random.Random(history + kind), {}
    for _ in HISTORIES[history](rng, edges, lambda: WEIGHTS[kind](rng)):
        if len(edges) > 80:
            break
    estimator = load(Exact(Parameters(sign=sign)), edges)
    for step, update in enumerate(HISTORIES[history](rng, edges, lambda: WEIGHTS[kind](rng))):
        if step % 200 < 150 and rng.random() < 0.7:  # the pauses let the log fill
            owe(estimator)
        assert estimator.update(*update) == kruskal(edges, sign)
        if step % 20 == 0:
            certify(estimator, edges, sign)
    assert counted(estimator, "asked") > max(counted(estimator, "searches") / 5, 15)


@pytest.mark.parametrize("quick", [40, 80, 150, 600])
def test_a_question_that_is_cut_short_anywhere_is_finished(quick, monkeypatch):
    monkeypatch.setattr(driver, "QUICK_STEPS", quick)
    rng = random.Random(quick)
    edges = random_graph(rng, 300, 360, rng.random)
    estimator, cut_short = load(Exact(Parameters()), edges), 0
    for update in wander(rng, edges, 300, 360, rng.random, 1000, hubs=1):
        owe(estimator)
        before = counted(estimator, "index_steps")
        if not estimator.try_update(*update):
            cut_short += counted(estimator, "cut_at") >= 0
            assert counted(estimator, "index_steps") - before <= quick
            estimator.update(*update)
        assert estimator.answer().weight == kruskal(edges, 1)
    assert cut_short > 0


def toggling(u, v, w, count):
    return columns([(u, v, DELETE), (u, v, w)] * count)


def test_the_event_loop_neither_allocates_nor_builds_it():
    estimator = load(Exact(Parameters()), paths([200_000], lambda: 1.0))
    declined = []
    for update in [(99_999, 100_000, DELETE), (99_999, 100_000, 1.0)] * 20:
        before, state = estimator.work().steps, estimator.state
        declined.append(not estimator.try_update(*update))
        assert estimator.work().steps - before < 1.1 * driver.QUICK_STEPS
        assert estimator.state is state
        if declined[-1]:
            estimator.update(*update)
    assert declined[0]
    assert not any(declined[10:])


def test_short_searches_never_pay_for_it():
    rng = random.Random(1)
    edges = random_graph(rng, 2000, 6000, rng.random)
    estimator = load(Exact(Parameters()), edges)
    estimator.trace(*columns(list(wander(rng, edges, 2000, 6000, rng.random, 4000))))
    assert counted(estimator, "searches") > 500
    assert not has_index(estimator)


def test_without_room_for_it_prim_answers(monkeypatch):
    monkeypatch.setattr(budget, "usage", lambda: machine.Usage(2**30, math.inf))
    estimator, room = load(Exact(Parameters()), paths([5000], lambda: 1.0)), budget.Budget(2**30)
    token = budget.current.set(budget.Reservation(room))
    try:
        for spare, expected in ((-1, False), (0, True)):
            room.most = 2**30 + Shape.of(estimator.graph.table).bytes + spare
            assert estimator.trace(*toggling(2500, 2501, 1.0, 9)).tolist() == [4998, 4999] * 9
            assert has_index(estimator) == expected
    finally:
        budget.current.reset(token)


@pytest.mark.parametrize("edges", [20, 5000, 300_000])
def test_its_reservation_covers_it(edges):
    estimator = load(Exact(Parameters()), paths([edges], lambda: 1.0))
    owe(estimator)
    estimator.update(edges // 2, edges // 2 + 1, DELETE)
    taken = sum(array.nbytes for array in estimator.state.block_index.state)
    assert 0.9 < taken / Shape.of(estimator.graph.table).bytes <= 1


def chain(n, start=0, w=1.0):
    return [(x, x + 1, w) for x in range(start, start + n - 1)]


def flickering(edges):
    return [row for u, v, w in edges for row in ((u, v, DELETE), (u, v, w))]


def cuts_everywhere(rng, n, count):
    """No two searches share a cut, so each splits blocks, and the index is built again often."""
    return chain(n), flickering(rng.choices(chain(n), k=count // 2))


def a_full_matrix(rng, n, count):
    """Heavy edges join every pair of blocks, and half of them cross each cut."""
    heavy = [(*rng.sample(range(n), 2), 2 + rng.random()) for _ in range(3 * n)]
    return heavy + chain(n), flickering(rng.choices(chain(n // 2, n // 4), k=count // 2))


def a_hubs_lightest_edges(rng, n, count):
    """Each cut's replacement is a spoke, which then goes too, and spoils an entry of the hub's."""
    spokes = [(n, x, 2 + x / n) for x in range(n)]
    rounds = [((x, x + 1, 1.0), spokes[x + 1]) for x in rng.choices(range(n - 1), k=count // 4)]
    updates = [
        row for both in rounds for row in (*((u, v, DELETE) for u, v, _ in both), *both[::-1])
    ]
    return chain(n) + spokes, updates


def two_hubs(rng, n, count):
    spokes = [(x % 2, x, 1.0) for x in range(2, n)]
    return [*spokes, (0, 1, 2.0)], flickering([(0, 1, 2.0)] * (count // 2))


def hubs_that_grow_in_blocks(rng, n, count):
    """The table has room for them, so only the rule on loads keeps their blocks from a rescan."""
    bridge, half = flickering([(n // 2, n // 2 + 1, 1.0)]), n // 2
    spare = [(x, x + 2, 9.0) for x in range(n - 2) if abs(x - half) > 2]
    updates = [(u, v, DELETE) for u, v, _ in spare] + bridge * 20
    updates += [(7 if x < half else n - 7, x, 9.0) for x in range(20, n - 20) if x != half]
    updates += [(7, n - 7, 20.0), (7, n - 7, DELETE), *bridge] * (n // 4)
    return [*chain(n), *spare, (8, n - 8, 21.0)], updates


def just_below_the_price(rng, n, count):
    """Short cuts keep the log long and the price high, and the searches between are middling."""
    edges, updates = chain(n), flickering([(n // 2, n // 2 + 1, 1.0)] * 20)
    for _ in range(count // 42):
        updates += [(u, v, w) for w in (DELETE, 1.0) for u, v, _ in edges[-20::2]]
        updates += flickering([edges[n // 40]] * 10 + [edges[n // 2]])
    return edges, updates


def the_log_always_overflows(rng, n, count):
    edges, updates = chain(n), []
    while len(updates) < count:
        updates += [(u, v, w) for w in (DELETE, 1.0) for u, v, _ in edges[:140]]
        updates += flickering([edges[n // 2]] * 3)
    return edges, updates


def steps_over_the_bound(history, n):
    graph, updates = history(random.Random(1), n, 4000)
    estimator = Exact(Parameters())
    estimator.apply(*columns(graph))
    size = estimator.graph.edge_count + estimator.graph.vertex_count
    edges = {oracle.pair(u, v): w for u, v, w in graph}
    weights = estimator.trace(*columns(updates))
    for update in updates:
        oracle.put(edges, *update)
    assert weights[-1] == pytest.approx(oracle.quick_truth(edges)[0], rel=1e-12)
    assert counted(estimator, "asked") > 0
    return estimator.work().steps / len(updates) / np.cbrt(size) ** 2


@pytest.mark.parametrize("n", [4000, 60_000])
@pytest.mark.parametrize(
    ("history", "most"),
    [
        (cuts_everywhere, 0.7),
        (a_full_matrix, 2),
        (a_hubs_lightest_edges, 0.5),
        (two_hubs, 0.1),
        (hubs_that_grow_in_blocks, 0.04),
        (just_below_the_price, 0.5),
        (the_log_always_overflows, 1),
    ],
)
def test_steps_per_update_stay_within_the_two_thirds_power(history, most, n):
    assert steps_over_the_bound(history, n) <= most
