import pytest

from tests.api.helpers import accepted, refused


def test_a_sessions_life(client):
    made = client.post("/sessions", json={"name": "Roads-1.a_b", "W": 100})
    assert made.status_code == 201
    assert made.json().items() >= {
        "name": "Roads-1.a_b", "algorithm": "deterministic", "epsilon": 0.1, "W": 100, "w_min": 1,
        "objective": "min", "search_limit": 1000, "weight": 0, "exact": True, "version": 0,
    }.items()  # fmt: skip
    assert client.get("/sessions/Roads-1.a_b").json() == made.json()
    assert made.json() in client.get("/sessions").json()["sessions"]
    refused(client.post("/sessions", json={"name": "Roads-1.a_b", "W": 5}), 409, "session_exists")
    assert client.delete("/sessions/Roads-1.a_b").status_code == 204
    refused(client.get("/sessions/Roads-1.a_b"), 404, "session_not_found")
    refused(client.delete("/sessions/Roads-1.a_b"), 404, "session_not_found")


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"name": "-a"}, "name"),
        ({"name": "a/b"}, "name"),
        ({"name": "a\n"}, "name"),
        ({"name": "a" * 65}, "name"),
        ({"epsilon": 0}, "epsilon"),
        ({"epsilon": 1}, "epsilon"),
        ({"epsilon": "0.1"}, "epsilon"),
        ({"W": None, "algorithm": "deterministic"}, "needs W"),
        ({"W": True}, "W"),
        ({"W": 1e101}, "W"),
        ({"W": 0.5}, "w_min"),
        ({"w_min": 0}, "positive w_min"),
        ({"vertex_count": 0}, "vertex_count"),
        ({"algorithm": "fast"}, "algorithm"),
        ({"objective": "max"}, "objective"),
        ({"epsilom": 0.1}, "epsilom"),
    ],
)
def test_a_bad_configuration_is_refused_by_name(client, change, named):
    reply = client.post("/sessions", json={"name": "bad", "W": 10, **change})
    assert named in refused(reply, 422, "invalid_request")["detail"]
    refused(client.get("/sessions/bad"), 404, "session_not_found")


def test_extreme_parameters_work(new_session):
    session = new_session(W=1e100, w_min=5e-324, epsilon=5e-324)
    assert accepted(session.put("/edges", json={"u": 1, "v": 2, "w": 1e100}))["weight"] == 1e100
