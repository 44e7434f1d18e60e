import math
import random

import numpy as np
import pytest

from app.estimators import ALGORITHMS, Parameters
from app.graph.adjacency import FAN
from app.graph.graph import Graph
from app.graph.kruskal import by_level, spanning_forest
from app.graph.order import SCRAMBLE
from tests import oracle
from tests.histories import columns, wander


def test_the_table_matches_a_dictionary():
    rng, edges, graph = random.Random(1), {}, Graph()
    for size in (10, 400, 5, 200):
        graph.put_all(*columns(list(wander(rng, edges, 40, size, rng.random, 1500))))
        rows = graph.rows(graph.edge_numbers()).tolist()
        assert {oracle.pair(u, v): w for u, v, w in rows} == edges
        for u in range(40):
            assert graph.degree(u) == sum(u in ends for ends in edges)
            for v in range(u):
                w = graph.weight(u, v)
                assert w == edges[v, u] if (v, u) in edges else math.isnan(w)
        forest = graph.rows(spanning_forest(graph))["w"].tolist()
        assert forest == sorted(forest)
        assert math.fsum(forest) == oracle.truth(edges)[0]


def test_every_block_is_a_heap_of_its_vertexs_edges():
    rng, edges = random.Random(2), {}
    estimator = ALGORITHMS["deterministic"](Parameters(0.5, 1.0, 3.0))
    for size in (600, 20, 400):
        for update in wander(rng, edges, 300, size, lambda: float(rng.randint(1, 3)), 2000, 2):
            estimator.update(*update)
        adjacency, found = estimator.state.adjacency, []
        for vertex, (start, degree) in enumerate(adjacency.blocks.tolist()):
            slots = adjacency.slots[start : start + degree].tolist()
            assert all(slots[i // FAN - 1] < slots[i] for i in range(FAN, degree))
            found += [(oracle.pair(vertex, target), w) for w, _, target in slots]
        assert sorted(found) == sorted([*edges.items()] * 2)


@pytest.mark.parametrize("sign", [1.0, -1.0])
@pytest.mark.parametrize(
    "weights", [[0.0, -0.0, 1, -1, 3, -2.5, 2.0**300, -(2.0**-9)], [1, 1 + 2**-40, -1, -1 - 2**-40]]
)
def test_edges_are_ranked_by_weight_and_then_tie_whatever_their_bits(weights, sign):
    graph, w = Graph(), np.random.default_rng(1).choice(weights, 200)
    edges = graph.put_all(np.zeros(200, np.int32), np.arange(1, 201, dtype=np.int32), w)
    expected = sorted(range(200), key=lambda edge: (sign * w[edge], edge * SCRAMBLE % 2**31))
    assert by_level(graph, sign, edges).tolist() == expected
