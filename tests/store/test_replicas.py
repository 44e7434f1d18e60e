import random
import subprocess
from contextlib import ExitStack, contextmanager, suppress

import httpx
import pytest

from tests.api.helpers import accepted, all_edges, batch, paused_upload, put, refused
from tests.api.test_memory import with_room
from tests.servers import ROOT, eventually, free_port, running_server
from tests.store.helpers import installed, serving, sql
from tests.store.writers import ROUNDS, Writer, acknowledged, verify, writing

CONFIG = {"name": "s", "W": 100, "epsilon": 0.5}


@contextmanager
def two_replicas(store, *flags):
    with ExitStack() as stack:
        servers = [stack.enter_context(running_server("--store", store, *flags)) for _ in range(2)]
        clients = [stack.enter_context(server.client()) for server in servers]
        sessions = [stack.enter_context(server.client("/sessions/s")) for server in servers]
        accepted(clients[0].post("/sessions", json=CONFIG))
        yield clients, sessions


def test_a_stale_replica_catches_up_instead_of_forking(postgres):
    # Never refreshed, so that only the fence can tell a replica that it is behind.
    with two_replicas(postgres.new_database(), "--refresh-seconds", 3600) as (clients, (a, b)):
        accepted(put(a, 1, 2, 3))
        assert [s["weight"] for s in clients[1].get("/sessions").json()["sessions"]] == [3]
        assert accepted(put(b, 2, 3, 4))["version"] == 2
        assert accepted(a.delete("/edges?u=2&v=3&if_version=2"))["weight"] == 3
        refused(b.delete("/edges?u=2&v=3"), 404, "edge_not_found")

        for w in range(1, 21):  # enough to compact away what the other replica lacks
            accepted(batch(a, [(x, x + 1, w) for x in range(2000)]))
        assert accepted(put(b, 0, 1, 50))["version"] == 24
        assert all_edges(b) == {(x, x + 1): 20 if x else 50 for x in range(2000)}

        assert clients[0].delete("/sessions/s").status_code == 204
        accepted(clients[0].post("/sessions", json=CONFIG))
        for _ in range(24):  # the same name and version, in another session
            accepted(put(a, "new", "life", 1))
        assert accepted(put(b, 8, 9, 2))["edges"] == 2
        assert clients[1].delete("/sessions/s").status_code == 204
        refused(put(a, 1, 2, 3), 404, "session_not_found")


def test_both_replicas_take_writes_for_one_session_and_follow_each_other(postgres):
    writers = [Writer(number) for number in range(6)]
    with two_replicas(postgres.new_database(), "--refresh-seconds", 0.1) as (clients, sessions):
        with writing(writers, sessions):
            eventually(lambda: min(len(writer.versions) for writer in writers) >= 15)
        versions = acknowledged(writers)
        assert sorted(versions) == list(range(1, len(versions) + 1))
        for session in sessions:
            verify(writers, session)
        eventually(lambda: sessions[0].get("/weight").json() == sessions[1].get("/weight").json())
        clients[0].delete("/sessions/s")
        eventually(lambda: sessions[1].get("/weight").status_code == 404)


def metric(client, name):
    lines = client.get("/metrics").text.splitlines()
    return sum(float(line.split()[-1]) for line in lines if line.startswith(f"spanweight_{name}"))


@contextmanager
def lost(store):
    """What is committed inside the block is gone after it, as after a failover."""
    for table in ("sessions", "journal"):
        sql(store, f"CREATE TABLE old_{table} AS SELECT * FROM spanweight_{table}")
    yield
    moves = (
        f"DELETE FROM spanweight_{t}; INSERT INTO spanweight_{t} SELECT * FROM old_{t}"
        for t in ("sessions", "journal")
    )
    sql(store, ";".join(moves))


@pytest.mark.parametrize("others", [0, 2, 3, 5])
def test_history_does_not_fork_when_the_database_goes_back_in_time(postgres, others):
    store = postgres.new_database()
    with two_replicas(store, "--refresh-seconds", 3600) as (_, (a, b)):
        accepted(put(a, 0, 1, 1))
        with lost(store):
            for x in range(3):
                accepted(put(a, "lost", x, 100))
        for x in range(others):  # the store ends up behind the first replica, level or ahead
            accepted(put(b, 1, x + 2, 1))
        reading = accepted(put(a, 0, 99, 1))
        assert (reading["version"], reading["weight"]) == (others + 2, others + 2)
        assert [r["weight"] for r in a.get("/history").json()["readings"]] == [
            others + 1,
            others + 2,
        ]
        accepted(batch(b, []))
        assert all_edges(a) == all_edges(b)


def test_an_idle_replica_notices_that_the_store_is_behind_and_says_so(postgres):
    store = postgres.new_database()
    with serving(store, "--refresh-seconds", 0.1, create=True) as (server, session):
        with lost(store):
            accepted(put(session, 1, 2, 3))
        eventually(lambda: session.get("/weight").json()["version"] == 0)
        assert "back in time" in server.log()


def test_a_replica_loads_only_to_serve_and_unloads_what_is_idle(postgres):
    store = postgres.new_database()
    with two_replicas(store) as (clients, (a, _)):
        assert metric(clients[0], "sessions") == 0
        accepted(put(a, 1, 2, 3))
        accepted(clients[0].post("/sessions", json={"name": "other"}))
        sql(store, "UPDATE spanweight_sessions SET config = '' WHERE name = 'other'")  # unloadable
        assert clients[1].delete("/sessions/other").status_code == 204
        assert [metric(client, "sessions") for client in clients] == [1, 0]
    flags = "--refresh-seconds", 0.05, "--idle-seconds", 0.2
    with serving(store, *flags) as (server, session), server.client() as client:
        with session.stream("GET", "/events") as stream:
            lines = stream.iter_lines()
            accepted(client.post("/sessions", json={"name": "idle"}))
            accepted(client.get("/sessions/idle"))
            eventually(lambda: metric(client, "sessions") == 1)
            accepted(put(session, 2, 3, 4))
            assert any(line == "id: 2" for line in lines)  # the listener has kept its session
        eventually(lambda: metric(client, "sessions") == 0)
        assert session.get("/weight").json()["weight"] == 7


@pytest.mark.parametrize("when", ["before", "during"])
def test_an_upload_is_for_the_session_that_had_the_name_when_it_began(postgres, when):
    with two_replicas(postgres.new_database(), "--refresh-seconds", 3600) as (clients, (a, b)):

        def replace():
            clients[1].delete("/sessions/s")
            accepted(clients[1].post("/sessions", json=CONFIG))

        accepted(put(a, 8, 9, 1))
        if when == "before":
            replace()
        status = paused_upload(a, "/import", b"1,2,3\n", replace if when == "during" else list)
        assert (status, all_edges(b)) == ((200, {(1, 2): 3}) if when == "before" else (404, {}))


def test_long_writes_are_not_starved_by_another_replicas_short_ones(postgres):
    writers = [Writer(number) for number in range(1, 5)]
    with two_replicas(postgres.new_database()) as (clients, (a, b)):
        before = metric(clients[0], "store_commits")
        with writing(writers, [b]):
            eventually(lambda: acknowledged(writers))
            for w in range(1, 11):
                rows = "".join(f"{x},{x + 1},{w}\n" for x in range(8000))
                accepted(a.post("/import?duplicates=last", content=rows))
        assert (
            metric(clients[0], "store_commits") - before <= 10 * 3
        )  # a race, a turn and at most a compaction
        assert [writer.in_doubt for writer in writers] == [None] * 4
        verify(writers, a)


@contextmanager
def haproxy(ports):
    program = installed("haproxy")
    names = ("LISTEN", "REPLICA_1", "REPLICA_2")
    addresses = {name: f"127.0.0.1:{port}" for name, port in zip(names, ports, strict=True)}
    with subprocess.Popen(
        [program, "-db", "-f", ROOT / "deploy/haproxy.cfg"], env=addresses
    ) as run:
        try:
            yield f"http://{addresses['LISTEN']}"
        finally:
            run.kill()


def answers(client, path):
    with suppress(httpx.TransportError):
        return client.get(path).is_success


def operations(server):
    with server.client() as client:
        lines = client.get("/metrics").text.splitlines()
    return sum(float(line.split()[-1]) for line in lines if '_count{operation="weight"' in line)


def test_behind_haproxy_a_replica_dies_and_returns(postgres):
    store, ports = postgres.new_database(), [free_port() for _ in range(3)]
    rng, writers = random.Random(1), [Writer(number) for number in range(5)]
    with ExitStack() as stack:

        def start(index):
            return stack.enter_context(running_server("--store", store, port=ports[index + 1]))

        replicas = [start(0), start(1)]
        url = stack.enter_context(haproxy(ports))
        options = {"trust_env": False, "timeout": 60}
        client = stack.enter_context(httpx.Client(base_url=url, **options))
        session = stack.enter_context(httpx.Client(base_url=url + "/sessions/s", **options))
        eventually(lambda: answers(client, "/readyz"))
        accepted(client.post("/sessions", json=CONFIG))
        for _ in range(10):
            accepted(session.get("/weight"))
        served = [operations(replica) for replica in replicas]
        assert sorted(served) == [0, 10]
        owner = served.index(10)

        for round_number in range(ROUNDS):
            victim = owner if round_number % 3 < 2 else 1 - owner
            enough = len(writers[0].versions) + rng.randint(3, 12)
            with writing(writers, [session]):
                eventually(lambda enough=enough: len(writers[0].versions) >= enough)
                replicas[victim].process.kill()
            eventually(lambda: answers(session, "/weight"))
            verify(writers, session)
            with writing(writers, [session]):  # the session moves back in the middle of these
                replicas[victim] = start(victim)
                if victim == owner:
                    eventually(lambda: answers(session, "/weight") and operations(replicas[owner]))
            verify(writers, session)


def test_a_copy_made_by_a_stale_replica_has_every_acknowledged_write(postgres):
    with two_replicas(postgres.new_database(), "--refresh-seconds", 3600) as (clients, (a, b)):
        accepted(put(b, 1, 2, 3))
        accepted(put(a, 2, 3, 4))
        made = accepted(clients[1].post("/sessions", json={"name": "copy", "copy_of": "s"}))
        assert (made["weight"], made["version"]) == (7, 1)
        reply = accepted(clients[0].put("/sessions/copy/edges", json={"u": 3, "v": 4, "w": 5}))
        assert (reply["weight"], reply["version"]) == (12, 2)


def test_loading_unloads_idle_sessions_and_is_refused_if_that_is_not_enough(postgres):
    def loaded():
        lines = client.get("/metrics").text.splitlines()
        return sum(float(x.split()[-1]) for x in lines if x.startswith("spanweight_sessions{"))

    store, names = postgres.new_database(), [f"copy{n}" for n in range(12)]
    with running_server("--store", store) as roomy, roomy.client() as client:
        accepted(client.post("/sessions", json={"name": "big"}))
        rows = "".join(f"{x},{x + 1},1\n" for x in range(100_000))
        accepted(client.post("/sessions/big/import", content=rows))
        for name in names:
            accepted(client.post("/sessions", json={"name": name, "copy_of": "big"}))
    with with_room(100, "--store", store) as (tight, _), tight.client() as client:
        assert [accepted(client.get(f"/sessions/{n}/weight"))["edges"] for n in names] == [
            100_000
        ] * 12
        assert 2 <= loaded() < 10
        with ExitStack() as listening:
            replies = [
                listening.enter_context(client.stream("GET", f"/sessions/{n}/events"))
                for n in names
            ]
            assert replies[0].is_success
            replies[-1].read()
            assert "Loading the session" in refused(replies[-1], 409, "capacity_exceeded")["detail"]
        assert eventually(lambda: client.get("/sessions/big/weight").is_success)
