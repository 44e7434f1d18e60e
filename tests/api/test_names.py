"""Clusters' names and their log, against a plain model of the three rules."""

import csv
import io
import math
import random

import numpy as np
import pytest

from app.sessions.config import SessionConfig
from app.sessions.network import Network
from app.sessions.updates import Batch
from app.sessions.write import naming, validate
from tests import events, oracle
from tests.api import test_windows
from tests.api.helpers import accepted, as_updates, batch, put, refused
from tests.named import Names, log_of, names_of
from tests.servers import running_server
from tests.watched import Mirror, Model, write_something


def test_levels_make_the_defaults_that_they_need(client, new_session):
    shown = accepted(client.get(f"/sessions/{new_session(levels=[7, 4.5]).name}"))
    fields = "levels", "algorithm", "keep_vertices", "track_changes"
    assert [shown[field] for field in fields] == [[7, 4.5], "exact", True, True]


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"levels": []}, "at least 1"),
        ({"levels": [*range(17)]}, "at most 16"),
        ({"levels": [1, 1.0]}, "twice"),
        ({"levels": ["4"]}, "number"),
        ({"levels": [4], "algorithm": "adaptive"}, "levels needs"),
    ],
)
def test_bad_levels(client, settings, cause):
    reply = client.post("/sessions", json={"name": "x"} | settings)
    assert cause in refused(reply, 422, "invalid_request")["detail"]


def test_a_worked_example(new_session):
    session = new_session(levels=[1, 5])
    accepted(batch(session, [("b", "c", 1), ("a", "b", 3), (10, 9, 9)]))
    assert names_of(session) == {10: [1, 1], 9: [2, 2], "a": [3, 3], "b": [4, 3], "c": [4, 3]}
    accepted(batch(session, [("b", "c", 9), ("c", 9, 0)]))
    assert [[*event.values()][1:] for event in log_of(session, since=1)] == [
        [1, 2, 2, "grew"],
        [1, 4, 1, "shrank"],
        [5, 2, 2, "grew"],
        [5, 3, 2, "shrank"],
    ]
    (a,) = accepted(session.get("/vertices?id=b"))["vertices"]
    assert (a["clusters"], a["address"]) == ([4, 3], "3.4")
    table = session.get("/vertices?format=csv&id=b").text
    assert table.splitlines() == ["id,degree,cluster_1,cluster_5,address", "b,2,4,3,3.4"]
    assert "names" not in accepted(session.get("/clusters?threshold=2"))


@pytest.mark.parametrize("objective", ["min", "max"])
@pytest.mark.parametrize(("keeps", "size"), [(True, 12), (False, 12), (True, 60)])
def test_after_every_write(new_session, objective, keeps, size):
    session = new_session(levels=[2, 1, 3.5], keep_vertices=keeps, objective=objective)
    rng, model, names = random.Random(size), Model(keeps, size), Names([2, 1, 3.5], objective)
    (mirror := Mirror()).catch_up(session)
    for _ in range(250):
        if reply := write_something(rng, session, model, changes=True):
            expected = names.after(model.graph(), reply["version"])
            assert reply["change"]["cluster_events"] == expected
            assert [e for c in mirror.catch_up(session) for e in c["cluster_events"]] == expected
    names.assert_same(session)
    assert len({event["event"] for event in names.log}) == 6
    for level in names.levels:
        found = accepted(session.get("/clusters", params={"threshold": level.level}))
        assert dict(zip(found["names"], map(set, found["clusters"]), strict=True)) == level.clusters
        at_level = [event for event in names.log if event["level"] == level.level]
        assert log_of(session, 7, level=level.level, since=100) == [
            event for event in at_level if event["version"] > 100
        ]


@pytest.mark.parametrize("keeps", [False, True])
def test_expiries(new_session, keeps):
    session = new_session(
        levels=[0.3, 0.6], keep_vertices=keeps, track_changes=False, window=test_windows.SPAN
    )
    rng, model, names = random.Random(1), events.Model(test_windows.SPAN, "last"), Names([0.3, 0.6])
    for _ in range(150):
        test_windows.write_something(rng, session, model, events.WEIGHTS["tenths"])
        graph = oracle.as_networkx(model.edges())
        graph.add_nodes_from(names_of(session) if keeps else ())
        names.after(graph, accepted(session.get("/weight"))["version"])
        names.assert_same(session)


def test_large_clusters_rebuilds_and_a_compaction(new_session):
    session, rng, model, names = (
        new_session(levels=[1, 2]),
        random.Random(1),
        Model(),
        Names([1, 2]),
    )

    def write(rows):
        for row in rows:
            model.put(*row)
        names.after(model.graph(), accepted(batch(session, rows))["version"])
        names.assert_same(session)

    write([(x, x + 1, 1) for x in range(naming.FEW_MEMBERS + 500)])
    write([(1000, 1001, 2)])
    write([(*rng.sample(range(400), 2), rng.randint(1, 3)) for _ in range(30_000)])
    write([(*ends, math.nan) for ends in model.edges if max(ends) < 400 and rng.random() < 0.99])
    write([(2000, 2001, math.nan)])


def test_writes_that_are_undone_leave_no_trace():
    network = Network(SessionConfig(name="s", levels=[1, 2], keep_vertices=False))
    rng, model, names = random.Random(1), Model(False), Names([1, 2])
    for version in range(1, 200):
        group = []
        for _ in range(rng.choice([0, 1, 3]) + 1):
            if len(group) == 1:
                kept = dict(model.edges)
            rows = [(*rng.sample(range(14), 2), rng.randint(1, 3)) for _ in range(2)]
            rows[:0] = [(*ends, math.nan) for ends in model.edges if rng.random() < 0.2]
            for row in rows:
                model.put(*row)
            group.append(validate.batch(network, Batch.of(as_updates(rows))))
            group[-1].apply(version)
        for transaction in reversed(group[1:]):
            transaction.undo()
        model.edges = kept if group[1:] else model.edges
        group[0].commit()
        names.after(model.graph(), version)
        for at, level in enumerate(names.levels):
            for name, members in level.clusters.items():
                ids = [*map(network.vertex, members)]
                assert (network.names.of_vertex[ids, at] == name).all()
        assert np.count_nonzero(network.names.of_vertex) == 2 * len(model.graph())
        assert len(network.names.log) == len(names.log)


def test_work_follows_the_clusters_that_a_write_touches(monkeypatch):
    network, walked = Network(SessionConfig(name="s", levels=[1, 2])), []

    def write(rows):
        validate.batch(network, Batch.of(as_updates(rows))).run()

    write([(x, x + 1, 9 if x % 10 == 9 else 1) for x in range(20_000)])
    pass_on = naming.rules.pass_on
    monkeypatch.setattr(naming.rules, "pass_on", lambda *a: walked.append(len(a[0])) or pass_on(*a))
    write([(9, 10, 8), (0, 5, 0), (100, 200, 3)])
    assert walked == []
    write([(9, 10, 2)])
    assert walked == [20]


def test_the_log_is_bounded_and_says_what_it_lost(session):
    assert "levels" in refused(session.get("/clusters/log"), 422, "invalid_request")["detail"]
    with running_server("--max-cluster-events", 5) as server, server.client("/sessions/s") as named:
        accepted(named.post(server.url + "/sessions", json={"name": "s", "levels": [1]}))
        for x in range(10):
            accepted(put(named, x, -x - 1, 1))
            if x == 2:
                cursor = accepted(named.get("/clusters/log?limit=1"))["next"]
        for since, complete in [(0, False), (4, False), (5, True)]:
            page = accepted(named.get("/clusters/log", params={"since": since}))
            assert ([e["name"] for e in page["events"]], page["complete"]) == (
                [6, 7, 8, 9, 10],
                complete,
            )
        refused(named.get("/clusters/log", params={"cursor": cursor}), 409, "cursor_expired")
        refused(named.get("/clusters/log?level=2"), 422, "invalid_request")


def test_listeria_twenty_at_a_time(new_session, data):
    (_, *labels), *rows = csv.reader(
        (data / "Lm_dist_hamming.tsv").read_text().splitlines(), delimiter="\t"
    )
    session, levels, before = new_session(levels=[4, 7, 15]), [4, 7, 15], {}
    for start in range(0, len(rows), 20):
        week, known = io.StringIO(), slice(start + 21)
        lines = [["", *labels], *rows[start : start + 20]]
        csv.writer(week, delimiter="\t").writerows(line[known] for line in lines)
        reply = accepted(session.post("/import?drop_above=15", content=week.getvalue()))
        merged = {
            (e["level"], e["name"]): e["into"]
            for e in log_of(session, since=reply["version"] - 1)
            if e["event"] == "merged"
        }
        now = names_of(session)
        for label, names in before.items():
            assert now[label] == [
                merged.get(key, key[1]) for key in zip(levels, names, strict=True)
            ]
        before = now
    assert [len(set(names)) for names in zip(*before.values(), strict=True)] == [556, 484, 345]
