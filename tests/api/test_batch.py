import json
import math
import random

import pytest

from app.estimators import ALGORITHMS
from tests import oracle
from tests.api.helpers import (
    accepted,
    all_edges,
    as_updates,
    batch,
    everything,
    paged,
    put,
    refused,
)
from tests.histories import DELETE, wander


def test_a_trace_gives_the_weight_after_each_update(session):
    rows = [(1, 2, 5), (2, 3, 4), (1, 3, 1), (2, 3, DELETE), (1, 2, 2)]
    reply = accepted(batch(session, rows, trace=True))
    assert (reply["trace"], reply["weight"], reply["version"]) == ([5, 9, 5, 6, 3], 3, 1)
    assert "trace" not in accepted(batch(session, rows))


@pytest.mark.parametrize(
    ("fault", "status", "code"),
    [
        ({"op": "insert", "u": "y", "v": "x", "w": 1}, 409, "edge_exists"),
        ({"op": "delete", "u": 1, "v": 2}, 404, "edge_not_found"),
        ({"op": "set", "u": 7, "v": "7", "w": 1}, 422, "self_loop"),
        ({"op": "set", "u": 7, "v": 8, "w": 101}, 422, "weight_out_of_range"),
        ({"op": "set", "u": 7, "v": 8}, 422, "invalid_request"),
        ({"op": "set", "u": 7, "v": 8, "w": None}, 422, "invalid_request"),
        ({"op": "add", "u": 7, "v": 8, "w": 1}, 422, "invalid_request"),
        ([7, 8, 1], 422, "invalid_request"),
    ],
)
def test_a_refused_batch_leaves_no_trace(ranged, fault, status, code):
    accepted(put(ranged, 1, 2, 3))
    before = everything(ranged)
    updates = [*as_updates([("x", "y", 2), (1, 2, DELETE)]), fault, *as_updates([(4, 5, 6)])]
    assert refused(ranged.post("/batch", json={"updates": updates}), status, code)["index"] == 2
    assert everything(ranged) == before
    refused(ranged.delete("/vertices", params={"id": "x"}), 404, "vertex_not_found")


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_the_guarantee_holds_through_http(new_session, algorithm):
    rng, edges = random.Random(1), {}
    session = new_session(algorithm=algorithm, W=3, epsilon=0.4, seed=1)
    for round_number in range(60):
        size = (1, 1, 40)[round_number % 3]
        rows = list(wander(rng, edges, 300, 350, lambda: rng.uniform(1, 3), size))
        u, v, w = rows[0]
        if size > 1:
            reading = accepted(batch(session, rows, trace=round_number % 2 == 0))
        elif math.isnan(w):
            reading = accepted(session.delete("/edges", params={"u": u, "v": v}))
        else:
            reading = accepted(put(session, u, v, w))
        weight, components, vertices = oracle.truth(edges)
        assert reading["lower"] <= weight <= reading["upper"]
        assert abs(reading["weight"] - weight) <= 0.4 * weight
        counted, audit = session.get("/components").json(), session.get("/audit").json()
        assert counted["lower"] <= components <= counted["upper"]
        assert abs(counted["components"] - components) <= 0.4 * vertices
        assert (audit["exact_weight"], audit["exact_components"]) == (weight, components)
        assert audit["relative_error"] == abs(reading["weight"] - weight) / weight
    assert all_edges(session) == edges


@pytest.mark.parametrize("label", ["plain", '},{"op":"delete","u":1,"v":2},{', "}, {"])
@pytest.mark.parametrize("indent", [None, 1])
def test_a_long_body_reads_the_same_wherever_it_could_be_cut(session, label, indent):
    rows = [(f"{label}{x}", x, 2) for x in range(12_000)]
    body = {"updates": as_updates(rows)}
    accepted(session.post("/batch", content=json.dumps(body, indent=indent)))
    assert sorted(paged(session, "/edges", limit=100_000), key=lambda row: row[1]) == rows
    body["updates"][11_000]["w"] = "2"
    reply = session.post("/batch", content=json.dumps(body, indent=indent))
    assert refused(reply, 422, "invalid_request")["index"] == 11_000
