"""A replica that unloads a session says why, and its followers go on once it has room."""

import asyncio
import json
import logging
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest

from app.errors import CapacityExceeded
from app.memory.capacity import Capacity
from app.sessions.config import SessionConfig
from app.sessions.durable.follower import Follower
from app.store.database import Head
from spanweight_client import Client, SpanweightError
from tests.api.helpers import accepted, paused_upload, put, refused
from tests.api.test_memory import with_room
from tests.servers import eventually
from tests.store.helpers import serving, sql

STAR = "".join(f"0,{x},1\n" for x in range(10, 500_000))
TRACKED = {"name": "s", "track_changes": True, "keep_vertices": False}


def listen(stack, session, path):
    headers = {"Accept": "text/event-stream"}
    lines = stack.enter_context(session.stream("GET", path, headers=headers)).iter_lines()
    assert next(lines).startswith("id: ")
    return lines


def interruption(lines):
    *_, name, data, _ = lines
    assert name == "event: interrupted"
    assert not data.startswith("data: ")  # which earlier clients would take for a reading
    return json.loads(data.removeprefix("data:"))


def test_followers_of_a_replica_with_no_room_are_told_so_and_resume(postgres, caplog):
    store = postgres.new_database()
    with (
        ThreadPoolExecutor(2) as pool,
        serving(store) as (roomy, writer),
        with_room(80, "--store", store, "--refresh-seconds", 0.05) as (tight, session),
        Client(tight.url) as client,
        ExitStack() as stack,
    ):
        writer.delete(roomy.url + "/sessions/s")  # with which the other has warmed up
        accepted(writer.post(roomy.url + "/sessions", json=TRACKED))
        accepted(put(session, 1, 2, 3))
        streams = [listen(stack, session, path) for path in ("/events", "/changes")]
        cursor = accepted(session.get("/changes"))["next"]
        poll = pool.submit(session.get, "/changes", params={"cursor": cursor, "wait": 100})
        mirror, feed = client.session("s").mirror(), client.session("s").changes()
        assert next(feed).version == 1
        followed, readings = pool.submit(next, feed), client.session("s").events()
        assert next(readings).version == 1

        def outgrow():
            accepted(writer.post("/import", content=STAR))
            for lines in streams:
                problem = interruption(lines)
                assert (problem["status"], problem["code"]) == (409, "capacity_exceeded")
                assert "no room to catch up" in problem["detail"]

        try:
            assert paused_upload(session, "/import", b"7,8,9\n", outgrow) == 409
            assert refused(poll.result(), 409, "capacity_exceeded")["limit"] == "max_memory_bytes"
            with pytest.raises(SpanweightError, match="capacity_exceeded"):
                mirror.update()
            with pytest.raises(SpanweightError, match=r"capacity_exceeded.*no room to catch up"):
                next(readings)
            eventually(lambda: caplog.records)
            accepted(writer.delete("/vertices?id=0"))
            change = followed.result(120)
        except BaseException:
            writer.delete(roomy.url + "/sessions/s")  # or the follower would wait for ever
            raise
        assert (change.reset, change.version, change.entered) == (True, 3, [(1, 2, 3)])
        assert (len(mirror.update()), mirror.version, mirror.edges) == (1, 3, [(1, 2, 3)])
        ((_, level, message),) = caplog.record_tuples
        assert (level, "max_memory_bytes" in message) == (logging.WARNING, True)

        lines = listen(stack, session, "/events")
        writer.delete(roomy.url + "/sessions/s")
        assert "event: deleted" in list(lines)


def test_streams_of_a_damaged_session_end_with_that_cause(postgres):
    store = postgres.new_database()
    with serving(store, "--refresh-seconds", 0.05) as (server, session), ExitStack() as stack:
        accepted(session.post(server.url + "/sessions", json=TRACKED))
        accepted(put(session, 1, 2, 3))
        streams = [listen(stack, session, path) for path in ("/events", "/changes")]
        sql(store, "UPDATE spanweight_sessions SET version = version + 1")
        assert [interruption(lines)["code"] for lines in streams] == ["session_damaged"] * 2


def test_the_room_asked_for_a_load_counts_the_names():
    vertices, asked = 100_000, []

    async def refuse(_reservation, size, _margin):
        asked.append(size)
        raise CapacityExceeded("There is no room.", limit="max_memory_bytes")

    for levels in (None, [1, 2, 3]):
        config = SessionConfig(name="s", algorithm="exact", levels=levels).model_dump_json()
        follower = Follower(Head("s", "id", config, 1, ""), None, Capacity(), refuse)
        answer = follower.committed.answer._replace(vertices=vertices, edges=vertices - 1)
        with pytest.raises(CapacityExceeded):
            asyncio.run(follower.catch_up(follower.committed._replace(answer=answer)))
    # Each vertex has three names and an arrival of 8 bytes, and an edge of 16 in two forests.
    assert asked[1] - asked[0] >= (4 * 8 + 2 * 16) * vertices
