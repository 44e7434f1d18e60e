"""Clients that hang up or fall silent, and sessions that go while they are asked."""

import json
import os
import re
import signal
import socket
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

from tests.api.helpers import accepted, batch, refused
from tests.formats.test_containers import workbook
from tests.servers import eventually, running_server

RUNGS = 60_000
# Each cuts the ladder in the middle, so all of them take many minutes.
CUT = [
    {"op": "delete", "u": f"{side}{RUNGS // 2}", "v": f"{side}{RUNGS // 2 + 1}"} for side in "ab"
]
SCENARIOS = json.dumps({"scenarios": [{"updates": CUT}] * 100_000}).encode()


def sent(server, path, body, length=None):
    link = socket.create_connection(("127.0.0.1", int(server.url.rpartition(":")[2])), 120)
    head = f"POST {path} HTTP/1.1\r\nHost: localhost\r\nContent-Length: {length or len(body)}"
    link.sendall(f"{head}\r\n\r\n".encode() + body)
    return link


def work_for(server, seconds):
    process = psutil.Process(server.process.pid)
    enough = process.cpu_times().user + seconds
    eventually(lambda: process.cpu_times().user > enough)


@pytest.fixture
def ladder():
    with running_server() as server, server.client("/sessions/s") as session:
        accepted(session.post(server.url + "/sessions", json={"name": "s"}))
        rails = [(f"{side}{x}", f"{side}{x + 1}", 1) for side in "ab" for x in range(RUNGS)]
        accepted(batch(session, rails + [(f"a{x}", f"b{x}", 2) for x in range(RUNGS)]))
        yield server, session
        assert "Traceback" not in server.log()


def test_questions_end_when_their_clients_hang_up(ladder):
    server, session = ladder
    links = [sent(server, "/sessions/s/what-if", SCENARIOS) for _ in range(3)]
    work_for(server, 5)
    accepted(session.get("/forest"))
    for link in links:
        link.close()
    ended = 'seconds_count{operation="try_scenarios",status="499"} 3'
    eventually(lambda: ended in session.get(server.url + "/metrics").text)
    accepted(session.get("/critical"))


def test_a_question_ends_when_its_session_is_deleted(ladder):
    server, session = ladder
    with ThreadPoolExecutor(1) as pool:
        asked = pool.submit(session.post, "/what-if", content=SCENARIOS)
        work_for(server, 2.5)
        session.delete(server.url + "/sessions/s")
        refused(asked.result(), 404, "session_not_found")


def test_a_write_that_has_arrived_lands_without_its_client(ladder):
    server, session = ladder
    rows = "".join(f"{x},{x + 1},1\n" for x in range(2_000_000)).encode()
    with sent(server, "/sessions/s/import", rows):
        work_for(server, 0.3)
    eventually(lambda: session.get("/weight").json()["edges"] == 3 * RUNGS + 2_000_000)


def test_a_silent_body_gets_408_and_its_connection_is_closed():
    with running_server("--max-silence-seconds", 0.2) as server, server.client() as client:
        accepted(client.post("/sessions", json={"name": "s"}))
        for path in ("import", "edges", "batch", "what-if"):
            with (
                sent(server, f"/sessions/s/{path}", b"1,2,3\n", 100) as link,
                link.makefile() as reply,
            ):
                text = reply.read()
            assert text.startswith("HTTP/1.1 408")
            assert '"code":"request_timeout"' in text
        assert client.get("/sessions/s").json()["version"] == 0


@pytest.mark.parametrize("to_every_process", [False, True], ids=["Ctrl-C", "a service manager"])
def test_stopping_the_server_lets_a_workbook_be_read(to_every_process):
    book = workbook(roads=[["from", "to", "km"], *([x, x + 1, 2] for x in range(20_000))])
    with (
        running_server(cold=True) as server,
        server.client() as client,
        ThreadPoolExecutor(1) as pool,
    ):
        accepted(client.post("/sessions", json={"name": "s"}))
        reply = pool.submit(client.post, "/sessions/s/import", content=book)
        (child,) = eventually(psutil.Process(server.process.pid).children)
        if to_every_process:
            child.terminate()
        os.killpg(server.process.pid, signal.SIGTERM if to_every_process else signal.SIGINT)
        assert accepted(reply.result())["weight"] == 40_000


def test_a_timeline_ends_when_its_client_hangs_up():
    rows = "".join(f"{x % 997},{1000 + x * x % 9973},{x}\n" for x in range(900_000))
    with running_server() as server, server.client() as client:
        with sent(server, "/timeline?window=100000", f"u,v,t\n{rows}".encode()):
            work_for(server, 0.4)
        counted = eventually(
            lambda: re.findall(
                r'count\{operation="follow_events",status="(\d+)', client.get("/metrics").text
            )
        )
        assert counted == ["499"]
