"""Sessions whose edges expire, against a plain list of events and Kruskal."""

import copy
import math
import random
import time
from datetime import UTC, date, datetime

import pyarrow as pa
import pytest

from tests.api.helpers import accepted, all_edges, everything, refused
from tests.api.test_arrow import as_json, post, stream
from tests.events import COMBINE, WEIGHTS, Model, some_event
from tests.oracle import truth
from tests.servers import eventually

SPAN = 12


def put(session, u, v, w, t, method="PUT"):
    fields = {
        name: value for name, value in zip("uvwt", (u, v, w, t), strict=True) if value is not None
    }
    return session.request(method, "/edges", json=fields)


def write_something(rng, session, model, weight, maximum=False):
    """One accepted write of any kind, to both. Returns its reply."""
    edges, kind = (
        model.edges(),
        rng.choice(["single", "json", "arrow", "file", "delete", "vertex", "clock"]),
    )
    if kind == "clock":
        t = max(model.clock, 0) + rng.randint(-2, 4)
        model.clock = max(model.clock, t)
        return accepted(session.post("/clock", json={"t": t}))
    if kind in ("delete", "vertex") and edges:
        u, v = rng.choice(sorted(edges))
        for ends in [(u, v)] if kind == "delete" else [ends for ends in edges if u in ends]:
            model.add(*ends, math.nan, -math.inf)
        path = f"/edges?u={v}&v={u}" if kind == "delete" else f"/vertices?id={u}"
        return accepted(session.delete(path))
    updates, trace, late, start = [], [], 0, model.clock
    for _ in range(rng.randint(1, 12) if kind in ("json", "arrow", "file") else 1):
        u, v, w, t = some_event(rng, model.clock, SPAN, 7, weight)
        if kind in ("json", "arrow") and (live := sorted(model.edges())) and rng.random() < 0.15:
            model.add(*(ends := rng.choice(live)), math.nan, -math.inf)
            updates.append({"op": "delete", "u": ends[0], "v": ends[1], "w": None, "t": None})
        else:
            is_late = model.add(u, v, w, t)
            late += t <= start - SPAN if kind == "file" else is_late
            updates.append({"op": "set", "u": u, "v": v, "w": w, "t": t})
        trace.append(truth(model.edges(), maximum)[0])
    traced = rng.random() < 0.5
    if kind == "json":
        reply = accepted(
            session.post("/batch", json={"updates": updates}, params={"trace": traced})
        )
    elif kind == "arrow":
        reply = as_json(post(session, stream(pa.Table.from_pylist(updates)), trace=traced))
    elif kind == "file":
        rows = "".join("{t!r},{u},{v},{w!r}\n".format(**update) for update in updates)
        reply = accepted(session.post("/import", content="time,from,to,weight\n" + rows))
    else:
        reply = accepted(put(session, u, v, w, t))
    assert (reply["late"], reply.get("trace", trace)) == (late, trace)
    return reply


def assert_same(session, model, maximum=False):
    edges, reading = model.edges(), accepted(session.get("/weight"))
    weight, components, vertices = truth(edges, maximum)
    assert all_edges(session) == edges
    assert (reading["weight"], reading["vertices"]) == (weight, vertices)
    assert reading.get("t", -math.inf) == model.clock
    assert accepted(session.get("/components"))["components"] == components


@pytest.mark.parametrize("objective", ["min", "max"])
@pytest.mark.parametrize("combine", COMBINE)
def test_the_graph_is_the_models_after_every_write(new_session, combine, objective):
    rng, model = random.Random(combine + objective), Model(SPAN, combine)
    session = new_session(window=SPAN, combine=combine, objective=objective)
    weight = WEIGHTS["tenths" if objective == "min" else "ties"]
    for version in range(1, 90):
        assert (
            write_something(rng, session, model, weight, objective == "max")["version"] == version
        )
        assert_same(session, model, objective == "max")


@pytest.mark.parametrize("algorithm", ["deterministic", "randomized"])
def test_any_algorithm_takes_a_window(new_session, algorithm):
    session = new_session(algorithm=algorithm, W=3, window=20_000, combine="mean")
    rng, model = random.Random(1), Model(20_000, "mean")
    for start in range(0, 60_000, 15_000):
        events = [
            (*rng.sample(range(9000), 2), rng.randint(1, 3), t)
            for t in range(start, start + 15_000)
        ]
        reading = accepted(post(session, stream(pa.table([*zip(*events, strict=True)], [*"uvwt"]))))
        for event in events:
            model.add(*event)
        assert reading["lower"] <= truth(model.edges())[0] <= reading["upper"]


@pytest.mark.parametrize(
    ("fault", "status", "code"),
    [
        ({"op": "set", "u": 1, "v": 9, "w": 1}, 422, "invalid_request"),
        ({"op": "set", "u": 1, "v": 9, "t": 1_700_000_050}, 422, "invalid_request"),
        ({"op": "set", "u": 1, "v": 9, "w": 1, "t": "soon"}, 422, "invalid_request"),
        ({"op": "set", "u": 1, "v": 9, "w": 1, "t": True}, 422, "invalid_request"),
        ({"op": "set", "u": 1, "v": 9, "w": 1, "t": 1e40}, 422, "invalid_request"),
        ({"op": "set", "u": 1, "v": 9, "w": 1, "t": 1_700_000_050_000}, 422, "invalid_time"),
        ({"op": "set", "u": 9, "v": 9, "w": 1, "t": 1_700_000_050}, 422, "self_loop"),
        ({"op": "set", "u": 1, "v": 9, "w": 99, "t": 1_700_000_050}, 422, "weight_out_of_range"),
        ({"op": "insert", "u": 8, "v": 7, "w": 1, "t": 1_700_000_050}, 409, "edge_exists"),
        ({"op": "delete", "u": 1, "v": 2}, 404, "edge_not_found"),
    ],
)
def test_a_refused_batch_leaves_the_window_and_its_clock(new_session, fault, status, code):
    session = new_session(algorithm="exact", W=9, window=30, combine="max")
    for w, t in ((5, 1_700_000_000), (2, 1_700_000_010)):
        accepted(put(session, 1, 2, w, t))
    before = everything(session), session.get("/export").text
    first = {"op": "set", "u": 7, "v": 8, "w": 1, "t": 1_700_000_045}  # which expires the others
    assert (
        refused(session.post("/batch", json={"updates": [first, fault]}), status, code)["index"]
        == 1
    )
    assert (everything(session), session.get("/export").text) == before
    assert accepted(session.post("/clock", json={"t": 1_700_000_030}))["weight"] == 2


def test_vertex_count_holds_and_an_insert_may_follow_an_expiry(new_session):
    session = new_session(window=10, vertex_count=3)
    accepted(put(session, 1, 2, 5, 0))
    refused(put(session, 3, 4, 5, 9), 409, "vertex_count_exceeded")
    refused(put(session, 1, 2, 6, 9, "POST"), 409, "edge_exists")
    assert accepted(put(session, 2, 1, 6, 10, "POST"))["weight"] == 6


def test_every_spelling_of_a_time_is_the_same_time(new_session):
    session, day = new_session(window="1d", combine="count", time_unit="ms"), 1_772_323_200_000
    for t in (day, "2026-03-01", "2026-03-01T01:00:00+01:00", "2026-03-01 00:00:00.000Z"):
        assert accepted(put(session, 1, 2, None, t))["t"] == day
    moment = datetime(2026, 3, 1, tzinfo=UTC)
    for t in (
        *(
            pa.array([moment], pa.timestamp(unit, zone))
            for unit in ("s", "ns")
            for zone in (None, "+05:30")
        ),
        pa.array([date(2026, 3, 1)]),
        pa.array(["2026-03-01T00:00Z"]).dictionary_encode(),
    ):
        assert accepted(post(session, stream(pa.table({"u": [1], "v": [2], "t": t}))))["t"] == day
    reply = accepted(session.post("/import", content=f"1 2 {day // 1000}\n"))
    assert (reply["t"], reply["weight"]) == (day, 11)
    assert accepted(put(session, 1, 2, None, "2026-03-01T00:00:00.123"))["t"] == day + 123
    nothing = pa.table({"op": ["delete"], "u": [1], "v": [2], "t": pa.nulls(1, pa.timestamp("s"))})
    assert accepted(post(session, stream(nothing)))["edges"] == 0
    bad = pa.table({"u": [1, 1], "v": [2, 2], "t": ["2026-03-01", "never"]})
    assert refused(post(session, stream(bad)), 422, "invalid_request")["index"] == 1


def test_a_first_time_in_a_finer_unit_than_the_windows_is_refused(new_session):
    problem = refused(
        put(new_session(window="1h"), 1, 2, 3, 1_700_000_000_000), 422, "invalid_time"
    )
    assert "time_unit ms" in problem["detail"]
    since_boot = new_session(window="1h", time_unit="ms")
    for t in (1e8, 5e8, 6e9):
        accepted(put(since_boot, 1, 2, 3, t))


@pytest.mark.parametrize(
    "config",
    [
        {"window": 0},
        {"window": "fortnight"},
        {"window": True},
        {"combine": "sum"},
        {"clock": "wall"},
        {"window": 5, "combine": "sum", "W": 9},
        {"window": 5, "combine": "count", "algorithm": "exact", "w_min": 1},
    ],
)
def test_bad_settings(client, config):
    refused(client.post("/sessions", json={"name": "bad", **config}), 422, "invalid_request")


def test_a_session_with_no_window_takes_no_times_and_gives_none(session):
    for reply in (
        put(session, 1, 2, 3, 4),
        session.post("/batch", json={"updates": [{"op": "set", "u": 1, "v": 2, "w": 3, "t": 4}]}),
        post(session, stream(pa.table({"u": [1], "v": [2], "w": [3], "t": [4]}))),
        session.post("/clock", json={"t": 4}),
        session.post("/import?until=4", content="1,2,3\n"),
    ):
        assert "window" in refused(reply, 422, "invalid_request")["detail"]
    assert not {"t", "late"} & accepted(put(session, 1, 2, 3, None)).keys()


@pytest.mark.parametrize("until", [1_772_323_260, "2026-03-01T00:01", "2026-03-01T01:01:00+01:00"])
def test_an_import_stops_at_until(new_session, until):
    session = new_session(window="45s")
    rows = "".join(
        f"2026-03-01 00:{t},{x},{x + 1}\n"
        for x, t in enumerate(["01:01", "00:15", "00:16", "01:00"])
    )
    reply = accepted(session.post(f"/import?until={until}", content=rows))
    assert (reply["t"], reply["late"], all_edges(session)) == (
        1_772_323_260,
        0,
        {(2, 3): 1, (3, 4): 1},
    )


@pytest.mark.parametrize("way", ["copy", "csv", "jsonl", "graphml"])
def test_copies_and_exports_keep_the_events(new_session, way):
    rng, model, session = (
        random.Random(2),
        Model(SPAN, "sum"),
        new_session(window=SPAN, combine="sum"),
    )
    for _ in range(25):
        write_something(rng, session, model, WEIGHTS["tenths"])
    for combine in COMBINE:
        shorter = copy.copy(model)
        shorter.span, shorter.combine = 5, combine
        other = new_session(
            window=5, combine=combine, copy_of=session.name if way == "copy" else None
        )
        if way != "copy":
            file = session.get("/export", params={"format": way}).content
            accepted(other.post("/import", content=file, params={"until": model.clock}))
        assert_same(other, shorter)
    assert all_edges(new_session(copy_of=session.name)) == model.edges() != {}


def test_on_a_wall_clock_edges_expire_by_themselves(new_session):
    session, started = new_session(window="600ms", clock="wall"), time.time()
    first = accepted(put(session, 1, 2, 3, None))
    assert started <= first["t"] <= time.time()
    eventually(lambda: not session.get("/weight").json()["edges"])
    (_, written, expired) = session.get("/history").json()["readings"]
    assert (expired["version"], expired["t"] >= written["t"] + 0.6 - 1e-6) == (2, True)
    assert accepted(put(session, 1, 2, 3, started - 5))["late"] == 1
    assert accepted(put(session, 1, 2, 3, time.time() + 5))["t"] <= time.time()
    refused(put(session, 1, 2, 3, time.time() + 500), 422, "invalid_time")
    refused(session.post("/clock", json={"t": time.time()}), 422, "invalid_request")
