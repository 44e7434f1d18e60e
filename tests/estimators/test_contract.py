"""What every algorithm must do."""

import random

import pytest

from app.estimators import Parameters, driver
from tests import oracle
from tests.contenders import CONTENDERS
from tests.histories import DELETE, columns, load, paths, random_graph, wander


@pytest.fixture(params=CONTENDERS)
def make(request):
    def create(epsilon=0.5, w_min=1.0, w_max=4.0):
        return CONTENDERS[request.param](Parameters(epsilon, w_min, w_max, seed=1))

    return create


def check(estimator, edges):
    answer = estimator.answer()
    oracle.assert_guarantee(answer, oracle.quick_truth(edges), estimator.parameters.epsilon)
    assert answer.edges == len(edges)


def test_a_new_graph_weighs_nothing(make):
    assert make().answer() == (0.0, 0.0, 0.0, True, 0, 0, 0, 0, 0)


@pytest.mark.parametrize(
    ("epsilon", "w_min", "w_max", "hubs"),
    [(0.5, 1.0, 4.0, 0), (0.9, 3.0, 3.0, 0), (0.2, 1e-3, 2e-3, 2), (0.05, 1.0, 1e6, 0)],
)
def test_the_guarantee_holds_as_a_graph_grows_and_empties(make, epsilon, w_min, w_max, hubs):
    rng, edges = random.Random(1), {}
    estimator = make(epsilon, w_min, w_max)
    for update in wander(rng, edges, 200, 250, lambda: rng.uniform(w_min, w_max), 700, hubs):
        assert estimator.update(*update) == estimator.answer().weight
        check(estimator, edges)
    while edges:
        estimator.update(*edges.popitem()[0], DELETE)
        check(estimator, edges)
    assert estimator.answer() == (0.0, 0.0, 0.0, True, 0, 0, 0, 0, 0)


def test_a_trace_equals_updating_one_by_one(make):
    rng = random.Random(2)
    updates = list(wander(rng, {}, 300, 500, lambda: rng.uniform(1, 4), 2000))
    one_by_one = make()
    assert make().trace(*columns(updates)).tolist() == [one_by_one.update(*u) for u in updates]


@pytest.mark.parametrize("size", [0, 1, 30, 300, 3000])
def test_batches_of_any_size_keep_the_guarantee(make, size):
    rng = random.Random(size)
    edges = random_graph(rng, 400, 600, lambda: rng.uniform(1, 4))
    estimator = load(make(epsilon=0.05), edges)
    for _ in range(4):
        updates = list(wander(rng, edges, 500, 600, lambda: rng.uniform(1, 4), size))
        estimator.apply(*columns(updates))
        check(estimator, edges)


def test_an_update_that_gives_up_can_be_finished(make, monkeypatch):
    monkeypatch.setattr(driver, "QUICK_STEPS", 3)
    rng = random.Random(3)
    hurried, patient, gave_up = make(), make(), 0
    for update in wander(rng, {}, 100, 150, lambda: rng.uniform(1, 4), 1500):
        if not hurried.try_update(*update):
            hurried.update(*update)
            gave_up += 1
        patient.update(*update)
        assert hurried.answer() == patient.answer()
    assert gave_up > 100


def test_searches_that_outgrow_their_arrays(make):
    rng = random.Random(4)
    edges = paths([4000], lambda: rng.uniform(1, 2)) | random_graph(rng, 4000, 6000, lambda: 4.0)
    estimator = load(make(epsilon=1e-4), edges)
    for update in [(2000, 2001, DELETE), (0, 3999, 3.0), (1000, 1001, 4.0), (2000, 2001, 1.0)]:
        estimator.update(*update)
        oracle.put(edges, *update)
        check(estimator, edges)


def test_a_vertexs_edges_are_listed_without_the_table(make):
    rng = random.Random(5)
    edges = random_graph(rng, 300, 700, lambda: rng.uniform(1, 4))
    estimator = load(make(), edges)
    for u, v, w in wander(rng, edges, 320, 700, lambda: rng.uniform(1, 4), 600, hubs=2):
        estimator.update(u, v, w)
        for vertex in (u, v, 0):
            numbers = [estimator.graph.edge_number(*ends) for ends in edges if vertex in ends]
            assert estimator.edges_at(vertex).tolist() == sorted(numbers)
