import gzip
import json
import resource
from contextlib import ExitStack

import psutil
import pytest

from tests.api.helpers import accepted, batch, put, refused
from tests.histories import DELETE
from tests.servers import eventually, running_server

LIMITS = {
    "max_file_bytes": 2000,
    "max_body_bytes": 1000,
    "max_batch_updates": 5,
    "max_label_length": 8,
    "max_json_depth": 4,
    "max_edges": 6,
    "max_sessions": 2,
    "max_listeners": 2,
}


@pytest.fixture(scope="module")
def server():
    """Under caps on memory and processor time, so that a refusal that comes too late is fatal."""
    settings = {f"SPANWEIGHT_{name.upper()}": str(most) for name, most in LIMITS.items()}
    with running_server(**settings) as running, running.client() as client:
        accepted(client.post("/sessions", json={"name": "first", "W": 9}))
        accepted(client.post("/sessions/first/import", content="1,2,3\n"))
        client.delete("/sessions/first")
        if hasattr(resource, "prlimit"):
            process = psutil.Process(running.process.pid)
            caps = {
                resource.RLIMIT_DATA: process.memory_info().data + 200 * 2**20,
                resource.RLIMIT_CPU: int(sum(process.cpu_times()[:2])) + 30,
            }
            for kind, cap in caps.items():
                resource.prlimit(process.pid, kind, (cap, cap))
        yield running


def past(reply, limit):
    held = limit in ("max_edges", "max_sessions", "max_listeners", "max_memory_bytes")
    problem = refused(reply, *((409, "capacity_exceeded") if held else (413, "request_too_large")))
    assert problem["limit"] == limit
    assert limit in problem["detail"]


@pytest.mark.parametrize(
    ("path", "body", "limit"),
    [("/edges", b'{"u":1,"v":2,"w":3}', "max_body_bytes"), ("/import", b"1,2,3", "max_file_bytes")],
)
def test_body_size_declared_or_streamed(session, path, body, limit):
    body = body.ljust(LIMITS[limit], b"\n")
    past(session.post(path, content=body + b"\n"), limit)
    past(session.post(path, content=iter([body, b"\n"])), limit)
    past(session.post(path, content=(b"\n" * 2**20 for _ in range(400))), limit)
    assert accepted(session.post(path, content=iter([body])))["version"] == 1


def test_size_after_decompression(session):
    accepted(session.post("/import", content=gzip.compress(b"1,2,3".ljust(2000, b"\n"))))
    for size in (2001, 1_500_000):
        body = gzip.compress(b"1,2,3".ljust(size, b"\n"))
        assert len(body) < 2000
        past(session.post("/import", content=body), "max_file_bytes")


def test_batch_length(session):
    past(batch(session, [(1, 2, 3)] * 6), "max_batch_updates")
    assert accepted(batch(session, [(1, 2, 3)] * 5))["version"] == 1


def test_label_length(session):
    for label in ("é" * 9, 123456789):
        past(put(session, 1, label, 1), "max_label_length")
        past(batch(session, [(1, label, 1)]), "max_label_length")
        past(session.post("/import", content=f"u,v,w\n1,{label},1\n"), "max_label_length")
    assert accepted(put(session, "é" * 8, 12345678, 1))["vertices"] == 2


def test_json_depth(session):
    for depth in (5, 400):
        past(session.post("/batch", content="[" * depth + "]" * depth), "max_json_depth")
    refused(session.post("/batch", content='[[[["[[[["]]]]'), 422, "invalid_request")


def test_edges_in_a_session(session):
    accepted(batch(session, [(0, x, 1) for x in range(1, 6)]))
    past(batch(session, [(1, 2, 1), (1, 3, 1)]), "max_edges")
    past(session.post("/import", content="1,2,1\n1,3,1\n"), "max_edges")
    assert accepted(put(session, 1, 2, 1))["edges"] == 6
    past(put(session, 1, 3, 1), "max_edges")
    assert accepted(batch(session, [(1, 2, DELETE), (1, 3, 1), (0, 1, 2)]))["edges"] == 6


def test_sessions(client, new_session):
    new_session(), new_session()
    past(client.post("/sessions", json={"name": "third", "W": 1}), "max_sessions")


def test_listeners(session):
    def admitted():
        with session.stream("GET", "/events") as stream:
            return stream.is_success

    with ExitStack() as stack:
        for _ in range(2):
            assert stack.enter_context(session.stream("GET", "/events")).is_success
        past(session.get("/events"), "max_listeners")
    assert eventually(admitted)


def test_memory(server):
    most = psutil.Process(server.process.pid).memory_info().rss + 100 * 2**20
    with running_server("--max-memory-bytes", most) as tight, tight.client("/sessions") as client:
        accepted(client.post(tight.url + "/sessions", content=json.dumps({"name": "s", "W": 9})))
        large = b"1,2,3\n" * 5_000_000
        for body in (large, gzip.compress(large, 1)):
            past(client.post("/s/import", content=body), "max_memory_bytes")
        many = "".join(f"{x},{x + 1},1\n" for x in range(600_000))
        past(client.post("/s/import", content=many), "max_memory_bytes")
        assert eventually(lambda: client.post("/s/import", content="1,2,3\n").is_success)
        assert client.get("/s/weight").json()["edges"] == 1
