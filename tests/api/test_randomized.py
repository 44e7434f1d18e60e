import math
import random

import pytest

from tests import oracle
from tests.api.helpers import accepted, batch
from tests.histories import random_graph, wander

N = 60_000


def loaded(session, edges):
    body = "".join(f"{u} {v} {w}\n" for (u, v), w in edges.items())
    accepted(session.post("/import", content=body))
    return session


def test_a_session_shows_what_it_pays_for_and_a_seed_repeats_it(client, new_session):
    views, traces = [], []
    for _ in range(2):
        session = new_session(algorithm="randomized", W=2, epsilon=0.5, seed=7)
        empty = client.get(f"/sessions/{session.name}").json()
        assert (empty["mode"], empty["samples"], empty["phase_length"]) == ("counting", 0, 1)
        loaded(session, {(x, x + 1): 1 + x % 2 for x in range(10_000)})
        rows = [(0, 1, 1 + step % 2) for step in range(2000)]
        traces.append(accepted(batch(session, rows, trace=True))["trace"])
        views.append(client.get(f"/sessions/{session.name}").json())
    assert traces[0] == traces[1]
    assert (views[0]["mode"], views[0]["exact"]) == ("sampling", False)
    assert min(views[0]["samples"], views[0]["phase_length"]) > 100


@pytest.mark.parametrize(
    ("settings", "allowed"),
    [
        ({"epsilon": 0.1, "failure_probability": 0.01}, 0.1 * N),
        (
            {"epsilon": 0.9 * (math.log(N) ** 2 / N) ** (1 / 3), "failure_probability": 1 / N},
            0.9 * (N * math.log(N)) ** (2 / 3),
        ),
    ],
    ids=["theorem A.1", "corollary A.2"],
)
def test_the_appendixs_component_bounds(client, new_session, settings, allowed):
    rng = random.Random(1)
    edges = random_graph(rng, N, 40_000, lambda: 1.0)
    session = new_session(algorithm="randomized", W=1, vertex_count=N, seed=1, **settings)
    loaded(session, edges)
    for _ in range(12):
        gone = [(*ends, math.nan) for ends in rng.sample(list(edges), 200)]
        for update in gone:
            oracle.put(edges, *update)
        more = list(wander(rng, edges, N, 10**9, lambda: 1.0, 100))
        accepted(batch(session, gone + more, trace=True))
        _, components, vertices = oracle.quick_truth(edges)
        counted = session.get("/components").json()
        assert counted["lower"] <= components + N - vertices <= counted["upper"]
        assert abs(counted["components"] - (components + N - vertices)) <= allowed
    assert client.get(f"/sessions/{session.name}").json()["mode"] == "sampling"
