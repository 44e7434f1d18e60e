import asyncio
import json
import socket

from app.sessions.feed import KEPT

from app.api.routes import live
from app.sessions.config import SessionConfig
from app.sessions.session import Session
from app.sessions.updates import Update
from tests.api.helpers import accepted, put, refused
from tests.servers import running_server


def next_reading(lines):
    return next(json.loads(line[6:]) for line in lines if line.startswith("data: "))


def test_history_has_a_reading_per_version(session):
    replies = [accepted(put(session, 1, 2, w)) for w in (5, 6, 7)]
    refused(put(session, 1, 1, 1), 422, "self_loop")
    readings = accepted(session.get("/history"))["readings"]
    times = [reading.pop("time") for reading in readings]
    assert times == sorted(times)
    assert (readings[0]["version"], readings[1:]) == (0, replies)
    assert [r["weight"] for r in session.get("/history?limit=2").json()["readings"]] == [6, 7]


def test_events_follow_writes_until_the_session_is_deleted(client, session):
    with session.stream("GET", "/events") as stream:
        assert stream.headers["content-type"].startswith("text/event-stream")
        lines = stream.iter_lines()
        assert next_reading(lines)["version"] == 0
        accepted(put(session, 1, 2, 5))
        assert next_reading(lines)["weight"] == 5
        client.delete(f"/sessions/{session.name}")
        assert "event: deleted" in list(lines)


def test_nothing_queues_for_a_listener_that_falls_behind():
    async def scenario():
        session = Session(SessionConfig(name="s", W=9))
        stream = live._stream(session)
        await anext(stream)
        for step in range(3 * KEPT):
            await session.update(Update("set", 1, 2, 1.0 + step % 2))
        assert len(session.feed.history) == KEPT
        assert (await anext(stream)).startswith(f"id: {3 * KEPT}\n")
        await stream.aclose()

    asyncio.run(scenario())


def test_listeners_that_stall_or_vanish_do_not_hold_up_shutdown():
    with running_server() as server, server.client() as client:
        accepted(client.post("/sessions", json={"name": "s", "W": 9}))
        address = ("127.0.0.1", client.base_url.port)
        with (
            socket.create_connection(address) as stalled,
            socket.create_connection(address) as vanished,
            client.stream("GET", "/sessions/s/events") as attentive,
        ):
            for listener in (stalled, vanished):
                listener.sendall(b"GET /sessions/s/events HTTP/1.1\r\nHost: localhost\r\n\r\n")
                assert listener.recv(12) == b"HTTP/1.1 200"
            vanished.close()
            accepted(client.put("/sessions/s/edges", json={"u": 1, "v": 2, "w": 3}))
            server.process.terminate()
            server.process.wait(20)
            assert b"data: " in attentive.read()
        assert "Application shutdown complete" in server.log()
        assert "Traceback" not in server.log()
