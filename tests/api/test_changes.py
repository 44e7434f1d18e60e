"""A mirror that is built from the feed alone, against /forest and NetworkX."""

import json
import math
import random
import socket
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests import events, oracle
from tests.api import test_windows
from tests.api.helpers import accepted, batch, paged, put, refused
from tests.servers import eventually, running_server
from tests.watched import Mirror, Model, write_something

STREAM = {"accept": "text/event-stream"}


@pytest.fixture
def tracked(new_session):
    return new_session(track_changes=True)


def test_tracking_makes_exact_and_kept_vertices_the_defaults(client, new_session, session):
    for more in ({}, {"W": 9}):
        shown = accepted(client.get(f"/sessions/{new_session(track_changes=True, **more).name}"))
        assert (shown["algorithm"], shown["keep_vertices"]) == ("exact", True)
    settings = {"name": "x", "track_changes": True, "algorithm": "adaptive"}
    assert (
        "exact"
        in refused(client.post("/sessions", json=settings), 422, "invalid_request")["detail"]
    )
    for reply in (session.get("/changes"), put(session, 1, 2, 3, changes=True)):
        assert "track_changes" in refused(reply, 422, "invalid_request")["detail"]
    assert accepted(session.get("/weight"))["version"] == 0


@pytest.mark.parametrize("objective", ["min", "max"])
@pytest.mark.parametrize(("keeps", "size"), [(True, 12), (False, 12), (True, 80)])
def test_after_every_write(new_session, objective, keeps, size):
    session = new_session(track_changes=True, keep_vertices=keeps, objective=objective)
    rng, model, mirror = random.Random(size), Model(keeps, size), Mirror()
    mirror.catch_up(session)
    for _ in range(300):
        before = dict(mirror.forest), mirror.last["components"]
        reply = write_something(rng, session, model, changes=True)
        changes = mirror.catch_up(session)
        mirror.assert_current(session, model.graph())
        is_changed = (mirror.forest, mirror.last["components"]) != before
        assert changes == ([reply["change"]] if is_changed else [])
        assert not reply or reply["change"]["version"] == reply["version"]
    assert mirror.resets == 1


def test_through_rebuilds_and_a_compaction_that_breaks_ties_anew(tracked):
    rng, model, mirror = random.Random(1), Model(), Mirror()
    mirror.catch_up(tracked)

    def check(reply):
        assert mirror.catch_up(tracked) == [accepted(reply)["change"]]
        mirror.assert_current(tracked, model.graph())

    for count in (3000, 20_000):
        rows = [(*rng.sample(range(400), 2), rng.randint(1, 2)) for _ in range(count)]
        for row in rows:
            model.put(*row)
        file = "".join(f"{u},{v},{w}\n" for u, v, w in rows)
        check(tracked.post("/import?duplicates=last&changes=true", content=file))
    while len(model.edges) > 900:
        rows = [(*ends, math.nan) for ends in rng.sample(list(model.edges), 800)]
        for row in rows:
            model.put(*row)
        check(batch(tracked, rows, changes=True))
    assert mirror.resets == 1


def test_expiries(new_session):
    session = new_session(track_changes=True, keep_vertices=False, window=test_windows.SPAN)
    rng, model, mirror = random.Random(1), events.Model(test_windows.SPAN, "last"), Mirror()
    for _ in range(150):
        test_windows.write_something(rng, session, model, events.WEIGHTS["tenths"])
        mirror.catch_up(session)
        mirror.assert_current(session, oracle.as_networkx(model.edges()))
    assert mirror.resets == 1


def test_a_wall_clocks_expiry_wakes_a_follower(new_session):
    session, mirror = new_session(track_changes=True, window="300ms", clock="wall"), Mirror()
    mirror.catch_up(session)
    accepted(put(session, 1, 2, 3))
    eventually(lambda: mirror.catch_up(session, wait=30) and mirror.last["version"] == 2)
    assert (mirror.forest, mirror.last["components"]) == ({}, 2)


def test_pages_and_cursors_that_cannot_be_continued(tracked, new_session):
    start = accepted(tracked.get("/changes"))["next"]
    for x in range(30):
        accepted(put(tracked, x, x + 1, 1))
    page = accepted(tracked.get("/changes", params={"cursor": start, "limit": 25}))
    assert ([c["version"] for c in page["changes"]], page["more"]) == ([*range(1, 26)], True)
    foreign = accepted(new_session(track_changes=True).get("/changes"))["next"]
    for cursor in ("", "0", "3", "é", foreign, start + "99", "9" * 200):
        (change,) = accepted(tracked.get("/changes", params={"cursor": cursor}))["changes"]
        assert (change["reset"], len(change["entered"])) == (True, 30)


def test_a_follower_that_falls_too_far_behind_is_reset_and_holds_up_no_writer():
    with (
        running_server("--max-feed-bytes", 5000) as server,
        server.client("/sessions/s") as session,
    ):
        accepted(session.post(server.url + "/sessions", json={"name": "s", "track_changes": True}))
        rng, model, mirror = random.Random(1), Model(), Mirror()
        for writes in [1, 3, 60] * 4:
            for _ in range(writes):
                write_something(rng, session, model)
            mirror.catch_up(session)
            mirror.assert_current(session, model.graph())
        assert mirror.resets == 5
        with socket.create_connection((session.base_url.host, session.base_url.port)) as stalled:
            stalled.sendall(
                b"GET /sessions/s/changes HTTP/1.1\r\nHost: localhost\r\n"
                b"Accept: text/event-stream\r\n\r\n"
            )
            names = [f"{x:0500}" for x in range(2000)]  # a reset is more than a socket buffers
            for w in range(12):
                accepted(batch(session, [(name, "hub", w) for name in names]))


def heard(reply):
    fields = {}
    for line in reply.iter_lines():
        if line:
            fields.update([line.split(": ", 1)])
        elif fields.pop("", None) is None:
            yield fields
            fields = {}


def test_events_are_the_same_changes_and_resume(client, tracked):
    with tracked.stream("GET", "/changes", headers=STREAM) as reply:
        first = next(stream := heard(reply))
        made = accepted(batch(tracked, [(x, x + 1, 1) for x in range(5000)], changes=True))[
            "change"
        ]
        second = next(stream)
    assert (json.loads(first["data"])["reset"], json.loads(second["data"])) == (True, made)
    missed = [accepted(put(tracked, 0, 1, w, changes=True))["change"] for w in (2, 3)]
    with tracked.stream(
        "GET", "/changes", headers=STREAM | {"last-event-id": second["id"]}
    ) as reply:
        stream = heard(reply)
        assert [json.loads(next(stream)["data"]) for _ in missed] == missed
        client.delete(f"/sessions/{tracked.name}")
        assert [event["event"] for event in stream] == ["deleted"]


def test_a_poll_waits_for_a_change_and_not_for_any_write(client, tracked):
    accepted(batch(tracked, [(1, 2, 1), (2, 3, 1)]))
    params = {"cursor": accepted(tracked.get("/changes"))["next"], "wait": 0.05}
    assert accepted(tracked.get("/changes", params=params))["changes"] == []
    with ThreadPoolExecutor() as pool:
        waiting = pool.submit(tracked.get, "/changes", params=params | {"wait": 100})
        eventually(lambda: "spanweight_listeners 1" in client.get("/metrics").text)
        for w in (5, 0):
            accepted(put(tracked, 1, 3, w))
        assert [change["version"] for change in accepted(waiting.result())["changes"]] == [3]


def test_every_short_split_of_rome_is_seen(tracked, data):
    accepted(tracked.post("/import", content=(data / "rome99.gr").read_bytes()))
    bridges, mirror = paged(tracked, "/critical")[:100], Mirror()
    mirror.catch_up(tracked)

    def follow():
        seen = []
        while len(seen) < 200:
            seen += [change["components"] for change in mirror.catch_up(tracked, wait=30)]
        return seen

    with ThreadPoolExecutor() as pool:
        following = pool.submit(follow)
        for u, v, w in bridges[:5] * 20:
            accepted(tracked.delete("/edges", params={"u": u, "v": v}))
            accepted(put(tracked, u, v, w))
        assert following.result() == [2, 1] * 100
