"""Imports with bounds, dry runs and restarts, against plain dictionaries."""

import math
import random

import networkx as nx
import pytest

from tests import events, oracle
from tests.api.helpers import accepted, all_edges
from tests.named import Names
from tests.rehearsals import Rehearsing
from tests.store.helpers import serving
from tests.store.test_windows import create

RULES = {
    "min": min,
    "max": max,
    "first": lambda weights: weights[0],
    "last": lambda weights: weights[-1],
    "sum": sum,
}
SAMPLES = [f"s{number}" for number in range(9)]
LEVELS, SPAN = [3, 6], 6


def some_file(rng):
    """Its text, its rows in order, and the parameters that say how to read it."""
    shape = rng.choice(["list", "square", "rectangle"])
    if shape == "list":
        rows = [(*rng.sample(SAMPLES, 2), rng.randint(1, 12)) for _ in range(rng.randint(1, 25))]
        return "u,v,w\n" + "".join(f"{u},{v},{w}\n" for u, v, w in rows), rows, {}
    top = rng.sample(SAMPLES, 5)
    side = top if shape == "square" else rng.sample(top, 1) + sorted(set(SAMPLES) - set(top))[:2]
    cells = {(u, v): 0 if u == v else rng.randint(1, 12) for u in side for v in top}
    for u, v in cells:  # an exact mirror is one row, which `sum` would tell
        if u < v and cells.get((v, u)) == cells[u, v]:
            cells[u, v] += 1
    lines = [["", *top], *([u, *(cells[u, v] for v in top)] for u in side)]
    text = "".join("\t".join(map(str, line)) + "\n" for line in lines)
    return text, [(u, v, w) for (u, v), w in cells.items() if u != v], {"format": "matrix"}


def some_bounds(rng):
    return rng.choice(
        [{}, {"drop_above": 6}, {"drop_below": 3}, {"drop_below": 2, "drop_above": 9}]
    )


def is_beyond(w, how):
    return not how.get("drop_below", -math.inf) <= w <= how.get("drop_above", math.inf)


def import_into(edges, rows, how):
    """Returns how many of the edges took another weight, and how many went."""
    given, before = {}, dict(edges)
    for u, v, w in rows:
        given.setdefault(oracle.pair(u, v), []).append(w)
    for ends, weights in given.items():
        old = [edges[ends]] if ends in edges and not how.get("replace") else []
        edges[ends] = RULES[how.get("duplicates", "min")](old + weights)
        if is_beyond(edges[ends], how):
            del edges[ends]
    return sum(edges.get(ends, w) != w for ends, w in before.items()), len(before.keys() - edges)


def graph_of(edges, vertices):
    graph = oracle.as_networkx(edges)
    graph.add_nodes_from(vertices)
    return graph


def test_every_parameter_against_a_model(store):
    rng, edges, vertices, names = random.Random(1), {}, set(), Names(LEVELS)
    for round_number in range(3):
        with serving(store) as (server, plain), Rehearsing(plain) as session:
            if round_number == 0:
                create(server, "s", levels=LEVELS)
            assert all_edges(session) == edges
            for _ in range(40):
                text, rows, how = some_file(rng)
                how |= some_bounds(rng) | rng.choice([{}, {"replace": True}])
                how |= rng.choice([{}, *({"duplicates": rule} for rule in RULES)])
                reply = accepted(session.post("/import", content=text, params=how | {"changes": 1}))
                counts = import_into(edges, rows, how)
                vertices |= {end for row in rows for end in row[:2]}
                assert all_edges(session) == edges, how
                assert (reply["edges_reweighted"], reply["edges_dropped"]) == counts
                expected = names.after(graph_of(edges, vertices), reply["version"])
                assert reply["change"]["cluster_events"] == expected
            names.assert_same(session)
            accepted(plain.post("/import?dry_run=true", content="u,v,w\nnever,stored,1\n"))
            server.process.kill()


def clusters_of(session, level):
    reply = accepted(session.get("/clusters", params={"threshold": level}))
    return {frozenset(cluster) for cluster in reply["clusters"]}


@pytest.mark.parametrize("objective", ["min", "max"])
def test_clusters_are_those_of_a_session_that_drops_nothing(new_session, objective):
    rng, bound = random.Random(2), {"drop_above": 6} if objective == "min" else {"drop_below": 3}
    dropping, whole = (new_session(levels=LEVELS, objective=objective) for _ in range(2))
    for _ in range(120):
        text, _, how = some_file(rng)
        replacing = [{"replace": True, "duplicates": rule} for rule in RULES]
        how |= rng.choice([{}, {"replace": True}, {"duplicates": "last"}, *replacing])
        how |= {"changes": True}
        ours = accepted(dropping.post("/import", content=text, params=how | bound))
        theirs = accepted(whole.post("/import", content=text, params=how))
        assert ours["change"]["cluster_events"] == theirs["change"]["cluster_events"]
        assert "dropped" not in [w["code"] for w in ours["read_as"].get("warning_details", ())]
        for level in LEVELS:
            assert clusters_of(dropping, level) == clusters_of(whole, level)
        assert not any(is_beyond(w, bound) for w in all_edges(dropping).values())


def some_events(rng, start):
    times = sorted(start + rng.randint(0, 3) for _ in range(rng.randint(1, 14)))
    rows = [(*rng.sample(SAMPLES[:5], 2), rng.randint(1, 12), t) for t in times]
    return "u,v,w,t\n" + "".join(",".join(map(str, row)) + "\n" for row in rows), rows


def import_events(model, rows, how):
    """Under `min` and `max`, a row that could only ever give a dropped weight is not kept."""
    unkept = {"min": {"drop_above"}, "max": {"drop_below"}}.get(model.combine, set())
    for u, v, w, t in rows:
        model.add(u, v, w, t)
        if is_beyond(w, {key: how[key] for key in unkept & how.keys()}):
            model.events.pop()
    named = {oracle.pair(u, v) for u, v, _, t in rows if t > model.clock - model.span}
    for ends, w in model.edges().items():
        if ends in named and is_beyond(w, how):
            model.add(*ends, math.nan, -math.inf)


def test_a_window_against_a_model(store):
    rng, models = random.Random(3), {c: events.Model(SPAN, c) for c in events.COMBINE}
    for round_number in range(3):
        with serving(store) as (server, _):
            for combine, model in models.items():
                if round_number == 0:
                    create(server, combine, window=SPAN, combine=combine, algorithm="exact")
                with server.client(f"/sessions/{combine}") as plain, Rehearsing(plain) as session:
                    assert all_edges(session) == model.edges()
                    for _ in range(8):
                        text, rows = some_events(rng, max(model.clock, 2) - rng.randint(0, 2))
                        how = some_bounds(rng) | {"t": "t"}
                        reply = accepted(session.post("/import", content=text, params=how))
                        import_events(model, rows, how)
                        assert (all_edges(session), reply["t"]) == (model.edges(), model.clock)
            server.process.kill()


@pytest.mark.parametrize("combine", ["last", "min"])
def test_a_windows_clusters_are_those_of_one_that_drops_nothing(new_session, combine):
    rng, model = random.Random(4), events.Model(SPAN, combine)
    session = new_session(window=SPAN, combine=combine, algorithm="deterministic", W=6)
    for _ in range(60):
        text, rows = some_events(rng, max(model.clock, 0))
        accepted(session.post("/import?drop_above=6&t=t", content=text))
        for row in rows:
            model.add(*row)
        close = {ends: w for ends, w in model.edges().items() if w <= 6}
        assert all_edges(session) == close
        groups = {group for group in clusters_of(session, 6) if len(group) > 1}
        assert groups == set(map(frozenset, nx.connected_components(graph_of(close, ()))))
