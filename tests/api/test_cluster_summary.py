"""The summary of the named clusters, and one cluster's members and tree."""

import csv
import io
import random

import networkx as nx
import pytest

from tests.api.helpers import accepted, batch, paged, put, refused
from tests.named import ORDER, Names, seed_something, summary_of
from tests.rehearsals import Rehearsing
from tests.servers import running_server
from tests.watched import Model, write_something


def test_a_worked_example(new_session):
    session = new_session(levels=[5])
    accepted(batch(session, [("a", "b", 1), ("c", "d", 1), ("e", "f", 1), ("g", "a", 9)]))
    accepted(session.post("/vertices/import", content="id,land\na,PT\nb,ES\nc,PT\n"))
    accepted(batch(session, [("b", "n", 1), ("n", "c", 1), ("e", "f", 9), ("x", "y", 1)]))
    accepted(session.delete("/vertices?id=g"))
    page = accepted(session.get("/clusters/summary?since=2&attributes=land"))
    assert page["clusters"][0] == {
        **{"level": 5, "name": 1, "size": 5, "attributes": {"land": {"PT": 2, "ES": 1}}},
        **{"event": "merged", "size_before": 2, "merged": [2], "arrived": ["n"]},
    }
    fields = "name", "event", "size_before", "size", "from"
    assert [[*map(cluster.get, fields)] for cluster in page["clusters"][1:]] == [
        [6, "new", 0, 2, None],
        [5, "split", 0, 1, 3],
        [3, "shrank", 2, 1, None],
        [4, "gone", 1, 0, None],
    ]
    assert page | {"clusters": 0} == {
        **{"clusters": 0, "next": None, "since": 2, "complete": True, "version": 4}
    }
    assert accepted(session.get("/clusters/summary?min_size=2"))["clusters"] == [
        {"level": 5, "name": 1, "size": 5, "attributes": {}},
        {"level": 5, "name": 6, "size": 2, "attributes": {}},
    ]
    assert accepted(session.get("/clusters/summary?since=99"))["clusters"] == []


@pytest.mark.parametrize(
    ("objective", "keeps", "size"), [("min", True, 12), ("max", False, 12), ("min", True, 40)]
)
def test_against_the_model(new_session, objective, keeps, size):
    session = new_session(levels=[2, 1, 3.5], keep_vertices=keeps, objective=objective)
    rng, model, names = random.Random(size), Model(keeps, size), Names([2, 1, 3.5], objective)
    version, kinds = 0, set()
    for _ in range(130):
        if rng.random() < 0.08 and len(model.graph()):
            with Rehearsing(session) as rehearsing:
                version = seed_something(rng, rehearsing, model.graph(), names)["version"]
            names.assert_same(session)
        elif reply := write_something(rng, session, model):
            names.after(model.graph(), version := reply["version"])
        since = rng.choice([None, version - 1, version - 3, rng.randint(0, version)])
        params = {"min_size": rng.choice([1, 1, 3]), "limit": rng.choice([500, 500, 4])}
        found = names.assert_same_summary(session, model.graph(), since and max(since, 0), **params)
        kinds |= {cluster.get("event") for cluster in found}
    assert kinds == {None, *ORDER}
    every, _ = summary_of(session, since=0)
    assert summary_of(session, since=0, level=1)[0] == [c for c in every if c["level"] == 1]


def test_values_are_counted_as_text(new_session):
    session = new_session(levels=[1])
    accepted(batch(session, [(0, x, 1) for x in range(1, 300)]))
    for vertex, value in enumerate([1, "1", 1.0, True, 1.5, ""]):
        accepted(
            session.put("/vertices", json={"id": vertex, "attributes": {"a": value, "b,c": 0}})
        )
    (cluster,), _ = summary_of(session, since=0, attributes=["a,a", "b,c"])
    assert cluster["attributes"] == {"a": {"1": 3, "": 1, "1.5": 1, "true": 1}, "b,c": {"0": 6}}
    assert cluster["arrived"] == sorted(range(300), key=str)


def test_a_short_log_says_how_far_it_reaches():
    with running_server("--max-cluster-events", 5) as server, server.client("/sessions/s") as named:
        accepted(named.post(server.url + "/sessions", json={"name": "s", "levels": [1]}))
        for x in range(1, 11):
            accepted(put(named, 0, x, 1))
        for since, complete in [(0, False), (4, False), (5, True)]:
            (cluster,), page = summary_of(named, since=since)
            assert (page["complete"], page["since"]) == (complete, 5)
            assert (cluster["size_before"], cluster["arrived"]) == (6, [10, 6, 7, 8, 9])


@pytest.mark.parametrize(
    ("path", "cause"),
    [
        ("/clusters/summary?level=3", "one of 1.0, 2.0"),
        ("/clusters/summary?attributes=land", "No vertex has the attribute 'land'"),
        ("/clusters/summary?since=-1", "since"),
        ("/vertices?cluster=1", "one of 1.0, 2.0"),
        ("/vertices?level=1", "cluster="),
        ("/vertices?level=1&cluster=1&id=a", "either"),
        ("/forest?level=3&cluster=1", "one of 1.0, 2.0"),
        ("/forest?level=1&cluster=0", "cluster"),
    ],
)
def test_bad_questions(new_session, path, cause):
    accepted(put(session := new_session(levels=[1, 2]), "a", "b", 1))
    assert cause in refused(session.get(path), 422, "invalid_request")["detail"]


@pytest.mark.parametrize("path", ["/clusters/summary", "/vertices?cluster=1", "/forest?cluster=1"])
def test_a_session_without_levels(session, path):
    assert '"levels"' in refused(session.get(path), 422, "invalid_request")["detail"]


@pytest.mark.parametrize("objective", ["min", "max"])
def test_each_clusters_members_and_tree(new_session, objective):
    session, rng = new_session(levels=[30, 70], objective=objective), random.Random(1)
    model, names = Model(), Names([30, 70], objective)
    rows = [(*(f"s{x}" for x in rng.sample(range(24), 2)), w) for w in rng.sample(range(100), 30)]
    for row in rows:
        model.put(*row)
    names.after(graph := model.graph(), accepted(batch(session, rows))["version"])
    spanning = nx.minimum_spanning_tree if objective == "min" else nx.maximum_spanning_tree
    for level in names.levels:
        for name, members in level.clusters.items():
            one, tree = {"level": level.level, "cluster": name}, spanning(graph.subgraph(members))
            listed, params = [], one | {"limit": 3}
            while params.get("cursor", "") is not None:
                page = accepted(session.get("/vertices", params=params))
                listed += [vertex["id"] for vertex in page["vertices"]]
                params["cursor"] = page["next"]
            table = session.get("/vertices", params=one | {"format": "csv"}).text
            assert sorted(listed) == sorted(members)
            assert [row["id"] for row in csv.DictReader(io.StringIO(table))] == listed
            edges = paged(session, "/forest", **one, limit=3)
            assert sorted((*sorted(ends), w) for *ends, w in edges) == sorted(
                (*sorted(ends), w) for *ends, w in tree.edges(data="weight")
            )
            assert accepted(session.get("/forest", params=one))["weight"] == tree.size("weight")
            table = session.get("/forest", params=one | {"format": "csv"}).text
            assert table == session.get("/forest.csv", params=one).text
            assert len(table.splitlines()) == len(members)


def test_one_cluster_as_newick(new_session):
    session = new_session(levels=[5])
    accepted(batch(session, [("z", "a", 9), ("a", "b", 1), ("b", "c", 2), ("c", "y", 9)]))
    accepted(session.put("/vertices", json={"id": "lone"}))
    trees = [session.get(f"/forest?format=newick&cluster={name}").text for name in (1, 2, 4)]
    assert trees[0] in ("(a:0,(b:0,c:2):1);\n", "(c:0,(b:0,a:1):2);\n", "(b:0,a:1,c:2);\n")
    assert trees[1:] == ["(y:0);\n", "(lone:0);\n"]


@pytest.mark.parametrize("path", ["/vertices", "/forest", "/forest.csv"])
def test_a_cluster_that_does_not_exist(new_session, path):
    session = new_session(levels=[5])
    accepted(batch(session, [(x, y, 9) for x, y in ("ab", "bc", "de", "ef")]))
    for u, v in ("bc", "ab", "ef"):
        accepted(put(session, u, v, 1))
    accepted(session.delete("/vertices?id=e&id=f"))
    for name, cause, into in [
        (2, "no cluster 2 at level 5. It merged into 1 at version 3.", 1),
        (3, "It merged into 2 at version 2, which is now part of 1.", 1),
        (5, "It lost its last member at version 5.", None),
        (6, "It merged into 5 at version 4, and that name has gone too.", None),
        (7, "/clusters/summary lists", None),
    ]:
        problem = refused(session.get(path, params={"cluster": name}), 404, "cluster_not_found")
        assert cause in problem["detail"]
        assert problem.get("into") == into
