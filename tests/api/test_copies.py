"""`copy_of`, in memory and in a store."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.api.helpers import accepted, batch, paged, put, refused
from tests.servers import running_server

ROWS = [(1, "2", 3), ("2", "Zürich", 5), (1, "Zürich", 9)]


@pytest.fixture(scope="module", params=["memory", "store"])
def server(request, tmp_path_factory):
    store = ("--store", tmp_path_factory.mktemp("copies") / "s.db") * (request.param == "store")
    with running_server(*store) as running:
        yield running


def test_a_copy_has_the_edges_and_settings_of_its_own(session, new_session, client):
    accepted(batch(session, ROWS))
    copy = new_session(copy_of=session.name, W=None, objective="max")
    shown = accepted(client.get(f"/sessions/{copy.name}"))
    assert (shown["algorithm"], shown["weight"], shown["version"]) == ("adaptive", 14, 1)
    assert paged(copy, "/edges") == paged(session, "/edges")
    accepted(put(copy, 1, 2, 500))
    assert sorted(w for *_, w in paged(session, "/edges")) == [3, 5, 9]
    assert accepted(new_session(copy_of=new_session().name).get("/weight"))["edges"] == 0


@pytest.mark.parametrize(
    ("settings", "status", "code"),
    [
        ({"W": 8}, 422, "weight_out_of_range"),
        ({"vertex_count": 2}, 409, "vertex_count_exceeded"),
        ({"copy_of": "nobody"}, 404, "session_not_found"),
        ({"copy_of": "copy"}, 404, "session_not_found"),
    ],
)
def test_a_refused_copy_leaves_no_session(session, client, settings, status, code):
    accepted(batch(session, ROWS))
    reply = client.post("/sessions", json={"name": "copy", "copy_of": session.name, **settings})
    problem = refused(reply, status, code)
    assert code != "weight_out_of_range" or problem["fits"] == {"w_min": 3, "W": 9}
    refused(client.get("/sessions/copy"), 404, "session_not_found")


def test_of_rivals_for_a_name_one_wins_and_is_never_seen_half_made(session, client):
    accepted(batch(session, [(x, x + 1, 1) for x in range(30_000)]))
    body = {"name": "prize", "copy_of": session.name}
    with ThreadPoolExecutor(3) as pool:
        rivals = [pool.submit(client.post, "/sessions", json=body) for _ in range(3)]
        seen = set()
        while not all(rival.done() for rival in rivals):
            seen.add(client.get("/sessions/prize").json().get("edges"))
    assert sorted(rival.result().status_code for rival in rivals) == [201, 409, 409]
    assert seen <= {None, 30_000}
    client.delete("/sessions/prize")


def test_a_stored_copy_outlives_its_original_and_a_restart(tmp_path):
    with running_server("--store", tmp_path / "s.db") as first, first.client() as client:
        accepted(client.post("/sessions", json={"name": "old"}))
        accepted(client.post("/sessions/old/import", content="1,2,3\n2,3,5\n"))
        accepted(client.post("/sessions", json={"name": "new", "copy_of": "old", "W": 9}))
        accepted(client.put("/sessions/new/edges", json={"u": 3, "v": 4, "w": 1}))
        client.delete("/sessions/old")
    with running_server("--store", tmp_path / "s.db") as second, second.client() as client:
        (shown,) = accepted(client.get("/sessions"))["sessions"]
        assert (shown["name"], shown["W"], shown["weight"], shown["version"]) == ("new", 9, 9, 2)
