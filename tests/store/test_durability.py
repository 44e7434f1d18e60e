import contextlib
import itertools
import random
import resource

import numpy as np
import pytest

from app.edge_list import EdgeList
from app.store import codec, database
from app.store.backends import backend_for
from tests.api.helpers import accepted, all_edges, batch, paged, put, refused
from tests.histories import DELETE
from tests.servers import eventually
from tests.store.helpers import serving
from tests.store.writers import ROUNDS, Writer, acknowledged, verify, writing


def test_sessions_come_back_whole_even_under_lower_limits(store):
    with serving(store, create=True) as (server, session), server.client() as client:
        accepted(batch(session, [(7, "\0é", 1.5), ("8", 10**30, 2), (1, 2, 3), (5, 6, 4)]))
        accepted(put(session, "7", 8, 0.1 + 1))
        accepted(session.delete("/vertices?id=1"))
        accepted(put(session, "1", 5, 9))
        refused(batch(session, [(3, 4, 1), (3, 3, 1)]), 422, "self_loop")
        for name in ("gone", "kept"):
            config = {"name": name, "algorithm": "exact", "objective": "max", "vertex_count": 9}
            accepted(client.post("/sessions", json=config))
        refused(client.post("/sessions", json=config), 409, "session_exists")
        assert client.delete("/sessions/gone").status_code == 204
        before = client.get("/sessions").json(), sorted(map(repr, paged(session, "/edges")))
    with serving(store, "--max-edges", 1) as (server, session), server.client() as client:
        edges = sorted(map(repr, paged(session, "/edges")))
        assert (client.get("/sessions").json(), edges) == before
        refused(client.get("/sessions/%00"), 404, "session_not_found")


def test_an_adaptive_session_comes_back_on_its_ladder(store):
    with serving(store) as (server, session), server.client() as client:
        accepted(client.post("/sessions", json={"name": "s"}))
        accepted(batch(session, [(x, x + 1, 1 + x % 3) for x in range(12_000)]))
    with serving(store) as (server, _), server.client() as client:
        view = client.get("/sessions/s").json()
        assert (view["algorithm"], view["engine"], view["edges"]) == (
            "adaptive",
            "deterministic",
            12_000,
        )
        assert view["lower"] <= 24_000 <= view["upper"]


def test_kill_9_loses_nothing_that_was_acknowledged(tmp_path):
    rng, writers, compactions = random.Random(1), [Writer(number) for number in range(5)], 0
    for round_number in range(ROUNDS + 1):
        with serving(tmp_path / "s.db", create=round_number == 0) as (server, session):
            verify(writers, session)
            if round_number < ROUNDS:
                enough = len(writers[0].versions) + rng.randint(3, 12)
                with writing(writers, [session]):
                    eventually(lambda enough=enough: len(writers[0].versions) >= enough)
                    server.process.kill()
            compactions += server.log().count("Compacted")
    assert compactions > 0
    assert len(acknowledged(writers)) > 10 * ROUNDS


def test_the_store_stays_in_proportion_to_the_graph(tmp_path):
    path = tmp_path / "s.db"
    with serving(path, create=True) as (_, session):
        for w in range(1, 101):  # 5 MB of history
            accepted(batch(session, [(x, x + 1, w) for x in range(2000)]))
    assert path.stat().st_size < 1_000_000
    with serving(path) as (_, session):
        assert all_edges(session) == {(x, x + 1): 100 for x in range(2000)}


def refused_then_resumed(session, outage):
    accepted(batch(session, [(1, 2, 3), ("2", "x", 4)]))
    before = session.get("/weight").json(), sorted(map(repr, paged(session, "/edges")))
    with outage:
        for reply in (
            put(session, 1, 9, 5),
            batch(session, [(1, 2, DELETE), (2, "x", 1), (4, 5, 6)]),
            session.delete("/vertices?id=2"),
            session.post("/import", content="7,8,9\n1,2,1\n"),
        ):
            refused(reply, 503, "store_unavailable")
        assert (
            session.get("/weight").json(),
            sorted(map(repr, paged(session, "/edges"))),
        ) == before
        assert session.get("/audit").json()["exact_weight"] == 7
    eventually(lambda: put(session, 1, 9, 5, if_version=1).is_success)
    assert (session.get("/weight").json()["weight"], session.get("/weight").json()["edges"]) == (
        12,
        3,
    )


@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="needs Linux's prlimit")
def test_a_full_disk_refuses_writes_and_keeps_reads(tmp_path):
    @contextlib.contextmanager
    def full_disk(pid):
        size, unlimited = (tmp_path / "s.db-wal").stat().st_size, resource.RLIM_INFINITY
        resource.prlimit(pid, resource.RLIMIT_FSIZE, (min(size, 8192), unlimited))
        yield
        resource.prlimit(pid, resource.RLIMIT_FSIZE, (unlimited, unlimited))

    with serving(tmp_path / "s.db", create=True) as (server, session):
        refused_then_resumed(session, full_disk(server.process.pid))
    with serving(tmp_path / "s.db") as (_, session):
        assert session.get("/weight").json()["weight"] == 12


def test_a_database_that_is_away_refuses_writes_and_keeps_reads(postgres):
    @contextlib.contextmanager
    def away():
        postgres.stop()
        try:
            yield
        finally:
            postgres.start()

    with serving(postgres.new_database(), create=True) as (_, session):
        refused_then_resumed(session, away())


def test_an_entry_larger_than_a_part_and_a_late_snapshot(store, monkeypatch):
    monkeypatch.setattr(database, "PART_BYTES", 10)
    edges = EdgeList(["a", 1], np.array([0]), np.array([1]), np.array([2.5]))
    data = codec.encode([edges])
    with contextlib.closing(database.Database(backend_for(store))) as db:
        db.prepare()
        db.create(database.Head("s", "id", "{}", 0, "{}"))
        writes = [(database.Entry("id", base, base + 1, data), "{}") for base in (0, 1, 1, 5)]
        assert db.append(writes) == [True, True, False, False]
        for version in (2, 1):
            db.compact(database.Entry("id", 0, version, data))
        assert db.entries("id", 0) == [database.Entry("id", 0, 2, data)]
        assert db.append(writes[:1]) == [False]  # compaction does not open the fence


def test_a_cursor_from_before_a_restart_has_expired(store):
    with serving(store, create=True) as (_, session):
        accepted(batch(session, [(x, x + 1, 2) for x in range(10)]))
        paths = "/edges", "/forest", "/critical"
        cursors = {path: session.get(path, params={"limit": 4}).json()["next"] for path in paths}
    with serving(store) as (_, session):
        for path, cursor in cursors.items():
            refused(session.get(path, params={"cursor": cursor}), 409, "cursor_expired")
            assert len(paged(session, path, limit=4)) == 10


@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="needs Linux's prlimit")
@pytest.mark.parametrize("most", [2**19, 6 * 2**20])
def test_a_session_can_be_deleted_on_a_full_disk(tmp_path, most):
    with serving(tmp_path / "s.db", create=True) as (server, session), server.client() as client:
        accepted(client.post("/sessions", json={"name": "kept"}))
        resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (most, most))
        labels = (f"{x:0500}" for x in itertools.count())
        for rows in (400, 20, 1):
            while (reply := batch(session, [(0, next(labels), 1) for _ in range(rows)])).is_success:
                pass
            refused(reply, 503, "store_unavailable")
        assert client.delete("/sessions/s").status_code == 204
        accepted(client.put("/sessions/kept/edges", json={"u": 1, "v": 2, "w": 3}))
    assert (tmp_path / "s.db").stat().st_size < 100_000
    with serving(tmp_path / "s.db") as (server, _), server.client() as client:
        assert [s["weight"] for s in client.get("/sessions").json()["sessions"]] == [3]
