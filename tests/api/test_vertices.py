"""Vertices that stay, against a model of dictionaries and NetworkX."""

import csv
import io
import json
import random

import networkx as nx
import pytest

from app.estimators import ALGORITHMS
from tests.api.helpers import accepted, batch, put, refused
from tests.servers import running_server
from tests.watched import Model, assert_same, vertices_of, write_something

MIXED = {"name": "=1+1 <b>", "big": 2**62, "x": -0.5, "up": True}


def keep(session, label, **attributes):
    return session.put("/vertices", json={"id": label, "attributes": attributes})


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("keeps", [False, True])
def test_every_algorithm_counts_lone_vertices(new_session, algorithm, keeps):
    rng, model = random.Random(algorithm), Model(keeps)
    session = new_session(algorithm=algorithm, keep_vertices=keeps)
    for _ in range(120):
        write_something(rng, session, model)
        assert_same(session, model)
        graph = model.graph()
        count = nx.number_connected_components(graph)
        answers = [accepted(session.get(path)) for path in ("/critical", "/audit", "/linkage")]
        assert (answers[0]["components"], answers[1]["exact_components"]) == (count, count)
        assert sorted(answers[2]["labels"]) == sorted(graph)
        found = accepted(session.get("/clusters?threshold=100"))["clusters"]
        assert {*map(frozenset, found)} == {*map(frozenset, nx.connected_components(graph))}
        assert accepted(session.get("/overview?threshold=100"))["count"] == count


def test_a_site_that_is_cut_off_is_a_component_as_what_if_said(new_session):
    session = new_session(keep_vertices=True)
    accepted(batch(session, [("a", "b", 1), ("b", "leaf", 2)]))
    cut, join = (
        {"op": "delete", "u": "b", "v": "leaf"},
        {"op": "set", "u": "a", "v": "leaf", "w": 5},
    )

    def what_if(*updates):
        scenarios = [{"updates": [update]} for update in updates]
        reply = accepted(session.post("/what-if", json={"scenarios": scenarios}))
        return [(result["components"], result["weight"]) for result in reply["results"]]

    assert what_if(cut) == [(2, 1)]
    assert accepted(session.delete("/edges?u=b&v=leaf"))["vertices"] == 3
    assert accepted(session.get("/components"))["components"] == 2
    assert what_if(join, {"op": "delete_vertex", "id": "leaf"}) == [(1, 6), (1, 1)]
    for u, path in (("a", []), ("leaf", ["leaf"])):
        assert accepted(session.get(f"/bottleneck?u={u}&v=leaf"))["path"] == path
    assert accepted(session.delete("/vertices?id=leaf"))["edges_deleted"] == 0
    refused(session.get("/vertices?id=leaf"), 404, "vertex_not_found")


def test_lone_vertices_count_towards_vertex_count(new_session):
    session = new_session(vertex_count=3)
    for label in "ab":
        accepted(keep(session, label))
    assert refused(batch(session, [("a", "c", 1), ("c", "d", 1)]), 409, "vertex_count_exceeded")
    refused(put(session, "c", "d", 1), 409, "vertex_count_exceeded")
    refused(session.post("/import", content="c,d,1\n"), 409, "vertex_count_exceeded")
    refused(session.post("/vertices/import", content="id\nc\nd\n"), 409, "vertex_count_exceeded")
    assert accepted(put(session, "a", "c", 1))["version"] == 3
    assert accepted(session.get("/components"))["components"] == 2
    assert sorted(vertices_of(session)) == ["a", "b", "c"]


@pytest.mark.parametrize("attributes", [{"a": [1]}, {"a": {}}, {"": 1}, [], {"a": "\ud800"}])
def test_attributes_are_flat(session, attributes):
    body = json.dumps({"id": 1, "attributes": attributes})
    assert session.put("/vertices", content=body).status_code in (400, 422)
    assert accepted(session.get("/weight"))["version"] == 0


def test_attributes_have_limits():
    flags = "--max-attributes", 2, "--max-attribute-length", 5
    with running_server(*flags) as server, server.client("/sessions/s") as session:
        accepted(session.post(server.url + "/sessions", json={"name": "s"}))
        accepted(keep(session, 1, a="12345", b=1))
        assert refused(keep(session, 2, c=1), 409, "capacity_exceeded")["limit"] == "max_attributes"
        refused(keep(session, 2, a="123456"), 413, "request_too_large")
        refused(
            session.post("/vertices/import", content="id,a\n2,abcdef"), 413, "request_too_large"
        )
        accepted(keep(session, 1, b=None))
        accepted(keep(session, 2, c=1))
        assert vertices_of(session) == {1: (0, {"a": "12345"}), 2: (0, {"c": 1})}


@pytest.mark.parametrize("route", ["/export?format=graphml", "/export?format=jsonl", "csv", "copy"])
def test_they_survive_exports_and_copies(new_session, route):
    session = new_session()
    accepted(batch(session, [("a", 7, 1), (7, "passing", 2)]))
    for label, attributes in (("a", MIXED), ("=lone", {"degree": "PhD", "zip": "007"}), (7, {})):
        accepted(keep(session, label, **attributes))
    other = new_session(**{"copy_of": session.name} if route == "copy" else {"keep_vertices": True})
    if route == "csv":
        accepted(other.post("/import", content=session.get("/export").content))
        table = session.get("/vertices?format=csv").text
        rows = {row["id"]: row for row in csv.DictReader(io.StringIO(table))}
        assert (rows["a"]["name"], rows["'=lone"]["attributes.degree"]) == ("'=1+1 <b>", "PhD")
        accepted(other.post("/vertices/import", content=table))
    elif route != "copy":
        accepted(other.post("/import", content=session.get(route).content))
    assert vertices_of(other) == vertices_of(session)


def test_networkx_reads_the_attributes_from_graphml(session):
    accepted(keep(session, "a", **MIXED))
    graph = nx.read_graphml(io.BytesIO(session.get("/export?format=graphml").content))
    assert dict(graph.nodes) == {"a": MIXED}


def test_an_import_keeps_the_files_lone_vertices_only_where_asked(new_session):
    file = "p sp 5 2\na 1 2 3\na 4 4 1\n"
    counts = [
        accepted(new_session(keep_vertices=keeps).post("/import", content=file))["vertices"]
        for keeps in (False, True)
    ]
    assert counts == [2, 5]


def test_a_window_keeps_those_whose_events_have_expired_and_not_those_to_come(new_session):
    session = new_session(window=10, keep_vertices=True)
    file = "u,v,w,t\na,b,1,0\nb,c,1,20\nc,d,1,40\n"
    reading = accepted(session.post("/import?until=25", content=file))
    assert (reading["vertices"], reading["edges"]) == (3, 1)
    assert accepted(session.post("/clock", json={"t": 99}))["vertices"] == 3
    assert accepted(session.delete("/vertices?id=a"))["vertices"] == 2


def test_they_outlive_a_compaction_which_expires_cursors(new_session):
    session = new_session()
    accepted(batch(session, [(x, x + 1, 1) for x in range(9000)]))
    for label in (8999, 17, 4000):
        accepted(keep(session, label, was=label))
    cursor = accepted(session.get("/vertices?limit=5"))["next"]
    accepted(batch(session, [(x, x + 1, float("nan")) for x in range(8999)]))
    refused(session.get("/vertices", params={"cursor": cursor}), 409, "cursor_expired")
    lone = {label: (0, {"was": label}) for label in (17, 4000)}
    assert vertices_of(session) == lone | {8999: (1, {"was": 8999}), 9000: (1, {})}


def test_sydneys_nodes(new_session, data):
    session = new_session()
    accepted(session.post("/import?w=length", content=(data / "Sydney_net.tntp").read_bytes()))
    reply = accepted(
        session.post("/vertices/import", content=(data / "Sydney_node.tntp").read_bytes())
    )
    assert (reply["rows"], reply["vertices"], reply["read_as"]["warnings"]) == (33113, 33113, [])
    (first,) = accepted(session.get("/vertices?id=1"))["vertices"]
    assert first["attributes"] == {"x": 151.197, "y": -33.852}
