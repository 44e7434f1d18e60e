"""What-if, critical links and linkage against brute force, on small graphs full of ties."""

import math
import random
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from scipy.cluster import hierarchy

from tests.api.helpers import accepted, batch, everything, paged, put, refused
from tests.servers import running_server

CONFIGS = [
    {"algorithm": "deterministic", "W": 100},
    {"algorithm": "randomized", "W": 100, "seed": 1},
    *(
        {"algorithm": a, "W": None, "objective": o}
        for a in ("exact", "adaptive")
        for o in ("min", "max")
    ),
]
every_config = pytest.mark.parametrize(
    "config", CONFIGS, ids=lambda c: f"{c['algorithm']}-{c.get('objective')}"
)


def weigher(rng, config):
    lightest = 1 if config["W"] else -2
    ties = rng.choice([2, 5, None])
    return lambda: lightest + (rng.randrange(ties) if ties else rng.random() * 9)


def random_graphs(new_session, config, count):
    """Each with several components, and with the holes that deletions leave in the tables."""
    rng = random.Random(str(config))
    for _ in range(count):
        size, weigh, graph = rng.choice([4, 12, 40]), weigher(rng, config), nx.Graph()
        for part in ("a", "b", "c")[: rng.randint(1, 3)]:
            names = [x if part == "a" else f"{part}{x}" for x in range(size)]
            reach = rng.choice([2, size])  # long and thin, or bushy
            for _ in range(rng.randint(size, 2 * size)):
                x = rng.randrange(size - 1)
                graph.add_edge(
                    names[x], names[min(x + rng.randint(1, reach), size - 1)], weight=weigh()
                )
        session = new_session(**config)
        accepted(batch(session, [("x", "y", 1), *graph.edges(data="weight")]))
        doomed = rng.sample(list(graph.edges), graph.size() // 5)
        accepted(batch(session, [(u, v, math.nan) for u, v in [("x", "y"), *doomed]]))
        graph.remove_edges_from(doomed)
        graph.remove_nodes_from(list(nx.isolates(graph)))
        yield session, graph, rng, weigh


def best(graph, config):
    find = (
        nx.maximum_spanning_edges if config.get("objective") == "max" else nx.minimum_spanning_edges
    )
    return math.fsum(fields["weight"] for *_, fields in find(graph))


def random_scenario(graph, rng, weigh):
    after, updates = graph.copy(), []
    for _ in range(rng.choice([0, 1, 1, 2, 3, 8, 25])):
        kind = rng.random()
        if kind < 0.45 and after.size():
            u, v = rng.choice(list(after.edges))
            after.remove_edge(u, v)
            updates.append({"op": "delete", "u": v, "v": u})
        elif kind < 0.55 and after:
            after.remove_node(vertex := rng.choice(list(after)))
            updates.append({"op": "delete_vertex", "id": str(vertex)})
        else:
            is_old = kind < 0.75
            u, v = (
                rng.choice(list(graph.edges)) if is_old else rng.sample([*graph, "p", "q", 99], 2)
            )
            op = "set" if after.has_edge(u, v) else rng.choice(["set", "insert"])
            after.add_edge(u, v, weight=(w := weigh()))
            updates.append({"op": op, "u": u, "v": v, "w": w})
    return after, {"updates": updates}


def cut_off(before, after):
    pieces = list(nx.connected_components(after))
    return sum(
        len(old & set(after)) - max((len(old & piece) for piece in pieces), default=0)
        for old in nx.connected_components(before)
    )


def ask(session, *scenarios):
    return session.post("/what-if", json={"scenarios": [{"updates": s} for s in scenarios]})


@every_config
def test_what_if(new_session, config):
    for session, graph, rng, weigh in random_graphs(new_session, config, 12):
        cases = [random_scenario(graph, rng, weigh) for _ in range(60)]
        reply = accepted(session.post("/what-if", json={"scenarios": [s for _, s in cases]}))
        forest = paged(session, "/forest")
        assert reply["weight"] == best(graph, config)
        for (after, scenario), result in zip(cases, reply["results"], strict=True):
            assert result["weight"] == best(after, config), scenario
            assert result["change"] == pytest.approx(result["weight"] - reply["weight"], abs=1e-9)
            assert result["components"] == nx.number_connected_components(after)
            assert result["cut_off"] == cut_off(graph, after), scenario
            mended = nx.Graph([edge[:2] for edge in forest])
            for edge in result["left"]:
                assert graph[edge["u"]][edge["v"]]["weight"] == edge["w"]
                mended.remove_edge(edge["u"], edge["v"])
            for edge in result["entered"]:
                assert after[edge["u"]][edge["v"]]["weight"] == edge["w"]
                assert not nx.Graph([e[:2] for e in forest]).has_edge(edge["u"], edge["v"])
                mended.add_edge(edge["u"], edge["v"])
            assert nx.is_forest(mended)
            assert mended.size() == len(after) - result["components"]
            assert math.fsum(after[u][v]["weight"] for u, v in mended.edges) == result["weight"]


@every_config
def test_critical(new_session, config):
    sign = -1 if config.get("objective") == "max" else 1
    for session, graph, _, _ in random_graphs(new_session, config, 8):
        links, query = [], {"limit": 7}
        while query.get("cursor", "") is not None:
            page = accepted(session.get("/critical", params=query))
            links, query["cursor"] = links + page["edges"], page["next"]
        assert {frozenset((link["u"], link["v"])) for link in links} == {
            frozenset(edge[:2]) for edge in paged(session, "/forest")
        }
        assert page["bridges"] == len(list(nx.bridges(graph)))
        assert page["components"] == nx.number_connected_components(graph)
        for link in links:
            after, stand_in = graph.copy(), link["replacement"]
            after.remove_edge(link["u"], link["v"])
            assert link["cut_off"] == cut_off(graph, after)
            if stand_in is None:
                assert link["extra_cost"] is None
                assert link["cut_off"] == len(nx.node_connected_component(after, link["v"]))
                continue
            extra = sign * (best(after, config) - page["weight"])
            assert link["extra_cost"] == pytest.approx(extra, abs=1e-9)
            assert link["extra_cost"] == abs(
                after[stand_in["u"]][stand_in["v"]]["weight"] - link["w"]
            )
            others = [(x["u"], x["v"]) for x in links if x is not link]
            assert nx.is_forest(nx.MultiGraph([*others, (stand_in["u"], stand_in["v"])]))
        order = [(link["cut_off"], link["extra_cost"] or 0) for link in links]
        assert order == sorted(order, reverse=True)


@every_config
def test_linkage(new_session, config):
    sign, apart = -1 if config.get("objective") == "max" else 1, 1000
    for session, graph, _, _ in random_graphs(new_session, config, 8):
        reply = accepted(session.get("/linkage"))
        assert sorted(map(str, reply["labels"])) == sorted(map(str, graph))
        ours = np.array(reply["linkage"], float)
        assert np.isnan(ours[:, 2]).sum() == nx.number_connected_components(graph) - 1
        ours[np.isnan(ours)] = apart
        distances = [
            reply["offset"] + sign * graph[u][v]["weight"] if graph.has_edge(u, v) else apart
            for u, v in combinations(reply["labels"], 2)
        ]
        theirs = hierarchy.linkage(distances, "single")
        assert hierarchy.is_valid_linkage(ours, throw=True)
        assert ours[:, 2].tolist() == theirs[:, 2].tolist()
        assert hierarchy.cophenet(ours).tolist() == hierarchy.cophenet(theirs).tolist()
        sizes = [len(node.pre_order()) for node in hierarchy.to_tree(ours, rd=True)[1]]
        assert sizes[len(graph) :] == ours[:, 3].tolist()
        assert reply["offset"] == 0 or ours[0, 2] == 0


@every_config
def test_overview(new_session, config):
    for session, graph, rng, weigh in random_graphs(new_session, config, 6):
        query = {"threshold": weigh(), "limit": 4, "vertex": rng.choice(list(graph))}
        seen = accepted(session.get("/overview", params=query))
        every = accepted(session.get("/clusters", params={"threshold": query["threshold"]}))
        assert (seen["count"], seen["threshold"]) == (every["count"], every["threshold"])
        home = {vertex: cluster for cluster in every["clusters"] for vertex in cluster}
        members = [cluster["member"] for cluster in seen["clusters"]]
        sizes = [cluster["size"] for cluster in seen["clusters"]]
        assert sizes == [len(home[m]) for m in members] == [*map(len, every["clusters"][:4])]
        trees = {frozenset(nx.node_connected_component(graph, member)) for member in members}
        assert len(seen["edges"]) == len(members) - len(trees)
        for edge in seen["edges"]:
            ends = dict(zip("uv", (members[i] for i in edge["between"]), strict=True))
            assert accepted(session.get("/bottleneck", params=ends))["bottleneck"]["w"] == edge["w"]
        holders = [i for i, member in enumerate(members) if query["vertex"] in home[member]]
        found = seen["found"]
        assert holders == ([found["cluster"]] if found and found["inside"] else [])
        assert (found is None) == all(query["vertex"] not in tree for tree in trees)


def test_an_empty_graph_has_empty_answers(session):
    assert accepted(session.get("/critical"))["edges"] == []
    assert accepted(session.get("/linkage"))["linkage"] == []
    assert accepted(session.get("/overview"))["clusters"] == []
    assert accepted(ask(session))["results"] == []
    (result,) = accepted(ask(session, [{"op": "set", "u": 1, "v": "a", "w": 3}]))["results"]
    assert (result["weight"], result["components"], result["cut_off"]) == (3, 1, 0)
    assert result["entered"] == [{"u": 1, "v": "a", "w": 3}]


def test_a_tie_leaves_the_forest_as_it_is(session):
    accepted(batch(session, [(1, 2, 3), (2, 3, 5), (3, 4, 5), (1, 3, 7)]))
    ties = [{"op": "set", "u": u, "v": v, "w": w} for u, v, w in [(2, 4, 5), (1, 3, 5), (1, 2, 7)]]
    for result in accepted(ask(session, *([tie] for tie in ties)))["results"]:
        assert result["entered"] == result["left"] == []


def test_with_a_vertex_count_the_unseen_vertices_are_components(new_session):
    session = new_session(vertex_count=4)
    accepted(batch(session, [(1, 2, 3), (2, 3, 5)]))
    new = [{"op": "set", "u": 1, "v": v, "w": 1} for v in (8, 9)]
    reply = accepted(ask(session, [], new[:1], [{"op": "delete_vertex", "id": 2}]))
    assert [result["components"] for result in reply["results"]] == [2, 1, 3]
    assert refused(ask(session, new), 409, "vertex_count_exceeded")["update"] == 1


@pytest.mark.parametrize(
    ("update", "status", "code"),
    [
        ({"op": "delete", "u": 1, "v": 2}, 404, "edge_not_found"),
        ({"op": "delete_vertex", "id": 1}, 404, "vertex_not_found"),
        ({"op": "delete_vertex", "id": "nobody"}, 404, "vertex_not_found"),
        ({"op": "insert", "u": 3, "v": 2, "w": 1}, 409, "edge_exists"),
        ({"op": "set", "u": 7, "v": "7", "w": 1}, 422, "self_loop"),
        ({"op": "set", "u": 2, "v": 3, "w": 101}, 422, "weight_out_of_range"),
        ({"op": "set", "u": 2, "v": "x" * 2000, "w": 1}, 413, "request_too_large"),
        ({"op": "set", "u": 2, "v": 3}, 422, "invalid_request"),
        ({"op": "delete_vertex", "u": 2}, 422, "invalid_request"),
    ],
)
def test_a_bad_scenario_is_refused_with_its_index(ranged, update, status, code):
    accepted(batch(ranged, [(1, 2, 3), (2, 3, 5)]))
    first = {"op": "delete_vertex", "id": 1}
    problem = refused(ask(ranged, [first], [], [first, update]), status, code)
    assert (problem["index"], problem["update"]) == (2, 1)


def test_asking_changes_nothing_not_even_a_seeded_sessions_later_answers(new_session, client):
    def visible(session):
        shown = accepted(client.get(f"/sessions/{session.name}"))
        assert shown["engine"] == "randomized"
        return everything(session), accepted(session.get("/history")), shown

    rng = random.Random(1)
    ends = nx.gnm_random_graph(12_000, 30_000, seed=1).edges
    rows = [(u, v, rng.choice([1, 1.5, 2])) for u, v in ends]
    twins = [new_session(algorithm="randomized", W=2, epsilon=0.5, seed=7) for _ in range(2)]
    traces = []
    for session in twins:
        accepted(batch(session, rows[:29_000]))
        accepted(batch(session, rows[29_000:29_500], trace=True))
        before = visible(session)
        cursor = accepted(session.get("/edges", params={"limit": 5}))["next"]
        page = accepted(session.get("/edges", params={"cursor": cursor}))
        if session is twins[0]:
            fresh = [[{"op": "set", "u": u, "v": "new", "w": 1}] for u, *_ in rows[:50]]
            accepted(
                ask(session, *fresh, *([{"op": "delete_vertex", "id": r[0]}] for r in rows[:50]))
            )
            for path in ("/critical", "/linkage", "/overview"):
                accepted(session.get(path))
        assert visible(session) == before
        assert accepted(session.get("/edges", params={"cursor": cursor})) == page
        traces.append(accepted(batch(session, rows[29_500:], trace=True))["trace"])
    assert traces[0] == traces[1]


def test_an_answer_is_not_kept_past_a_write(session):
    accepted(batch(session, [(1, 2, 3), (2, 3, 5)]))
    assert accepted(session.get("/critical"))["bridges"] == 2
    accepted(put(session, 1, 3, 9))
    assert [link["extra_cost"] for link in accepted(session.get("/critical"))["edges"]] == [6, 4]


def test_the_read_only_key_may_ask_within_a_batchs_limits():
    keys = {"SPANWEIGHT_API_KEY": "write", "SPANWEIGHT_READ_ONLY_KEY": "read"}
    with (
        running_server("--max-batch-updates", 3, **keys) as server,
        server.client(headers={"authorization": "Bearer write"}) as writer,
        server.client("/sessions/s", headers={"authorization": "Bearer read"}) as session,
    ):
        accepted(writer.post("/sessions", json={"name": "s"}))
        accepted(writer.post("/sessions/s/import", content="0,1,1\n0,2,1\n0,3,1\n0,4,1\n"))
        cut = {"op": "delete", "u": 0, "v": 1}
        assert accepted(ask(session, [cut], [cut], [cut]))["results"][2]["cut_off"] == 1
        for scenarios in ([[cut]] * 4, [[]] * 4, [[{"op": "delete_vertex", "id": 0}]]):
            problem = refused(ask(session, *scenarios), 413, "request_too_large")
            assert problem["limit"] == "max_batch_updates"
        for path in ("/critical", "/linkage", "/overview"):
            accepted(session.get(path))
        refused(session.post("/batch", json={"updates": [cut]}), 403, "read_only_key")


def test_romes_bridges_cut_something_off(new_session, data):
    session = new_session(algorithm="exact", W=None)
    accepted(session.post("/import", content=(data / "rome99.gr").read_bytes()))
    graph = nx.Graph([edge[:2] for edge in paged(session, "/edges")])
    page = accepted(session.get("/critical", params={"limit": 4000}))
    bridges = {frozenset((e["u"], e["v"])) for e in page["edges"] if e["replacement"] is None}
    assert bridges == set(map(frozenset, nx.bridges(graph)))
    losses = ([{"op": "delete", "u": e["u"], "v": e["v"]}] for e in page["edges"])
    for link, result in zip(page["edges"], accepted(ask(session, *losses))["results"], strict=True):
        assert result["cut_off"] == link["cut_off"]
        assert result["change"] == (-link["w"] if link["cut_off"] else link["extra_cost"])


@pytest.mark.parametrize("label", ["plain", ']}, {"updates": ['])
def test_a_long_body_gives_the_same_answers_and_refusals(session, label):
    accepted(batch(session, [(1, label, 3), (1, 2, 5)]))
    scenarios = [[{"op": "set", "u": 1, "v": label, "w": 1 + x % 90}] for x in range(9000)]
    results = accepted(ask(session, *scenarios))["results"]
    assert [result["weight"] for result in results] == [6 + x % 90 for x in range(9000)]
    assert refused(ask(session, *scenarios, [{}]), 422, "invalid_request")["index"] == 9000


@pytest.mark.parametrize("objective", ["min", "max"])
@pytest.mark.parametrize("weights", [[1], [1, 2], [1] * 5 + [2, 3, 3]])
def test_the_default_overview_is_that_of_its_own_threshold(new_session, objective, weights):
    session = new_session(objective=objective)
    accepted(batch(session, [(x, x + 1, weights[x % len(weights)]) for x in range(199)]))
    seen = accepted(session.get("/overview"))
    if seen["threshold"] is None:
        assert seen["count"] == 200
    else:
        level = {"threshold": seen["threshold"]}
        assert seen == accepted(session.get("/overview", params=level))
        assert seen["count"] == accepted(session.get("/clusters", params=level))["count"]
    assert seen["clusters"][0]["size"] <= 4


def test_linkage_gives_the_weights_that_its_heights_round_away(new_session):
    session = new_session(objective="max")
    accepted(batch(session, [(0, 1, 10), (1, 2, 1e18), (2, 3, 30), (3, 4, 20), (8, 9, 5)]))
    assert accepted(session.get("/linkage"))["weights"] == [1e18, 30, 20, 10, 5]


def test_parallel_lines_are_merged_with_a_note_and_can_be_kept_apart(new_session):
    merged, apart = new_session(), new_session()
    reply = accepted(merged.post("/import", content="a,b,4\na,b,5\n"))
    assert "/critical" in reply["read_as"]["notes"][-1]
    assert merged.get("/critical").json()["bridges"] == 1

    assert accepted(apart.post("/import", content="a,b,4\na,two,5\ntwo,b,0\n"))["weight"] == 4
    critical = apart.get("/critical").json()
    assert critical["bridges"] == 0
    assert [edge["extra_cost"] for edge in critical["edges"] if edge["w"] == 4] == [1]
