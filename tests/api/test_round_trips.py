"""Every kind of session, through every format that it is written in, and back."""

import csv
import io
import random
import time

import pytest

from app.estimators import ALGORITHMS
from app.formats.write import EXPORT_FORMATS
from app.values.times import PER_SECOND, UNITS
from tests.api.helpers import accepted, paged, refused
from tests.events import COMBINE
from tests.watched import listed_vertices

LABELS = [
    *("=1+1", "'x", "#a", "%b", " a ", "a\nb", "a\r\n", 'q"', "<b>&", "a;b;c", "a,b", "a\tb"),
    *("007", -7, 7, "1" * 22, "1.5", "Zürich", "source", "2024-01-01", "true", "{}"),
]
# By name, the values that vertices may have. Each has one type, as a key of GraphML does.
ATTRIBUTES = {
    "address": ["1.2", "Main Street 1"],
    "degree": ["PhD"],
    "cluster_1": [3, 4],
    "cluster_99": [5],
    "data.size": [1.5, -2.0, 1e300],
    "size": [2**63 - 1, -(2**63)],
    "attributes.degree": [True, False],
    "id": ["3011", "3012"],
    "weight": ["true", "FALSE"],
    "=note, or": ["", " padded ", "NA", "1,234", "two\nlines", "-5", '"'],
}
SINCE_1970 = 1_700_000_000
# Starts of counts that look like something else: a spreadsheet's days, dates, other units.
STARTS = [-500, 0, 30_000, 20_210_301, 5e8, 3e8 - 10, 5e11, 5e14]


def kinds():
    """Each is a session's settings, with the time of its first event and the step between two."""
    for algorithm in ALGORITHMS:
        yield {"algorithm": algorithm}, None, None
        yield {"algorithm": algorithm, "keep_vertices": True}, None, None
        yield {"algorithm": algorithm, "window": 20, "time_unit": "ms"}, 5e8, 1
    for more in ({}, {"track_changes": True}, {"levels": [1, 2.5]}):
        for objective in ("min", "max"):
            yield {"objective": objective, **more}, None, None
        yield {"window": 20, "time_unit": "us", "keep_vertices": True, **more}, 5e11, 1
    for combine in COMBINE:
        yield {"window": 20, "combine": combine, "time_unit": "ns"}, 5e8, 1
        yield {"window": "1h", "combine": combine, "clock": "wall"}, "now", 1
    for unit in (None, *UNITS):
        per_second = PER_SECOND[unit or "s"]
        settings = {"window": 20 * per_second, "time_unit": unit}
        yield settings, (SINCE_1970 + 0.125) * per_second, per_second
        for start in STARTS:
            if unit is None or start < 4.2e9 * per_second:  # a session refuses a finer unit's
                yield {"window": 20, "time_unit": unit}, start, 0.25 if start == 0 else 1
        if unit:
            yield {"window": "1h", "clock": "wall", "time_unit": unit}, "now", per_second
    for unit in (None, "us", "ns"):  # from what looks like seconds to what looks like ms
        yield {"window": 1e12, "time_unit": unit}, 1e9, 1e10


def fill(session, settings, start, step):
    rng = random.Random(str(settings))
    start = (time.time() - 100) * step if start == "now" else start
    updates = []
    for at in range(40):
        u, v = rng.sample(LABELS[: rng.choice([3, len(LABELS)])], 2)
        updates.append({"op": "set", "u": u, "v": v, "w": rng.choice([1, 2, 1 + rng.random()])})
        if step == 1e10:  # only the first and the last are left, with nothing between them
            updates[-1] |= {"u": "early" if at == 0 else "late", "v": "hub"}
        if step:
            updates[-1]["t"] = start + at * step
    accepted(session.post("/batch", json={"updates": updates}))
    if settings.keys() & {"keep_vertices", "track_changes", "levels"}:
        for label in (*rng.sample(LABELS, 8), "alone"):
            names = rng.sample([*ATTRIBUTES], 6)
            attributes = {name: rng.choice(ATTRIBUTES[name]) for name in names}
            accepted(session.put("/vertices", json={"id": label, "attributes": attributes}))


def edges_of(session, path="/edges"):
    return {frozenset((u, v)): w for u, v, w in paged(session, path)}


def events_of(session):
    rows = csv.reader(io.StringIO(session.get("/export").text, newline=""))
    return sorted((sorted(row[:2]), row[3:]) for row in rows)


def vertices_of(session):
    """With each value as text, since 1, 1.0 and True are equal."""
    return {
        vertex["id"]: (vertex["degree"], {k: repr(x) for k, x in vertex["attributes"].items()})
        for vertex in listed_vertices(session, 1000)
    }


def clusters_of(session):
    found = accepted(session.get("/clusters?threshold=1.5"))["clusters"]
    return {*map(frozenset, found)}


def download(session, path):
    reply = session.get(path)
    assert reply.status_code == 200, reply.text
    return reply.content


def upload(session, path, file):
    assert accepted(session.post(path, content=file))["read_as"]["warnings"] == []


@pytest.mark.parametrize(("settings", "start", "step"), [*kinds()], ids=str)
def test_every_format_comes_back(new_session, settings, start, step):
    session = new_session(**settings)
    fill(session, settings, start, step)
    assert len(edges := edges_of(session)) >= 2
    for format in EXPORT_FORMATS:
        other = new_session(**settings)
        upload(other, "/import?ids=text", download(session, f"/export?format={format}"))
        if format == "csv":
            upload(other, "/vertices/import?ids=text", download(session, "/vertices?format=csv"))
        assert edges_of(other) == edges, format
        assert events_of(other) == events_of(session), format
        assert vertices_of(other) == vertices_of(session), format
        assert clusters_of(other) == clusters_of(session), format
    for path in ("/forest?format=csv", "/forest.csv"):
        upload(other := new_session(), "/import?ids=text", download(session, path))
        assert edges_of(other) == edges_of(session, "/forest")


@pytest.mark.parametrize(
    "path", ["/vertices?format=csv", "/export?format=jsonl", "/export?format=graphml"]
)
def test_vertices_come_back_by_themselves(new_session, path):
    session, other = new_session(levels=[1]), new_session()
    fill(session, {"levels": [1]}, None, None)
    upload(other, "/vertices/import?ids=text", download(session, path))
    before, after = ({v: rest[1] for v, rest in vertices_of(s).items()} for s in (session, other))
    assert after == before


@pytest.mark.parametrize("format", EXPORT_FORMATS)
def test_a_stated_unit_is_converted_as_a_copy_is(new_session, format):
    session = new_session(window=100, time_unit="ms")
    accepted(session.put("/edges", json={"u": 1, "v": 2, "w": 3, "t": 5e8}))
    file = download(session, f"/export?format={format}")
    for unit, query, t in (("us", "", 5e11), ("s", "", 5e5), ("s", "?time_unit=s", 5e8)):
        other = new_session(window=100, time_unit=unit)
        assert accepted(other.post(f"/import{query}", content=file))["t"] == t


@pytest.mark.parametrize(
    ("unit", "t", "row"),
    [
        ("ms", 20, "1,2,3.0,20.0"),
        ("ms", 1.7e12, "1,2,3.0,1700000000000.0"),
        (None, 1.7e12, "1,2,3.0,1700000000000.0"),
        ("ms", 5e8, "1,2,3.0,500000000.0,ms"),
        (None, 20210301, "1,2,3.0,20210301.0,none"),
    ],
)
def test_only_times_that_would_mislead_state_their_unit(new_session, unit, t, row):
    session = new_session(window=100, time_unit=unit)
    accepted(session.put("/edges", json={"u": 1, "v": 2, "w": 3, "t": t}))
    assert session.get("/export").text.splitlines()[1] == row


def test_what_a_format_cannot_hold_is_named_with_the_format_that_can(new_session):
    session = new_session(keep_vertices=True)
    for label, value in (("a", 1), ("b", "1"), ("c", 1.0), ("d", True)):
        accepted(session.put("/vertices", json={"id": label, "attributes": {"x": value}}))
    assert b"format=jsonl keeps them" in download(session, "/export?format=graphml")
    upload(other := new_session(), "/vertices/import", download(session, "/vertices?format=csv"))
    assert vertices_of(other) == vertices_of(session)
    accepted(session.put("/vertices", json={"id": "e", "attributes": {"x": "bell\a"}}))
    for path in ("/vertices?format=csv", "/export?format=graphml"):
        detail = refused(session.get(path), 422, "invalid_request")["detail"]
        assert "bell" in detail
        assert "format=jsonl" in detail
    other = new_session(keep_vertices=True)
    upload(other, "/import", download(session, "/export?format=jsonl"))
    assert vertices_of(other) == vertices_of(session)
