"""Who holds the graph, and what changing that costs. Everything is counted, and nothing timed."""

import itertools
import random

import pytest

from app.estimators import Parameters, groundwork, handover
from app.estimators.adaptive import Adaptive
from app.estimators.adaptive.ladder import RUNGS
from app.estimators.deterministic import Deterministic
from app.estimators.randomized import Randomized
from benchmarks import workloads
from tests import oracle
from tests.contenders import Ladder, OnlySearches
from tests.histories import DELETE, columns, load, paths, wander


@pytest.fixture
def passes(monkeypatch):
    """One entry for each pass over a whole graph, counted apart from the estimators' books."""
    seen, kruskal = [], groundwork.spanning_forest
    monkeypatch.setattr(
        groundwork, "spanning_forest", lambda *given: seen.append(1) or kruskal(*given)
    )
    return seen


def engine(estimator):
    return estimator.engine.name


def repeated(rows, count):
    return columns(list(itertools.islice(itertools.cycle(rows), count)))


def rough_path(vertices, spread=1.0):
    rng = random.Random(1)
    return paths([vertices], lambda: rng.uniform(1, 1 + spread))


def there_and_back(u, v, w):
    """Three rows, so that reviews do not always fall on the same side."""
    return [(u, v, w), (u, v, w), (u, v, DELETE)]


K = Parameters(0.01, 1.0, 20.0, seed=1)  # K = 2,000
THRESHOLDS = {
    "10,000 vertices": (Adaptive, Parameters(), 10_000, there_and_back(0, 10_000, 1.0)),
    "a negative weight": (Adaptive, Parameters(), 12_000, there_and_back(0, 9, -1.0)),
    "a huge weight": (Adaptive, Parameters(), 12_000, there_and_back(0, 9, 1e9)),
    "the next rung": (Adaptive, Parameters(), 12_000, there_and_back(0, 9, 2000.0)),
    "every rung": (
        Adaptive,
        Parameters(),
        12_000,
        [*((0, 9, 50.0 * step) for step in range(1, 100)), (0, 9, DELETE)],
    ),
    "K vertices": (Deterministic, K, 2000, there_and_back(0, 2000, 1.0)),
    "K vertices, counted": (Randomized, K, 2000, there_and_back(0, 2000, 1.0)),
}


@pytest.mark.parametrize("name", THRESHOLDS)
def test_sitting_on_a_threshold_spends_a_bounded_share_on_rebuilds(name, passes):
    algorithm, parameters, vertices, rows = THRESHOLDS[name]
    estimator, updates = load(algorithm(parameters), rough_path(vertices)), 10 * vertices
    passes.clear()
    estimator.trace(*repeated(rows, updates))
    work = estimator.work().steps + updates * handover.exact.ENGINE.overhead
    unpaid = len(RUNGS) + 1
    assert 0 < len(passes) <= unpaid + work / (handover.PRICE * estimator.rebuild_steps())


def test_a_quick_update_never_rebuilds(passes):
    rng = random.Random(1)
    estimator, engines = Ladder(Parameters(0.3)), set()
    for update in wander(rng, {}, 120, 150, lambda: rng.paretovariate(1) - 1.002, 3000):
        before = len(passes), estimator.state
        finished = estimator.try_update(*update)
        assert len(passes) == before[0]
        assert estimator.state is before[1]
        if not finished:
            estimator.update(*update)
        engines.add(engine(estimator))
    assert len(engines) == 2


def test_no_answer_of_deterministic_changes_around_k_vertices(monkeypatch):
    monkeypatch.setattr(Deterministic, "rebuild_steps", lambda self: 20)
    rng, parameters, engines = random.Random(2), Parameters(0.1, 1.0, 3.0), []
    handing, searching = Deterministic(parameters), OnlySearches(parameters)
    for update in wander(rng, {}, 33, 42, lambda: rng.uniform(1, 3), 3000):
        assert handing.update(*update) == searching.update(*update)
        assert handing.answer() == searching.answer()
        engines.append(engine(handing))
    assert sum(one != other for one, other in itertools.pairwise(engines)) > 20


@pytest.mark.parametrize("algorithm", [Deterministic, Randomized])
@pytest.mark.parametrize("bulk", [True, False])
def test_a_generous_w_costs_a_new_leaf_nothing(algorithm, bulk):
    estimator, edges = algorithm(Parameters(0.1, 1.0, 1e6)), rough_path(5000)
    (estimator.apply if bulk else estimator.trace)(*columns([(*e, w) for e, w in edges.items()]))
    before, edges[7, 5000] = estimator.work(), 2.0
    assert estimator.update(7, 5000, 2.0) == oracle.truth(edges)[0]
    assert (engine(estimator), estimator.work()) == ("exact", before)


def test_randomized_keeps_a_small_graph_that_it_samples():
    estimator = load(Randomized(Parameters(0.5, 1e-9, 2.0, seed=1)), rough_path(50_000))
    assert (engine(estimator), estimator.details()["mode"]) == ("randomized", "sampling")


@pytest.mark.parametrize(
    ("algorithm", "parameters"),
    [(Adaptive, Parameters(0.001)), (Randomized, Parameters(0.02, 1e-3, 2.0, seed=1))],
)
def test_long_exact_searches_pay_for_leaving_and_short_ones_for_coming_back(algorithm, parameters):
    estimator = load(algorithm(parameters), rough_path(40_000))
    assert engine(estimator) == "exact"
    estimator.trace(*repeated([(20_000, 20_001, DELETE), (20_000, 20_001, 1.0)], 400))
    assert engine(estimator) != "exact"
    estimator.trace(*repeated([(5, 6, DELETE), (5, 6, 1.0)], 100_000))
    assert engine(estimator) == "exact"


def test_looks_that_find_nothing_grow_rare(passes):
    estimator = load(Adaptive(Parameters()), rough_path(12_000) | {(0, 9): 1e9})
    counts, flicker = [], repeated(there_and_back(3, 12_000, 1.0), 400_000)
    for _ in range(2):
        passes.clear()
        estimator.trace(*flicker)
        counts.append(len(passes))
    assert counts[0] >= 4
    assert counts[1] <= 1


@pytest.mark.parametrize("name", workloads.WORKLOADS)
def test_the_ladder_runs_at_full_size_and_repeats_itself(name):
    workload = workloads.make(name, 20_000, updates=3000)
    one, other = Adaptive(Parameters()), Adaptive(Parameters())
    edges = {oracle.pair(u, v): w for u, v, w in workloads.as_tuples(workload.graph)}
    for estimator in (one, other):
        estimator.apply(*workload.graph)
    rows = workloads.as_tuples(workload.updates)
    assert one.trace(*workload.updates).tolist() == [other.update(*row) for row in rows]
    for row in rows:
        oracle.put(edges, *row)
    oracle.assert_guarantee(one.answer(), oracle.quick_truth(edges), 0.1)
    assert one.details()["search_limit"] <= 32


def asking(estimator, rounds):
    for step in range(rounds):
        estimator.update(5, 6, 1.0 + step % 2)
        estimator.forest()


def test_questions_after_each_write_move_a_session_to_the_exact_engine_while_they_last():
    estimator = load(Adaptive(Parameters()), rough_path(12_000))
    asking(estimator, handover.FREE_FORESTS + 1)
    assert engine(estimator) == "deterministic"
    engines = set()
    for _ in range(40):  # several windows
        asking(estimator, 1000)
        engines.add(engine(estimator))
    assert engines == {"exact"}
    estimator.trace(*repeated([(5, 6, DELETE), (5, 6, 1.0)], 400_000))
    assert engine(estimator) == "deterministic"


def test_rare_questions_move_no_session():
    estimator = load(Adaptive(Parameters()), rough_path(12_000))
    for _ in range(20):
        estimator.trace(*repeated([(5, 6, DELETE), (5, 6, 1.0)], 4000))
        estimator.forest()
        assert engine(estimator) == "deterministic"


def test_questions_cost_a_kernel_that_may_not_leave_no_review(passes):
    estimator = load(Deterministic(Parameters(0.1, 1.0, 2.0)), rough_path(12_000))
    passes.clear()
    asking(estimator, 50)
    assert (engine(estimator), passes) == ("deterministic", [])


def test_a_bridge_ends_on_the_index_where_the_kernel_searches_further():
    estimator = load(Adaptive(Parameters(0.001)), rough_path(40_000))
    estimator.trace(*repeated([(20_000, 20_001, DELETE), (20_000, 20_001, 1.0)], 20_000))
    assert engine(estimator) == "exact"
    assert estimator.state.head["asked"] > 2000
