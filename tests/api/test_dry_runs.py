"""A dry run gives the reply that its write would, and changes nothing."""

import random

import pytest

from tests import events
from tests.api import test_windows
from tests.api.helpers import accepted, batch, put, refused
from tests.named import Names
from tests.rehearsals import Rehearsing, visible
from tests.watched import Mirror, Model, assert_same, write_something


@pytest.mark.parametrize("algorithm", ["exact", "adaptive"])
@pytest.mark.parametrize("keeps", [False, True])
def test_every_write(new_session, algorithm, keeps):
    rng, model = random.Random(1), Model(keeps)
    with Rehearsing(new_session(algorithm=algorithm, keep_vertices=keeps)) as session:
        for _ in range(60):
            write_something(rng, session, model)
        assert_same(session, model)
        assert session.rehearsed == 60


@pytest.mark.parametrize("keeps", [False, True])
def test_changes_and_cluster_events(new_session, keeps):
    rng, model, names, mirror = random.Random(2), Model(keeps), Names([1, 3]), Mirror()
    with Rehearsing(new_session(levels=[1, 3], keep_vertices=keeps)) as session:
        mirror.catch_up(session)
        for _ in range(100):
            if reply := write_something(rng, session, model, changes=True):
                expected = names.after(model.graph(), reply["version"])
                assert reply["change"]["cluster_events"] == expected
        names.assert_same(session)
        mirror.catch_up(session)
        mirror.assert_current(session, model.graph())
        assert mirror.resets == 1


@pytest.mark.parametrize("combine", events.COMBINE)
def test_a_window(new_session, combine):
    rng, model = random.Random(3), events.Model(test_windows.SPAN, combine)
    made = new_session(window=test_windows.SPAN, combine=combine, algorithm="exact")
    with Rehearsing(made) as session:
        for _ in range(30):
            test_windows.write_something(rng, session, model, events.WEIGHTS["tenths"])
        test_windows.assert_same(session, model)


@pytest.mark.parametrize("algorithm", ["deterministic", "randomized"])
def test_an_estimate_is_within_its_bounds(new_session, algorithm):
    session = new_session(algorithm=algorithm)
    accepted(batch(session, [(x, x + 1, 2) for x in range(300)]))
    before = visible(session)
    tried = accepted(batch(session, [(x, x + 1, 50) for x in range(300)], dry_run=True))
    assert tried["lower"] <= 15_000 <= tried["upper"]
    assert visible(session) == before
    after = accepted(put(session, 0, 1, 2))
    assert after["lower"] <= 600 <= after["upper"]
    assert after["version"] == tried["version"] == 2


def test_a_first_import_and_a_table_of_vertices(new_session):
    with Rehearsing(new_session(levels=[2])) as session:
        accepted(session.post("/import", content="u,v,w\na,b,1\nb,c,5\n", params={"changes": True}))
        accepted(session.post("/vertices/import", content="id,town\na,Bern\nd,Thun\n"))
        assert accepted(session.get("/vertices"))["attributes"] == ["town"]


def test_it_is_refused_as_its_write_would_be(session):
    accepted(put(session, "a", "b", 1))
    refused(put(session, "a", "b", 2, dry_run=True, if_version=0), 412, "version_mismatch")
    refused(put(session, "a", "a", 2, dry_run=True), 422, "self_loop")


def test_several_vertices_go_in_one_write(new_session):
    session = new_session(levels=[1])
    accepted(batch(session, [("a", "b", 1), ("b", "c", 1), ("c", "d", 1), ("d", "e", 1)]))
    before = visible(session)
    refused(session.delete("/vertices?id=b&id=nobody"), 404, "vertex_not_found")
    assert visible(session) == before
    reply = accepted(session.delete("/vertices?id=b&id=c&id=b"))
    assert [reply[key] for key in ("version", "edges_deleted", "vertices", "edges")] == [2, 3, 3, 1]
