import pytest

from tests.api.helpers import accepted, everything, put, refused

INVALID, MALFORMED = (422, "invalid_request"), (400, "malformed_body")
BAD_WEIGHTS = [b"NaN", b"Infinity", b"-Infinity", b"1e999", b"9" * 400, b"null", b"true", b'"5"']
BAD_VERTICES = [b"null", b"false", b'""', b"1.5", b"NaN", b"[1]", b"{}"]


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        *[(b'"u": 1, "v": 3, "w": ' + w, INVALID) for w in BAD_WEIGHTS],
        *[(b'"w": 1, "v": 3, "u": ' + u, INVALID) for u in BAD_VERTICES],
        (b'"u": 1, "v": 3', INVALID),
        (b'"u": 1, "v": 3, "w": 1, "weight": 1', INVALID),
        (b'"u": 1, "v": 3, "w": ', MALFORMED),
        (b'"u": "\xff\xfe", "v": 3, "w": 1', MALFORMED),
        (b'"u": "\\ud800", "v": 3, "w": 1', MALFORMED),
        (b'"\\udfff": 1', MALFORMED),
        (b'"v": 3, "w": 1, "u": ' + b"9" * 5000, MALFORMED),
        (b'"u": 3, "v": "3", "w": 1', (422, "self_loop")),
        *[(b'"u": 1, "v": 3, "w": ' + w, (422, "weight_out_of_range")) for w in (b"0", b"100.5")],
    ],
    ids=lambda value: repr(value)[:50],
)
def test_bad_edges_are_refused_on_every_route(ranged, fields, expected):
    accepted(put(ranged, 1, 2, 3))
    before = everything(ranged)
    for method in ("POST", "PUT"):
        refused(ranged.request(method, "/edges", content=b"{%s}" % fields), *expected)
    refused(ranged.post("/batch", content=b'{"updates": [{"op": "set", %s}]}' % fields), *expected)
    assert everything(ranged) == before


def test_a_zero_weight_is_pointed_to_the_way_out(ranged):
    detail = refused(put(ranged, 1, 2, 0), 422, "weight_out_of_range")["detail"]
    assert all(part in detail for part in ("w_min = 1", "W = 100", "exact"))


@pytest.mark.parametrize(
    "query",
    ["u=1", "u=1&v=", "u=1&v=%ff", "u=1&v=2&v=3", "u=1&v=2&if_verison=1", "u=1&v=2&if_version=x"],
)
def test_bad_queries_are_refused(session, query):
    accepted(put(session, 1, 2, 3))
    refused(session.delete(f"/edges?{query}"), *INVALID)
    assert session.get("/weight").json()["edges"] == 1


def test_the_frameworks_own_errors_are_problem_documents(client, session):
    refused(client.get("/nowhere"), 404, "not_found")
    refused(session.post("/weight"), 405, "method_not_allowed")
    refused(session.post("/edges"), *MALFORMED)
    refused(client.get("/sessions/%ff%00/weight"), 404, "session_not_found")


def test_bodies_that_curl_labels_as_forms_are_read(session):
    form = {"content-type": "application/x-www-form-urlencoded"}
    accepted(session.post("/edges", content='{"u": "a+b", "v": "%20", "w": 1}', headers=form))
    assert accepted(session.post("/import", content="a+b,c,2\n", headers=form))["vertices"] == 3


@pytest.mark.parametrize("origin", ["https://other.example", "null", "http://127.0.0.1:1"])
def test_writes_from_another_site_are_refused(server, session, origin):
    edge = {"u": 1, "v": 2, "w": 1}
    refused(session.put("/edges", json=edge, headers={"origin": origin}), 403, "cross_site_request")
    assert session.get("/weight", headers={"origin": origin}).json()["version"] == 0
    accepted(session.put("/edges", json=edge, headers={"origin": server.url}))
