"""Clusters' names across restarts, compaction, shared commits and replicas."""

import math
import random
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.api.helpers import accepted, batch, put, refused
from tests.named import Names, log_of, names_of
from tests.servers import eventually, running_server
from tests.store.helpers import serving
from tests.store.test_changes import outgrow_the_journal
from tests.store.test_windows import create
from tests.watched import Mirror, Model, write_something

LEVELS = [1, 3]


def write(rng, session, model, names):
    if reply := write_something(rng, session, model):
        return names.after(model.graph(), reply["version"])
    return []


@pytest.mark.parametrize("keeps", [False, True])
def test_kill_9_and_compaction(store, keeps):
    rng, model, names = random.Random(1), Model(keeps), Names(LEVELS)
    for round_number in range(3):
        with serving(store) as (server, session):
            if round_number == 0:
                create(server, "s", levels=LEVELS, keep_vertices=keeps)
            for step in range(60):
                names.assert_same(session)
                write(rng, session, model, names)
                if (round_number, step) == (1, 40):
                    outgrow_the_journal(session, model)
                    names.after(model.graph(), accepted(session.get("/weight"))["version"])
                    eventually(lambda server=server: "Compacted" in server.log())
            create(server, f"copy{round_number}", copy_of="s", levels=[2], keep_vertices=keeps)
            with server.client(f"/sessions/copy{round_number}") as copy:
                (fresh := Names([2])).after(model.graph(), 1)
                fresh.assert_same(copy)
            server.process.kill()


def test_a_short_log_is_the_same_after_a_restart(store):
    seen = []
    for round_number in range(3):
        with serving(store, "--max-cluster-events", 9) as (server, session):
            if round_number == 0:
                create(server, "s", levels=LEVELS)
                for x in range(20):
                    accepted(put(session, x, x + 1, x % 4))
            pages = [session.get(f"/clusters/log?limit=2&since={v}").json() for v in range(12, 21)]
            seen.append([page | {"version": 0} for page in pages])
            if round_number == 1:
                accepted(batch(session, [(3, 4, 3)] * 21_000))
                eventually(lambda server=server: "Compacted" in server.log())
    assert seen[0] == seen[1] == seen[2]
    assert {page["complete"] for page in seen[0]} == {False, True}


def test_two_replicas(postgres):
    rng, model, names = random.Random(2), Model(), Names(LEVELS)
    flags = "--store", postgres.new_database(), "--refresh-seconds", 0.02
    with running_server(*flags) as one, running_server(*flags) as other:
        create(one, "s", levels=LEVELS)
        with one.client("/sessions/s") as a, other.client("/sessions/s") as b:
            mirrors = {a: Mirror(), b: Mirror()}
            for _ in range(60):
                for _ in range(rng.choice([1, 1, 3])):
                    write(rng, rng.choice([a, b]), model, names)
                version = max(session.get("/weight").json()["version"] for session in mirrors)
                for session, mirror in mirrors.items():
                    eventually(lambda s=session, v=version: s.get("/weight").json()["version"] == v)
                    names.assert_same(session)
                    for change in mirror.catch_up(session):
                        its = [e for e in names.log if e["version"] == change["version"]]
                        assert change["cluster_events"] == ([] if change["reset"] else its)


def test_a_write_that_the_store_refuses_uses_up_no_name(postgres):
    rng, model, names = random.Random(3), Model(), Names(LEVELS)
    with serving(postgres.new_database()) as (server, session):
        create(server, "s", levels=LEVELS)
        for _ in range(40):
            write(rng, session, model, names)
        postgres.stop()
        try:
            rows = [(*ends, math.nan) for ends in model.edges] + [("x", "y", 1)]
            refused(batch(session, rows), 503, "store_unavailable")
        finally:
            postgres.start()
        eventually(lambda: batch(session, []).is_success)
        for _ in range(20):
            write(rng, session, model, names)
            names.assert_same(session)


def test_names_do_not_depend_on_how_writes_shared_a_commit(store):
    rng, model, names = random.Random(4), Model(), Names(LEVELS)
    rows = [(*rng.sample(range(14), 2), rng.choice([1, 2, 5, 5, 5, 5, 5])) for _ in range(300)]
    with serving(store) as (server, session), ThreadPoolExecutor(12) as pool:
        create(server, "s", levels=LEVELS)
        versions = pool.map(lambda row: accepted(put(session, *row))["version"], rows)
        for version, row in sorted(zip(versions, rows, strict=True)):
            model.put(*row)
            names.after(model.graph(), version)
        names.assert_same(session)
        before = names_of(session), log_of(session)
    with serving(store) as (_, session):
        assert (names_of(session), log_of(session)) == before
