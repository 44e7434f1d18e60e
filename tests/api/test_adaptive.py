import random

import pytest

from tests import oracle
from tests.api.helpers import accepted, batch, paged, put, refused
from tests.histories import paths


def as_file(edges):
    return "".join(f"{u},{v},{w}\n" for (u, v), w in edges.items())


@pytest.mark.parametrize(
    ("config", "algorithm"),
    [
        ({"W": None}, "adaptive"),
        ({"W": None, "w_min": -3, "objective": "max"}, "adaptive"),
        ({"W": 5}, "deterministic"),
    ],
)
def test_it_is_the_default_without_w(client, new_session, config, algorithm):
    assert client.get(f"/sessions/{new_session(**config).name}").json()["algorithm"] == algorithm


def test_only_the_given_ends_of_the_range_are_enforced(new_session):
    session = new_session(algorithm="adaptive", W=10)
    assert accepted(put(session, 1, 2, -1e100))["weight"] == -1e100
    assert "no w_min and W" in refused(put(session, 1, 2, 11), 422, "weight_out_of_range")["detail"]


def test_a_session_shows_its_engine_and_answers_every_question_on_either(client, new_session):
    rng, session = random.Random(1), new_session(W=None)
    edges = paths([12_000], lambda: float(rng.randint(5, 9)))

    def running():
        audit, (weight, components, _) = accepted(session.get("/audit")), oracle.truth(edges)
        assert audit["lower"] <= audit["exact_weight"] == weight <= audit["upper"]
        assert audit["relative_error"] <= 0.1
        counted = accepted(session.get("/components"))
        assert counted["lower"] <= components <= counted["upper"]
        assert sum(w for *_, w in paged(session, "/forest", limit=100_000)) == weight
        assert accepted(session.get("/clusters?threshold=9"))["count"] == 1
        assert accepted(session.get("/bottleneck?u=50&v=52"))["path"] == [50, 51, 52]
        view = client.get(f"/sessions/{session.name}").json()
        return view["engine"], view["search_limit"], view["exact"]

    accepted(session.post("/import", content=as_file(edges)))
    assert running() == ("deterministic", 8, False)
    edges[0, 9] = -1.0
    assert accepted(put(session, 0, 9, -1))["exact"]
    assert running() == ("exact", None, True)
    edges[0, 9] = edges[20, 21] = 6.0
    rows = [(0, 9, 6), *((20, 21, 7 - step % 2) for step in range(40_000))]
    assert len(accepted(batch(session, rows, trace=True))["trace"]) == len(rows)
    assert running() == ("deterministic", 8, False)
