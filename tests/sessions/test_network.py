import random

import numpy as np
import pytest

from app.errors import SpanweightError
from app.estimators import ALGORITHMS
from app.sessions.config import SessionConfig
from app.sessions.network import Network
from app.sessions.questions import queries
from app.sessions.rules import in_batch
from app.sessions.updates import Batch, Update
from app.sessions.write import validate
from tests import oracle
from tests.api.helpers import as_updates
from tests.histories import DELETE, paths, random_graph, wander


def new_network(algorithm, **more):
    return Network(SessionConfig(name="n", algorithm=algorithm, W=3, epsilon=0.5, **more))


def array_bytes(state):
    if isinstance(state, tuple):
        return sum(map(array_bytes, state))
    return state.nbytes if isinstance(state, np.ndarray) else 0


def as_columns(network, updates, trace=False):
    return validate.batch(network, Batch.of(updates), trace)


def as_few(network, updates, trace=False):
    batch = Batch.of(updates)
    return validate.few(network, [batch[row] for row in range(len(updates))], trace, in_batch)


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
@pytest.mark.parametrize("form", [as_columns, as_few])
def test_batches_match_a_model_and_refusals_change_nothing(algorithm, form):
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
            form(network, updates, trace=rng.random() < 0.5).run()
        except SpanweightError as error:
            refusal = error.fields["index"], error.code
            codes.add(error.code)
        assert refusal == expected
        listed = queries.list_edges(network, None, None, "0", 100).edges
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
            validate.few(network, [Update("insert", name(step), name(step - back), 2.0)]).run()
            if (old := step - window) >= 0:
                validate.few(network, [Update("delete", name(old), name(old - back))]).run()
        if step in (4_999, 19_999):
            sizes.append((array_bytes(network.estimator.state), array_bytes(network.labels.table)))
    assert sizes[0] == sizes[1]
    assert len(network.labels) == window + 7


def listed(network):
    edges = queries.list_edges(network, None, None, "0", 10**6).edges
    return {oracle.pair(u, v): w for u, v, w in edges}


@pytest.mark.parametrize("form", [as_columns, as_few])
def test_undone_writes_leave_the_graph_and_its_index_right(form):
    rng, network = random.Random(1), new_network("exact")
    edges = random_graph(rng, 150, 170, lambda: rng.randint(1, 3))
    as_columns(network, as_updates([(*ends, w) for ends, w in edges.items()])).run()
    for _ in range(150):
        after, transactions = dict(edges), []
        for _ in range(3):
            rows = list(wander(rng, after, 160, 170, lambda: rng.randint(1, 3), 4, hubs=1))
            network.estimator.state.head["debt"] = 10**9  # as if long searches had come before
            transactions.append(form(network, as_updates(rows)))
            transactions[-1].apply(0)
            assert transactions[-1].record.committed.answer.weight == oracle.truth(after)[0]
        if rng.random() < 0.5:
            edges = after
            for transaction in transactions:
                transaction.commit()
        else:
            for transaction in reversed(transactions):
                network.estimator.state.head["debt"] = 10**9
                transaction.undo()
            assert listed(network) == edges
        assert network.estimator.answer().weight == oracle.truth(edges)[0]
        assert len(network.labels) == network.graph.vertex_count
    head = network.estimator.state.head
    assert head["asked"] > head["searches"] / 5


def held_bytes(network):
    return array_bytes(network.estimator.state) + array_bytes(network.labels.table)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("form", [as_columns, as_few])
def test_a_graph_that_shrinks_gives_its_room_back_and_can_be_paged_meanwhile(algorithm, form):
    rng, network = random.Random(2), new_network(algorithm)
    edges = {(f"v{u:05}", f"v{v:05}"): w for (u, v), w in paths([15_000], lambda: 2.0).items()}
    as_columns(network, as_updates([(*ends, w) for ends, w in edges.items()])).run()
    largest, seen, cursor = held_bytes(network), [], "0"
    doomed = rng.sample(list(edges), len(edges) - 200)
    while cursor is not None or doomed:
        if cursor is not None:
            page, cursor = queries.list_edges(network, None, None, cursor, 20)
            seen += [(u, v) for u, v, _ in page]
        rows = [(*doomed.pop(), DELETE) for _ in range(min(len(doomed), 100))]
        form(network, as_updates(rows)).run()
        for row in rows:
            oracle.put(edges, *row)
    assert listed(network) == edges
    assert sorted(ends for ends in seen if ends in edges) == sorted(edges)
    oracle.assert_guarantee(network.estimator.answer(), oracle.truth(edges), 0.5)
    assert held_bytes(network) < largest / 5
