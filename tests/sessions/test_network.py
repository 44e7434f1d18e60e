import random

import numpy as np
import pytest

from app.errors import SpanweightError
from app.estimators import ALGORITHMS
from app.sessions import queries
from app.sessions.config import SessionConfig
from app.sessions.network import Network
from app.sessions.updates import Batch, Update
from tests import oracle


def new_network(algorithm, **more):
    return Network(SessionConfig(name="n", algorithm=algorithm, W=3, epsilon=0.5, **more))


def array_bytes(state):
    if isinstance(state, tuple):
        return sum(map(array_bytes, state))
    return state.nbytes if isinstance(state, np.ndarray) else 0


def modelled(edges, updates, most_vertices):
    """The edges after the batch, and the (index, code) of its refusal or None."""
    after = dict(edges)
    for index, update in enumerate(updates):
        op, ends = update["op"], oracle.pair(str(update["u"]), str(update["v"]))
        if ends[0] == ends[1]:
            return edges, (index, "self_loop")
        if op != "delete" and update["w"] > 3:
            return edges, (index, "weight_out_of_range")
        if op != "set" and (ends in after) == (op == "insert"):
            return edges, (index, "edge_exists" if op == "insert" else "edge_not_found")
        oracle.put(after, *ends, float("nan") if op == "delete" else update["w"])
        if len({vertex for ends in after for vertex in ends}) > most_vertices:
            return edges, (index, "vertex_count_exceeded")
    return after, None


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_batches_match_a_model_and_refusals_change_nothing(algorithm):
    rng, edges, codes = random.Random(1), {}, set()
    network = new_network(algorithm, vertex_count=6)
    for _ in range(1500):
        updates = [
            {
                "op": rng.choice(["insert", "set", "delete", "delete"]),
                "u": rng.choice([int, str])(rng.randrange(8)),
                "v": rng.choice([int, str])(rng.randrange(8)),
                "w": rng.uniform(1, 3.1),
            }
            for _ in range(rng.randint(0, 3))
        ]
        edges, expected = modelled(edges, updates, 6)
        refusal = None
        try:
            network.apply(Batch.of(updates), trace=rng.random() < 0.5)
        except SpanweightError as error:
            refusal = error.fields["index"], error.code
            codes.add(error.code)
        assert refusal == expected
        listed = queries.list_edges(network, None, None, 0, 100).edges
        assert {oracle.pair(str(u), str(v)): w for u, v, w in listed} == edges
        assert len(network.labels) == network.graph.vertex_count
        oracle.assert_guarantee(network.estimator.answer(), oracle.truth(edges), 0.5)
    assert len(codes) == 5


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize(
    "name", [int, lambda step: f"site {step:+06}"], ids=["integers", "strings"]
)
def test_endless_churn_with_ever_new_labels_does_not_grow(algorithm, name):
    network, window, sizes = new_network(algorithm), 200, []
    for step in range(20_000):
        for back in (1, 7):
            network.finish(network.accept(Update("insert", name(step), name(step - back), 2.0)))
            if (old := step - window) >= 0:
                network.finish(network.accept(Update("delete", name(old), name(old - back))))
        if step in (4_999, 19_999):
            sizes.append((array_bytes(network.estimator.state), array_bytes(network.labels.table)))
    assert sizes[0] == sizes[1]
    assert len(network.labels) == window + 7
