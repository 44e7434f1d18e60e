import csv
import random

import networkx as nx
import pytest

from app.estimators import ALGORITHMS
from tests import oracle
from tests.api.helpers import accepted, batch, paged, put, refused
from tests.api.test_concurrency import answered_during
from tests.histories import random_graph, wander

every_kind = pytest.mark.parametrize(
    ("algorithm", "objective"), [*((name, "min") for name in ALGORITHMS), ("exact", "max")]
)


def as_sets(clusters):
    return {frozenset(cluster) for cluster in clusters}


@every_kind
def test_answers_match_networkx_as_the_graph_changes(new_session, algorithm, objective):
    rng, sign = random.Random(1), 1 if objective == "min" else -1
    session = new_session(algorithm=algorithm, objective=objective, W=3, epsilon=0.5)
    numbered = random_graph(rng, 60, 70, lambda: rng.uniform(1, 3))
    rows = [(u, v, w) for (u, v), w in numbered.items()]
    for _ in range(5):
        accepted(batch(session, [(f"v{u}", f"v{v}", w) for u, v, w in rows]))
        graph = oracle.as_networkx({(f"v{u}", f"v{v}"): w for (u, v), w in numbered.items()})
        tree = (nx.minimum_spanning_tree if sign > 0 else nx.maximum_spanning_tree)(graph)
        forest = paged(session, "/forest", limit=7)
        assert sorted(oracle.pair(u, v) for u, v, _ in forest) == sorted(
            oracle.pair(u, v) for u, v in tree.edges
        )
        weight = oracle.truth(numbered, maximum=sign < 0)[0]
        assert session.get("/forest").json()["weight"] == weight
        assert session.get("/audit").json()["exact_weight"] == weight

        kept = nx.subgraph_view(
            graph, filter_edge=lambda u, v, g=graph: sign * g[u][v]["weight"] <= sign * 2
        )
        found = accepted(session.get("/clusters", params={"threshold": 2}))
        assert as_sets(found["clusters"]) == as_sets(nx.connected_components(kept))
        assert found["clusters"] == sorted(found["clusters"], key=len, reverse=True)
        assert accepted(session.get("/clusters", params={"count": found["count"]})) == found

        u, v = rng.sample(sorted(max(nx.connected_components(graph), key=len)), 2)
        found = accepted(session.get("/bottleneck", params={"u": u, "v": v}))
        assert found["path"] == nx.shortest_path(tree, u, v)
        steps = [sign * tree[a][b]["weight"] for a, b in nx.utils.pairwise(found["path"])]
        assert found["bottleneck"]["w"] == sign * max(steps)
        rows = list(wander(rng, numbered, 60, 70, lambda: rng.uniform(1, 3), 15))


@every_kind
def test_corner_cases(new_session, algorithm, objective):
    session = new_session(algorithm=algorithm, objective=objective)
    assert session.get("/forest").json() == {"edges": [], "next": None, "version": 0, "weight": 0}
    assert session.get("/clusters?threshold=1").json()["clusters"] == []
    accepted(batch(session, [("=1+1", 'a,"b"', 2.5), (7, -8, 1)]))
    apart = accepted(session.get("/bottleneck", params={"u": 7, "v": "=1+1"}))
    assert (apart["connected"], apart["path"], apart["bottleneck"]) == (False, [], None)
    assert session.get("/bottleneck?u=7&v=7").json()["path"] == [7]
    refused(session.get("/bottleneck?u=7&v=9"), 404, "vertex_not_found")
    for count in (1, 5):
        refused(session.get(f"/clusters?count={count}"), 422, "cluster_count_out_of_range")
    for query in ("", "count=2&threshold=1", "threshold=nan"):
        refused(session.get(f"/clusters?{query}"), 422, "invalid_request")
    rows = list(csv.reader(session.get("/forest?format=csv").text.splitlines()))
    assert [row[:2] for row in rows[1:]] == [["'=1+1", 'a,"b"'], ["7", "-8"]]


def test_exact_enforces_only_the_ends_that_are_given(new_session):
    session = new_session(algorithm="exact", W=None, w_min=-5, objective="max")
    assert accepted(batch(session, [(1, 2, -5), (2, 3, 0), (1, 3, 1e100)]))["weight"] == 1e100
    for w in (-6, 1e101):
        refused(put(session, 1, 2, w), 422, "weight_out_of_range")
    assert accepted(session.post("/import", content="7,8,1\n8,7,4\n"))["edges"] == 4
    assert paged(session, "/edges", u=7) == [(7, 8, 4)]


def test_romes_roads_and_their_published_updates(new_session, data):
    session = new_session(algorithm="exact", W=None, vertex_count=3354)
    arcs = [line.split() for line in (data / "rome99-dedup.gr").read_text().splitlines()]
    body = "".join(" ".join(arc[1:]) + "\n" for arc in arcs if arc[:1] == ["a"])
    assert accepted(session.post("/import", content=body))["weight"] == 1215457
    assert session.get("/components").json()["components"] == 23
    for line in (data / "rome99.mp").read_text().splitlines():
        op, u, v, *w = line.split()
        if op == "+":
            accepted(session.post("/edges", json={"u": u, "v": v, "w": int(w[0])}))
        else:
            accepted(session.delete("/edges", params={"u": u, "v": v}))
    reading = session.get("/weight").json()
    assert (reading["weight"], reading["edges"]) == (1189497, 4402)
    assert session.get("/components").json()["components"] == 37


def test_a_slow_deletion_stalls_no_other_session(new_session):
    n, ring, other = 1_000_000, new_session(algorithm="exact"), new_session()
    order = random.Random(1).sample(range(n), n)
    lines = [f"{order[x - 1]},{order[x]},{1 + (x == 0)}\n" for x in order]
    accepted(ring.post("/import", content="".join(lines)))
    opposite = {"u": order[n // 2], "v": order[n // 2 + 1]}
    reply, answers = answered_during(
        lambda: ring.delete("/edges", params=opposite), lambda: accepted(put(other, 1, 2, 3))
    )
    assert accepted(reply)["weight"] == n
    # A blocked loop would answer one request before the deletion and one after it.
    assert len(answers) >= 8
