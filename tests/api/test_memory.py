"""The memory limit on a real server. `scripts/bench limit` measures the peaks."""

import json
import resource
import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import cache

import numpy as np
import psutil
import pyarrow as pa
import pytest

from tests.api.helpers import accepted, all_edges, as_updates, batch, put, refused
from tests.api.test_arrow import post, stream
from tests.histories import DELETE
from tests.servers import eventually, running_server

MB = 2**20


def warm(server):
    with server.client() as client:
        accepted(client.post("/sessions", json={"name": "s", "algorithm": "exact"}))
        accepted(client.post("/sessions/s/import", content="1,2,3\n"))
    return psutil.Process(server.process.pid).memory_info().rss


@cache
def idle_bytes():
    with running_server(cold=True) as probe:
        return warm(probe)


@contextmanager
def with_room(megabytes, *flags):
    with (
        running_server(
            "--max-memory-bytes", idle_bytes() + megabytes * MB, *flags, cold=True
        ) as tight,
        tight.client("/sessions/s") as session,
    ):
        warm(tight)
        yield tight, session


def path(start, count, w=1):
    return [(x, x + 1, w) for x in range(start, start + count)]


def test_a_json_file_fits_where_its_rows_as_objects_would_not():
    rows = [[x % 1000, 1000 + x % 7, 5] for x in range(300_000)]
    with with_room(90) as (_, session):
        assert accepted(session.post("/import", content=json.dumps(rows)))["rows"] == len(rows)


def test_a_full_server_refuses_growth_and_takes_large_batches_of_deletions():
    with with_room(60) as (server, session), server.client() as client:
        accepted(batch(session, path(10, 60_000)))
        for number in range(1000):
            if not client.post("/sessions", json={"name": f"f{number}"}).is_success:
                break
            filler = {"updates": as_updates(path(0, 3000))}
            if not client.post(f"/sessions/f{number}/batch", json=filler).is_success:
                break
        refused(batch(session, path(100_000, 60_000)), 409, "capacity_exceeded")
        accepted(put(session, 1, 2, 4))
        ends = np.arange(30_010, 60_010)
        columns = stream(pa.table({"u": ends, "v": ends + 1, "w": pa.nulls(len(ends))}))
        with ThreadPoolExecutor(2) as pool:
            rows = pool.submit(batch, session, path(10, 30_000, DELETE))
            accepted(post(session, columns))
            accepted(rows.result())
        assert all_edges(session) == {(1, 2): 4}


def test_stalled_exports_hold_their_room_until_they_hang_up():
    label = "x" * 200
    with with_room(150) as (server, session):
        for start in range(0, 40_000, 10_000):
            accepted(
                batch(
                    session, [(f"{label}{u}", f"{label}{v}", w) for u, v, w in path(start, 10_000)]
                )
            )
        with ExitStack() as stack:
            statuses = []
            for _ in range(20):
                link = stack.enter_context(
                    socket.create_connection(("127.0.0.1", session.base_url.port))
                )
                link.sendall(b"GET /sessions/s/export HTTP/1.1\r\nHost: localhost\r\n\r\n")
                statuses.append(int(link.recv(12)[-3:]))
            assert (statuses[0], statuses[-1]) == (200, 409)
        assert eventually(lambda: session.get("/export").is_success)
        assert "Traceback" not in server.log()


@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="needs Linux's prlimit")
def test_under_ulimit_v_every_batch_is_whole_or_refused(tmp_path):
    with (
        running_server("--store", tmp_path / "s.db", cold=True) as server,
        server.client("/sessions/s") as session,
    ):
        accepted(session.post(server.url + "/sessions", json={"name": "s", "algorithm": "exact"}))
        accepted(batch(session, path(0, 10_000), trace=True))
        most = psutil.Process(server.process.pid).memory_info().vms + 120 * MB
        resource.prlimit(server.process.pid, resource.RLIMIT_AS, (most, most))
        for batches in range(1, 500):
            if not (reply := batch(session, path(batches * 10_000, 10_000), trace=True)).is_success:
                break
        refused(reply, 409, "capacity_exceeded")
        assert session.get("/weight").json()["weight"] == batches * 10_000
    with (
        running_server("--store", tmp_path / "s.db") as server,
        server.client("/sessions/s") as session,
    ):
        assert session.get("/audit").json()["exact_weight"] == batches * 10_000


def test_a_hubs_long_label_counts_each_time_that_a_reply_would_name_it():
    hub, asked = "h" * 1000, {"limit": 100_000}
    with with_room(150) as (_, session):
        for start in range(0, 60_000, 2000):
            accepted(batch(session, [(hub, x, 1) for x in range(start, start + 2000)]))
        scenarios = [{"updates": [{"op": "delete_vertex", "id": hub}]}]
        for reply in (
            session.post("/what-if", json={"scenarios": scenarios}),
            *(session.get(path, params=asked) for path in ("/edges", "/forest", "/critical")),
        ):
            refused(reply, 409, "capacity_exceeded")
        assert len(accepted(session.get("/critical"))["edges"]) == 1000


def test_a_silent_upload_counts_once():
    with (
        with_room(120) as (_, session),
        socket.create_connection(("127.0.0.1", session.base_url.port)) as link,
    ):
        head = f"POST /preview HTTP/1.1\r\nHost: localhost\r\nContent-Length: {60 * MB}\r\n\r\n"
        link.sendall(head.encode() + b"x" * (50 * MB))
        rows = "".join(f"{x},{x + 1},1\n" for x in range(70_000))
        assert eventually(lambda: session.post("/import", content=rows).is_success, 10)


def test_events_count_towards_the_limit():
    rows = "u,v,t\n" + "".join(f"{x},{x + 1},{x}\n" for x in range(600_000))
    with with_room(70) as (server, _), server.client() as client:
        refused(client.post("/timeline?step=1000", content=rows), 409, "capacity_exceeded")
        accepted(client.post("/sessions", json={"name": "w", "window": 10**9, "combine": "count"}))
        same = stream(pa.table({"u": [1] * 50_000, "v": [2] * 50_000, "t": [5] * 50_000}))
        with server.client("/sessions/w") as session:
            for batches in range(100):  # noqa: B007
                if not (reply := post(session, same)).is_success:
                    break
            refused(reply, 409, "capacity_exceeded")
            assert session.get("/weight").json()["weight"] == 50_000 * batches > 0
            assert accepted(session.post("/clock", json={"t": 2 * 10**9}))["edges"] == 0


KINDS = {
    "plain": {},
    "kept": {"keep_vertices": True},
    "tracked": {"track_changes": True},
    "levels": {"levels": [1, 2, 4]},
    "window": {"window": 10},
    "window-sum": {"window": 10, "combine": "sum"},
    "window-levels": {"window": 10, "levels": [1, 2, 4]},
}
LEAVES = 30_000
ATTRIBUTES = [f"{n:0500}" for n in range(50)]  # too long for a small body


@pytest.fixture(scope="module")
def overfull(tmp_path_factory):
    """Past its limit and the margin for good, with a star in a session of each kind."""
    store = tmp_path_factory.mktemp("overfull") / "s.db"
    with running_server("--store", store) as server:
        for name, config in KINDS.items():
            with server.client(f"/sessions/{name}") as session:
                accepted(session.post(server.url + "/sessions", json={"name": name, **config}))
                accepted(session.post("/batch", json=spokes(name, range(LEAVES), 1)))
                vertex = {"id": 0, "attributes": dict.fromkeys(ATTRIBUTES, 1)}
                accepted(session.put("/vertices", json=vertex))
    with running_server("--store", store, "--max-memory-bytes", 50 * MB) as server:
        yield server


def spokes(kind, leaves, w):
    time = {"t": 0} if "window" in kind and w is not DELETE else {}
    return {"updates": [row | time for row in as_updates(("hub", leaf, w) for leaf in leaves)]}


@pytest.mark.parametrize("kind", KINDS)
def test_whatever_adds_nothing_goes_through_on_a_full_server(overfull, kind):
    with overfull.client(f"/sessions/{kind}") as session:
        refused(session.post("/batch", json=spokes(kind, ["new"], 1)), 409, "capacity_exceeded")
        refused(session.put("/vertices", json={"id": "new"}), 409, "capacity_exceeded")

        time = {"t": 0} if "window" in kind else {}
        accepted(session.put("/edges", json={"u": "hub", "v": 0, "w": 3} | time))
        reading = accepted(session.post("/batch", json=spokes(kind, range(1, 1001), 3)))
        assert reading["upper"] >= LEAVES + 2 * 1001
        accepted(session.put("/vertices", json={"id": 0, "attributes": dict.fromkeys(ATTRIBUTES)}))
        assert accepted(session.get("/vertices?id=0"))["attributes"] == []

        accepted(session.delete("/edges?u=hub&v=0"))
        accepted(session.delete("/vertices?id=1"))
        accepted(session.post("/batch", json=spokes(kind, range(2, 5000), DELETE)))
        ends = np.arange(5000, 20_000)
        table = pa.table({"u": ["hub"] * len(ends), "v": ends, "w": pa.nulls(len(ends))})
        reading = accepted(post(session, stream(table, compression="zstd")))
        assert reading["edges"] == LEAVES - 20_000

        if "window" in kind:
            assert accepted(session.post("/clock", json={"t": 100}))["edges"] == 0
        else:
            assert accepted(session.delete("/vertices?id=hub"))["edges"] == 0


def test_a_wall_clock_expires_edges_on_a_full_server(tmp_path):
    store, config = tmp_path / "s.db", {"name": "s", "window": 3, "clock": "wall", "levels": [1]}
    with running_server("--store", store) as server, server.client("/sessions/s") as session:
        accepted(session.post(server.url + "/sessions", json=config))
        accepted(batch(session, path(0, LEAVES)))
    with (
        running_server("--store", store, "--max-memory-bytes", 1) as server,
        server.client("/sessions/s") as session,
    ):
        assert eventually(lambda: session.get("/weight").json()["edges"] == 0)
