"""Units of time, and the window's boundary against exact fractions."""

import random
import time
from fractions import Fraction

import pytest

from app.formats.write import EXPORT_FORMATS
from app.graph.window import horizon
from tests.api.helpers import accepted, all_edges, refused
from tests.api.test_timeline import as_csv, ask, expected, rows_of
from tests.api.test_windows import put
from tests.events import Model

# A start, and the gap between the times that events may have.
GRIDS = [
    (0, Fraction(1, 10)),
    (-3, Fraction(1, 100)),
    (12_345_678, Fraction(7, 1000)),
    (1_700_000_000, Fraction(1, 10**6)),
]
SECONDS = {"min": 60, "h": 3600, "d": 86_400}


def on_grid(rng, start, gap):
    times = sorted(start + gap * rng.randrange(40) for _ in range(50))
    return [(*rng.sample(range(9), 2), float(rng.randint(1, 9)), t) for t in times]


def as_floats(events):
    return [(u, v, w, float(t)) for u, v, w, t in events]


def test_the_horizon_parts_one_decimal_from_the_next():
    rng = random.Random(1)
    for _ in range(5000):
        per_unit, most = 10 ** rng.randint(0, 9), 10 ** rng.randint(1, 15) // 2
        clock, span = rng.randrange(-most, most), rng.randrange(1, most)
        if rng.random() < 0.3:
            per_unit, clock = 10**6, rng.randrange(most, 42 * 10**14)
        found = horizon(clock / per_unit, span / per_unit)
        assert (clock - span) / per_unit <= found < (clock - span + 1) / per_unit


@pytest.mark.parametrize(("start", "gap"), GRIDS)
def test_a_timeline_of_decimals(client, start, gap):
    rng = random.Random(start)
    for window, step in [(2, None), (3, 1), (7, 3), (1, 2)]:
        events, window, step = on_grid(rng, start, gap), window * gap, step and step * gap
        asked = {"window": float(window), "step": step and float(step), "combine": "sum"}
        exact = expected(events, window, step, "sum", "min")
        found = rows_of(ask(client, as_csv(as_floats(events)), **asked))
        assert found == [(float(t), *rest) for t, *rest in exact]


def test_a_timeline_of_days_in_steps_of_hours(client):
    events = on_grid(random.Random(1), 19_000, Fraction(1, 4))
    reply = ask(client, as_csv(as_floats(events)), time_unit="d", window="7h", step="1h")
    exact = expected(events, Fraction(7, 24), Fraction(1, 24), "last", "min")
    assert rows_of(reply) == [(float(t), *rest) for t, *rest in exact]


@pytest.mark.parametrize(("start", "gap"), GRIDS)
def test_a_session_of_decimals(new_session, start, gap):
    session, model = new_session(window=float(3 * gap), combine="sum"), Model(3 * gap, "sum")
    for row, (u, v, w, t) in enumerate(on_grid(random.Random(start), start, gap)):
        t = model.clock - 3 * gap if row % 5 == 4 else t
        if row % 2:
            reply = put(session, u, v, w, float(t))
        else:
            reply = session.post("/import", content=as_csv([(u, v, w, float(t))]))
        assert accepted(reply)["late"] == model.add(u, v, w, t)
        assert all_edges(session) == model.edges()


@pytest.mark.parametrize("unit", ["s", "us"])
def test_decimals_keep_their_boundary_in_another_unit(new_session, unit):
    session = new_session(window="200us", time_unit=unit)
    for tenths in range(1000, 1030):
        file = as_csv([(tenths, tenths + 1, 1.0, (100 * tenths + 5) / 1000)])
        reply = accepted(session.post("/import?time_unit=ms", content=file))
        assert reply["edges"] == min(tenths - 999, 2)


@pytest.mark.parametrize("unit", SECONDS)
def test_dates_are_converted_to_a_sessions_unit(new_session, unit):
    session = new_session(window="PT20M", time_unit=unit)
    for i in range(12):
        reply = accepted(put(session, i, i + 1, 1, f"2024-01-01T{i // 6:02}:{i % 6}0"))
        assert reply["t"] == (1_704_067_200 + 600 * i) / SECONDS[unit]
        assert reply["edges"] == min(i + 1, 2)
    assert "time_unit s" in refused(put(session, 1, 2, 1, 1.7e9), 422, "invalid_time")["detail"]


@pytest.mark.parametrize("unit", SECONDS)
def test_a_wall_clock_counts_in_the_unit(new_session, unit):
    session, before = new_session(window="1h", clock="wall", time_unit=unit), time.time()
    t = accepted(put(session, 1, 2, 3, None))["t"]
    assert before / SECONDS[unit] <= t <= time.time() / SECONDS[unit]
    refused(put(session, 1, 2, 3, t + 3000 / SECONDS[unit]), 422, "invalid_time")


@pytest.mark.parametrize("format", EXPORT_FORMATS)
@pytest.mark.parametrize(
    ("unit", "t", "seconds"),
    [
        ("min", 2.5, 150),
        ("h", 0.1, 360),
        ("d", 19_000.1, 1_641_608_640),
        ("s", *[202103141030] * 2),
    ],
)
def test_an_export_imports_back(new_session, format, unit, t, seconds):
    session = new_session(window=5, time_unit=unit)
    accepted(put(session, 1, 2, 3, t))
    file = session.get("/export", params={"format": format}).content
    for other, then in ((unit, t), ("s", seconds)):
        reply = new_session(window=5, time_unit=other).post("/import?strict=all", content=file)
        assert accepted(reply)["t"] == then


def test_until_takes_a_time_of_day(new_session):
    file = "u,v,time\na,b,09:55\nb,c,10:05\nc,d,11:00\n"
    reply = accepted(new_session(window="30 minutes").post("/import?until=10:25", content=file))
    assert (reply["t"], reply["edges"]) == (37_500, 1)
