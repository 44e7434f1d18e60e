import pytest

from tests.api.helpers import accepted, all_edges, batch, everything, paged, put, refused


def test_insert_set_and_delete(session):
    first = session.post("/edges", json={"u": "a", "v": "b", "w": 5})
    assert first.status_code == 201
    assert first.json() == {
        "weight": 5, "lower": 5, "upper": 5, "exact": True, "version": 1, "vertices": 2, "edges": 1,
    }  # fmt: skip
    refused(session.post("/edges", json={"u": "b", "v": "a", "w": 6}), 409, "edge_exists")
    assert put(session, "b", "c", 7).json()["weight"] == 12
    assert put(session, "b", "a", 2.5).json()["weight"] == 9.5
    gone = accepted(session.delete("/edges", params={"u": "c", "v": "b"}))
    assert (gone["weight"], gone["vertices"], gone["version"]) == (2.5, 2, 4)
    refused(session.delete("/edges", params={"u": "c", "v": "b"}), 404, "edge_not_found")
    assert session.get("/weight").json() == gone


def test_labels_survive_unchanged(session):
    labels = [7, "007", 10**21 + 1, "1" * 22, "10.0.0.0/8", "Zürich", -3, " a&b=c ", "\0", "😀"]
    for label in labels:
        accepted(put(session, "hub", label, 1))
    assert [v for _, v, _ in paged(session, "/edges")] == labels
    refused(session.post("/edges", json={"u": "7", "v": "hub", "w": 1}), 409, "edge_exists")
    for label in labels:
        accepted(session.delete("/edges", params={"u": label, "v": "hub"}))
    assert session.get("/weight").json()["vertices"] == 0


def test_listing_filters_and_pages(session):
    accepted(batch(session, [(x, (x + step) % 9, 1 + x) for x in range(9) for step in (1, 2)]))
    assert len(set(paged(session, "/edges", limit=4))) == 18
    assert sorted(paged(session, "/edges", u=3, limit=1)) == [
        (3, 1, 2), (3, 2, 3), (3, 4, 4), (3, 5, 4),
    ]  # fmt: skip
    assert {v for _, v, _ in paged(session, "/edges", v=3)} == {3}
    assert paged(session, "/edges", u=4, v=3) == [(4, 3, 4)]
    assert paged(session, "/edges", u=0, v=4) == paged(session, "/edges", u="nobody") == []


def test_deleting_a_vertex_is_one_write(session):
    accepted(batch(session, [(0, 1, 1), (0, 2, 2), (0, 3, 3), (1, 2, 9)]))
    reply = accepted(session.delete("/vertices", params={"id": 0}))
    assert (reply["weight"], reply["version"], reply["edges_deleted"]) == (9, 2, 3)
    assert all_edges(session) == {(1, 2): 9}
    refused(session.delete("/vertices", params={"id": 3}), 404, "vertex_not_found")


def test_vertex_count_adds_isolated_components_and_is_a_limit(new_session):
    session = new_session(vertex_count=3)
    assert session.get("/components").json() == {
        "components": 3, "lower": 3, "upper": 3, "exact": True, "version": 0,
    }  # fmt: skip
    accepted(put(session, 1, 2, 1))
    assert session.get("/components").json()["components"] == 2
    refused(put(session, 3, 4, 1), 409, "vertex_count_exceeded")
    refused(session.post("/import", content="3 4 1\n"), 409, "vertex_count_exceeded")
    assert accepted(put(session, 2, 4, 1))["vertices"] == 3


@pytest.mark.parametrize(
    ("method", "path", "params", "body"),
    [
        ("POST", "/edges", {}, '{"u": 2, "v": 3, "w": 1}'),
        ("PUT", "/edges", {}, '{"u": 1, "v": 2, "w": 9}'),
        ("DELETE", "/edges", {"u": 1, "v": 2}, None),
        ("DELETE", "/vertices", {"id": 1}, None),
        ("POST", "/batch", {}, '{"updates": []}'),
        ("POST", "/import", {}, "5,6,7\n"),
    ],
)
def test_if_version_makes_any_write_safe_to_retry(session, method, path, params, body):
    accepted(put(session, 1, 2, 1))
    params = {**params, "if_version": 1}
    assert accepted(session.request(method, path, params=params, content=body))["version"] == 2
    before = everything(session)
    again = session.request(method, path, params=params, content=body)
    assert refused(again, 412, "version_mismatch")["version"] == 2
    assert everything(session) == before
