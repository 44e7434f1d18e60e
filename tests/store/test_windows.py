"""Windows across restarts, compaction, failures and replicas."""

import random
import time

import pytest

from tests.api.helpers import accepted, all_edges, refused
from tests.api.test_windows import SPAN, assert_same, put, write_something
from tests.events import COMBINE, WEIGHTS, Model
from tests.servers import eventually, running_server
from tests.store.helpers import serving, sql


def create(server, name, **config):
    with server.client() as client:
        accepted(client.post("/sessions", json={"name": name, **config}))


def outgrow_the_journal(session, model):
    """With events that a deletion takes away again."""
    t = max(model.clock, 0)
    model.clock, event = t, {"op": "set", "u": 100, "v": 101, "w": 1, "t": t}
    accepted(
        session.post("/batch", json={"updates": [event] * 21_000 + [event | {"op": "delete"}]})
    )


def test_kill_9_and_compaction_keep_every_event(store):
    rng, models, compactions = random.Random(1), {c: Model(SPAN, c) for c in COMBINE}, 0
    for round_number in range(4):
        with running_server("--store", store) as server:
            for combine, model in models.items():
                if round_number == 0:
                    create(server, combine, window=SPAN, combine=combine)
                with server.client(f"/sessions/{combine}") as session:
                    assert_same(session, model)
                    for step in range(12):
                        write_something(rng, session, model, WEIGHTS["tenths"])
                        if (round_number, step) == (1, 6):
                            outgrow_the_journal(session, model)
                    assert_same(session, model)
            if round_number == 1:
                eventually(lambda server=server: server.log().count("Compacted") == len(models))
            compactions += server.log().count("Compacted")
            server.process.kill()
    assert compactions == len(models)
    assert sum(len(data) for (data,) in sql(store, "SELECT data FROM spanweight_journal")) < 100_000


@pytest.mark.parametrize("combine", COMBINE)
def test_two_replicas_take_turns(postgres, combine):
    rng, model, flags = (
        random.Random(combine),
        Model(SPAN, combine),
        ("--store", postgres.new_database()),
    )
    with running_server(*flags) as one, running_server(*flags) as other:
        create(one, "s", window=SPAN, combine=combine)
        with one.client("/sessions/s") as a, other.client("/sessions/s") as b:
            for step in range(50):
                write_something(rng, session := rng.choice([a, b]), model, WEIGHTS["tenths"])
                assert_same(session, model)
                if step == 25:
                    outgrow_the_journal(a, model)


def test_an_expiry_is_one_write_however_many_replicas_see_it_due(postgres):
    flags = "--store", postgres.new_database(), "--refresh-seconds", 3600
    with running_server(*flags) as one, running_server(*flags) as other:
        create(one, "s", window="1500ms", clock="wall")
        with one.client("/sessions/s") as a, other.client("/sessions/s") as b:
            accepted(put(a, 1, 2, 3, None))
            for session in (b, a):
                eventually(lambda session=session: not session.get("/weight").json()["edges"])
            assert [s.get("/weight").json()["version"] for s in (a, b)] == [2, 2]
            assert accepted(put(b, 1, 2, 3, None))["version"] == 3


def test_what_fell_due_while_the_server_was_down_is_gone_at_once(store):
    with serving(store) as (server, session):
        create(server, "s", window="1s", clock="wall")
        due = accepted(put(session, 1, 2, 3, None))["t"] + 1
        server.process.kill()
    eventually(lambda: time.time() > due)
    with serving(store) as (_, session):
        assert [session.get("/weight").json()[key] for key in ("edges", "version")] == [0, 2]


def test_a_write_that_the_store_refuses_expires_nothing(postgres):
    with serving(postgres.new_database()) as (server, session):
        create(server, "s", window=10, combine="sum")
        for w, t in ((1, 0), (2, 5)):
            accepted(put(session, 1, 2, w, t))
        postgres.stop()
        try:
            refused(put(session, 3, 4, 1, 100), 503, "store_unavailable")
        finally:
            postgres.start()
        assert all_edges(session) == {(1, 2): 3}
        eventually(lambda: session.post("/clock", json={"t": 10}).is_success)
        assert all_edges(session) == {(1, 2): 2}
