"""Vertices and the feed across restarts, compaction, failures and replicas."""

import math
import random
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.api.helpers import accepted, batch, put, refused
from tests.servers import eventually, running_server
from tests.store.helpers import serving
from tests.store.test_windows import create
from tests.watched import Mirror, Model, assert_same, vertices_of, write_something


def outgrow_the_journal(session, model):
    rows = [(0, 1, 1)] * 21_000 + [(0, 1, math.nan)]
    accepted(batch(session, rows))
    for row in rows[-2:]:
        model.put(*row)


@pytest.mark.parametrize("keeps", [False, True])
def test_kill_9_and_compaction(store, keeps):
    rng, model, mirror = random.Random(1), Model(keeps), Mirror()
    for round_number in range(3):
        with serving(store) as (server, session):
            if round_number == 0:
                create(server, "s", track_changes=True, keep_vertices=keeps)
            for step in range(60):
                assert_same(session, model)
                mirror.catch_up(session)
                mirror.assert_current(session, model.graph())
                write_something(rng, session, model)
                if (round_number, step) == (1, 40):
                    outgrow_the_journal(session, model)
                    eventually(lambda server=server: "Compacted" in server.log())
            create(server, f"copy{round_number}", copy_of="s")
            with server.client(f"/sessions/copy{round_number}") as copy:
                assert_same(copy, model)
            server.process.kill()
    assert mirror.resets == 3


def test_a_vertex_keeps_its_spelling(store):
    with serving(store) as (server, session):
        create(server, "s")
        accepted(batch(session, [(7, "a", 1), (7, "a", math.nan)]))
        for label in ("7", 8):
            accepted(session.put("/vertices", json={"id": label}))
        accepted(session.delete("/vertices?id=8"))
        accepted(put(session, "8", "a", 1))
    with serving(store) as (_, session):
        assert {*vertices_of(session)} == {"7", "8", "a"}


def test_followers_of_two_replicas_and_one_that_fails_over(postgres):
    rng, model, flags = random.Random(2), Model(), ("--store", postgres.new_database())
    flags += "--refresh-seconds", 0.02
    with running_server(*flags) as one, running_server(*flags) as other:
        create(one, "s", track_changes=True)
        with one.client("/sessions/s") as a, other.client("/sessions/s") as b:
            mirrors, version = {a: Mirror(), b: Mirror()}, 0
            for _ in range(50):
                for _ in range(rng.choice([1, 1, 3])):
                    version += bool(write_something(rng, rng.choice([a, b]), model))
                for session, mirror in mirrors.items():
                    eventually(lambda s=session, v=version: s.get("/weight").json()["version"] == v)
                    assert_same(session, model)
                    mirror.catch_up(session)
                    mirror.assert_current(session, model.graph())
            one.process.kill()
            assert [change["reset"] for change in mirrors[a].catch_up(b)] == [True]
            mirrors[a].assert_current(b, model.graph())


def test_a_write_that_the_store_refuses_leaves_no_change(postgres):
    rng, model, mirror = random.Random(3), Model(), Mirror()
    with serving(postgres.new_database()) as (server, session):
        create(server, "s", track_changes=True)
        for _ in range(40):
            write_something(rng, session, model)
        mirror.catch_up(session)
        postgres.stop()
        try:
            for reply in (
                batch(session, [(*ends, math.nan) for ends in model.edges] + [("x", "y", 1)]),
                session.delete("/vertices", params={"id": next(iter(model.edges))[0]}),
                session.post("/vertices/import", content="id,a\n1,x\nnew,y\n"),
            ):
                refused(reply, 503, "store_unavailable")
        finally:
            postgres.start()
        eventually(lambda: batch(session, []).is_success)
        assert mirror.catch_up(session) == []
        for _ in range(20):
            assert_same(session, model)
            mirror.assert_current(session, model.graph())
            write_something(rng, session, model)
            mirror.catch_up(session)


def test_writes_that_share_a_commit_each_have_their_change(store):
    with serving(store) as (server, session), ThreadPoolExecutor(12) as pool:
        create(server, "s", track_changes=True)
        (mirror := Mirror()).catch_up(session)
        replies = pool.map(lambda x: put(session, x % 40, x % 40 + 1, x, changes=True), range(300))
        made = sorted((accepted(reply)["change"] for reply in replies), key=lambda c: c["version"])
        assert mirror.catch_up(session) == made
