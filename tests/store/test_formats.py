"""Stores of earlier formats open, and those of later ones are refused."""

import contextlib
import gzip
import json
import signal
import sqlite3
import struct
import subprocess
import sys
from pathlib import Path

import pytest

from app.store import codec, schema
from app.store.backends import backend_for
from app.store.connection import Connection
from app.store.journal import Damaged
from tests.api.helpers import accepted, paged, put
from tests.servers import ROOT
from tests.store.helpers import refusal_to_start, serving, sql

TABLES = ("spanweight_sessions", "spanweight_journal")

# Opens the store, and is killed just before its n-th statement.
KILLED = """
import os, sys
from app.store.backends import backend_for
from app.store.connection import Connection
from app.store.database import Database
run, left = Connection.run, iter(range(int(sys.argv[2]), -1, -1))
Connection.run = lambda *given: run(*given) if next(left) else os.kill(os.getpid(), 9)
Database(backend_for(sys.argv[1])).prepare()
"""


def unpacked(version, store, tmp_path):
    """The fixture is a SQLite file. PostgreSQL gets its rows, in that format's tables."""
    path = tmp_path / "sessions.db"
    path.write_bytes(
        gzip.decompress(Path(__file__).with_name(f"format-{version}.db.gz").read_bytes())
    )
    if store != str(path):
        with (
            contextlib.closing(sqlite3.connect(path)) as source,
            contextlib.closing(Connection(backend_for(store))) as target,
        ):
            for name, table in source.execute(
                "SELECT name, sql FROM sqlite_master WHERE type = 'table'"
            ).fetchall():
                target.run(table.replace("BLOB", "BYTEA"))
                for row in source.execute(f"SELECT * FROM {name}"):
                    target.run(f"INSERT INTO {name} VALUES ({', '.join('?' * len(row))})", *row)
    return store


def assert_whole(store):
    with serving(store) as (server, session), server.client("/sessions") as client:
        assert sorted(paged(session, "/edges"), key=lambda edge: edge[2]) == [
            (7, "Zürich", 1.5), ("8", 10**22, 2), (7, "8", 4),
        ]  # fmt: skip
        views = [client.get(name).json() for name in ("s", "sampled", "widest", "empty")]
        assert [(v["algorithm"], v["version"], v["edges"], v["weight"]) for v in views] == [
            ("deterministic", 14, 3, 7.5),
            ("randomized", 1, 2, 3),
            ("exact", 2, 3, -1),
            ("exact", 0, 0, 0),
        ]
        assert (views[1]["seed"], views[2]["objective"], views[2]["vertex_count"]) == (5, "max", 9)
        assert accepted(put(session, 1, 2, 3))["version"] == 15


@pytest.mark.parametrize("version", range(1, schema.FORMAT + 1))
def test_a_store_of_every_format_opens(version, store, tmp_path):
    assert_whole(unpacked(version, store, tmp_path))
    with serving(store) as (_, session):
        assert session.get("/weight").json()["weight"] == 10.5


@pytest.mark.parametrize(("version", "least"), [(1, 15), (2, 5), (3, 5)])
def test_a_migration_that_is_killed_at_any_statement_leaves_the_old_format(
    version, least, store, tmp_path
):
    def contents():
        return [sorted(sql(store, f"SELECT * FROM {t}")) for t in ("spanweight_format", *TABLES)]

    unpacked(version, store, tmp_path)
    before = contents()
    for statements in range(100):
        run = subprocess.run([sys.executable, "-c", KILLED, store, str(statements)], cwd=ROOT)
        if run.returncode != -signal.SIGKILL:
            break
        assert contents() == before
    assert (run.returncode, statements > least) == (0, True)
    assert sql(store, "SELECT version FROM spanweight_format") == [(schema.FORMAT,)]
    assert_whole(store)


def test_a_server_of_the_older_format_can_no_longer_append(store, tmp_path):
    with serving(unpacked(1, store, tmp_path)), pytest.raises(backend_for(store).errors):
        sql(store, "INSERT INTO spanweight_journal VALUES ('id', 1, 0, 0, ?)", b"")


def test_a_newer_format_is_refused_by_name(store, tmp_path):
    sql(unpacked(1, store, tmp_path), "UPDATE spanweight_format SET version = 99")
    assert "format version 99" in refusal_to_start(store)


def test_a_frame_is_laid_out_as_documented_and_an_unknown_type_is_named():
    labels, columns = b'["a",7]', struct.pack("<iid", 0, 1, 2.5)

    def frame(kind):
        return len(labels).to_bytes(7, "little") + struct.pack("<BQ", kind, 1) + labels + columns

    edges = codec.decode([frame(0)])
    assert (edges.ends(0), edges.w[0], codec.encode([edges])) == (("a", 7), 2.5, frame(0))
    with pytest.raises(Damaged, match="type 200"):
        codec.decode([frame(0) + frame(200)])


def test_a_released_store_gives_the_answers_that_its_release_gave(store, tmp_path):
    """Each kind of session, with snapshots and journals, as commit 9616388 wrote and read them."""
    recorded = Path(__file__).with_name("format-3-9616388.json.gz").read_bytes()
    with serving(unpacked("3-9616388", store, tmp_path)) as (server, _):
        for name, answers in json.loads(gzip.decompress(recorded)).items():
            with server.client(f"/sessions/{name}") as session:
                for path, expected in answers.items():
                    reply = session.get(path)
                    if isinstance(expected, list):
                        lines = map(json.loads, reply.text.splitlines())
                        pairs = zip(lines, expected, strict=True)
                    else:
                        pairs = [(reply.json(), expected)]
                    for now, then in pairs:  # a reply may have gained fields
                        assert {key: now[key] for key in then} == then, (name, path)


def test_format_3_holds_events_and_a_clock(store, tmp_path):
    with (
        serving(unpacked(3, store, tmp_path)) as (server, _),
        server.client("/sessions/calls") as calls,
    ):
        assert calls.get("/export").text.split() == [
            "source,target,weight,time", "7,Zürich,0.25,20.0", "7,Zürich,2.0,50.0", "8,7,4.0,60.0",
        ]  # fmt: skip
        reading = calls.get("/weight").json()
        assert (reading["weight"], reading["t"], reading["version"]) == (6.25, 75, 4)
        assert accepted(calls.post("/clock", json={"t": 80}))["weight"] == 6


def test_format_3_holds_vertices_and_names(store, tmp_path):
    with (
        serving(unpacked(3, store, tmp_path)) as (server, _),
        server.client("/sessions/lab") as lab,
    ):
        assert sorted(lab.get("/vertices?format=csv").text.split()[1:]) == [
            "7,3,1,1,1.1,,,", "Zürich,1,1,1,1.1,,,", "a,2,1,1,1.1,milk,1.0,true", "b,2,1,1,1.1,,,",
            "lone,0,5,4,4.5,soil,2.5,false", "x,0,3,2,2.3,,,",
        ]  # fmt: skip
        events = lab.get("/clusters/log?since=2&level=2").json()["events"]
        assert [(e["name"], e["event"]) for e in events] == [
            (4, "gone"),
            (1, "grew"),
            (2, "merged"),
        ]
        assert accepted(lab.put("/vertices", json={"id": "new"}))["version"] == 5
        assert lab.get("/vertices?id=new").json()["vertices"][0]["clusters"] == [6, 5]


def test_format_4_holds_profiles_and_imported_names(store, tmp_path):
    with (
        serving(unpacked(4, store, tmp_path)) as (server, _),
        server.client("/sessions/typed") as typed,
    ):
        assert sorted(typed.get("/profiles?format=csv").text.split()[1:]) == [
            "7,1,1,2,x9f", "Zürich,1,1,1,x9f", "far,5,6,7,8", "gap,1,0,1,4",
        ]  # fmt: skip
        summary = typed.get("/clusters/summary?level=1&since=2").json()["clusters"]
        assert [(c["name"], c["size"], c["event"], c["arrived"]) for c in summary] == [
            (65, 3, "grew", ["gap"])
        ]
        alleles = {"a": 5, "b": 6, "c": 7, "d": "x9f"}
        accepted(typed.put("/profiles?missing=0", json={"id": "new", "alleles": alleles}))
        assert sorted(w for *_, w in paged(typed, "/edges")) == [1, 1, 1, 2]
        assert typed.get("/vertices?id=new").json()["vertices"][0]["clusters"] == [82, 9]
