"""A session with vertices that stay as plain dictionaries, writes for both, and a mirror."""

import math

import networkx as nx

from tests import oracle
from tests.api.helpers import accepted, all_edges, as_updates, paged, refused


class Model:
    def __init__(self, keeps=True, size=12):
        self.keeps, self.size, self.edges, self.kept = keeps, size, {}, {}

    def put(self, u, v, w):
        oracle.put(self.edges, u, v, w)
        for end in (u, v) * self.keeps:
            self.kept.setdefault(end, {})

    def delete_vertex(self, label):
        self.edges = {ends: w for ends, w in self.edges.items() if label not in ends}
        self.kept.pop(label, None)

    def graph(self):
        graph = oracle.as_networkx(self.edges)
        graph.add_nodes_from(self.kept.items())
        return graph


def write_something(rng, session, model, weight=None, **params):
    """One write of any kind, or one that is refused. Returns its reply, or None."""
    weight, graph = weight or (lambda: rng.randint(1, 4)), model.graph()
    label, kind = rng.randrange(model.size), rng.randrange(12)

    def rows(count, deleting):
        for _ in range(count):
            deletes = model.edges and rng.random() < deleting
            u, v = rng.choice(list(model.edges)) if deletes else rng.sample(range(model.size), 2)
            model.put(u, v, w := math.nan if deletes else weight())
            yield u, v, w

    if kind < 5:
        ((u, v, w),) = rows(1, 0.55)
        if math.isnan(w):
            return accepted(session.delete("/edges", params=params | {"u": u, "v": v}))
        return accepted(session.put("/edges", json={"u": u, "v": v, "w": w}, params=params))
    if kind < 7:
        updates = as_updates(rows(rng.choice([0, 3, 8, 150]), 0.6))
        return accepted(session.post("/batch", json={"updates": updates}, params=params))
    if kind == 7:
        file = "u,v,w\n" + "".join(f"{u},{v},{w}\n" for u, v, w in rows(rng.randint(1, 9), 0))
        return accepted(
            session.post("/import", content=file, params=params | {"duplicates": "last"})
        )
    if kind == 8:
        attributes = {name: rng.choice([None, 0, False, 1.5, "é"]) for name in rng.sample("abc", 2)}
        merged = model.kept.get(label, {}) | attributes
        model.kept[label] = {name: value for name, value in merged.items() if value is not None}
        body = {"id": label, "attributes": attributes}
        return accepted(session.put("/vertices", json=body, params=params))
    if kind < 11 and label in graph:
        model.delete_vertex(label)
        return accepted(session.delete("/vertices", params=params | {"id": label}))
    updates = as_updates([(label, "new", 1), ("new", "other", math.nan)])
    refused(session.post("/batch", json={"updates": updates}, params=params), 404, "edge_not_found")
    return None


def listed_vertices(session, limit=7):
    params = {"limit": limit}
    while params.get("cursor", "") is not None:
        page = accepted(session.get("/vertices", params=params))
        yield from page["vertices"]
        params["cursor"] = page["next"]


def vertices_of(session):
    return {v["id"]: (v["degree"], v["attributes"]) for v in listed_vertices(session)}


def assert_same(session, model):
    graph, counts = model.graph(), accepted(session.get("/components"))
    assert all_edges(session) == model.edges
    expected = {v: (graph.degree(v), graph.nodes[v]) for v in graph}
    assert repr(
        sorted((v, d, sorted(a.items())) for v, (d, a) in vertices_of(session).items())
    ) == repr(
        sorted((v, d, sorted(a.items())) for v, (d, a) in expected.items())
    )  # as text, since 0 == False
    assert counts["lower"] <= nx.number_connected_components(graph) <= counts["upper"]
    assert accepted(session.get("/weight"))["vertices"] == len(graph)


class Mirror:
    """Built from changes alone. It checks that each is true of the forest that it has."""

    def __init__(self):
        self.forest, self.last, self.cursor, self.resets = {}, None, None, 0

    def apply(self, change):
        kinds = {
            kind: {oracle.pair(edge["u"], edge["v"]): edge["w"] for edge in change[kind]}
            for kind in ("entered", "left", "reweighted")
        }
        assert len({ends for edges in kinds.values() for ends in edges}) == sum(
            len(change[kind]) for kind in kinds
        )
        if change["reset"]:
            self.forest, self.resets = {}, self.resets + 1
        else:
            assert change["version"] > self.last["version"]
        assert {ends: self.forest.pop(ends) for ends in kinds["left"]} == kinds["left"]
        assert all(self.forest[ends] != w for ends, w in kinds["reweighted"].items())
        assert self.forest.keys().isdisjoint(kinds["entered"])
        self.forest |= kinds["entered"] | kinds["reweighted"]
        assert math.fsum(self.forest.values()) == change["weight"]
        self.last = change

    def catch_up(self, session, **params):
        changes = []
        while True:
            cursor = {"cursor": self.cursor} if self.cursor else {}
            page = accepted(session.get("/changes", params=params | cursor))
            for change in page["changes"]:
                self.apply(change)
            self.cursor, changes = page["next"], changes + page["changes"]
            if not page["more"]:
                return changes

    def assert_current(self, session, graph):
        forest = {oracle.pair(u, v): w for u, v, w in paged(session, "/forest", limit=100_000)}
        assert self.forest == forest
        assert self.last["components"] == nx.number_connected_components(graph)
        assert self.last["vertices"] == len(graph)
