"""Sessions with a metric, against distances computed by their definition."""

import csv
import io
import math
import random
import socket

import httpx
import numpy as np
import pytest

from app.errors import CapacityExceeded
from app.formats import ProfileOptions, read_profiles
from app.graph.profiles import table
from app.memory import budget
from app.runtime import machine
from app.sessions.config import SessionConfig
from app.sessions.network import Network
from app.sessions.write import validate
from tests.api.helpers import accepted, all_edges, batch, put, refused
from tests.named import Names
from tests.profiles import (
    Laboratory,
    as_table,
    profiles_of,
    some_ancestors,
    some_profile,
    write_something,
)
from tests.rehearsals import Rehearsing
from tests.servers import eventually

THREE = "FILE\ta\tb\tc\td\nx\t1\t1\t1\t1\ny\t1\t1\t1\t2\nz\t3\t3\t1\t2\n"


def load(session, text, **params):
    return accepted(session.post("/import", content=text, params=params))


@pytest.mark.parametrize("width", [3, 128, 300])
@pytest.mark.parametrize(
    ("metric", "most"), [("hamming", 5), ("hamming", None), ("scaled", 6.5), ("percent", 4)]
)
def test_edges_are_the_distances_of_a_plain_model(new_session, metric, most, width):
    rng, loci = random.Random(width), [f"locus {number}" for number in range(width)]
    settings = {"metric": metric, "max_distance": most, "min_called": 0.5 if width > 3 else 0}
    session, laboratory = new_session(**settings), Laboratory(**settings)
    ancestors = some_ancestors(rng, loci)
    for _ in range(25):
        write_something(rng, session, laboratory, loci, ancestors)
        assert all_edges(session) == laboratory.edges()
    assert profiles_of(session) == laboratory.samples


def test_names_and_dry_runs(new_session):
    rng, loci, names = random.Random(1), [f"l{number}" for number in range(40)], Names([2, 5])
    laboratory, ancestors = Laboratory(max_distance=5, min_called=0.5), some_ancestors(rng, loci)
    with Rehearsing(new_session(metric="hamming", levels=[2, 5], min_called=0.5)) as session:
        for _ in range(50):
            reply = write_something(rng, session, laboratory, loci, ancestors, changes=True).json()
            events = names.after(laboratory.graph(), reply["version"])
            assert reply["change"]["cluster_events"] == events
            assert profiles_of(session) == laboratory.samples
        names.assert_same(session)


def test_many_tiles_and_turns(monkeypatch):
    monkeypatch.setattr(table, "PAIRS_PER_TURN", 500)
    rng, loci = random.Random(2), [f"l{number}" for number in range(140)]
    laboratory, ancestors = Laboratory(max_distance=4, min_called=0), some_ancestors(rng, loci)
    network = Network(SessionConfig(name="s", metric="hamming", max_distance=4, min_called=0))
    for samples in (range(150), range(100, 200, 2), range(0, 260, 3)):
        profiles = {f"s{n:03}": some_profile(rng, loci, ancestors) for n in samples}
        laboratory.put(loci, profiles)
        read, _ = read_profiles(as_table(rng, loci, profiles).encode(), ProfileOptions())
        validate.profiles(network, read).run()
    edges = network.writer.edges(network)
    found = {tuple(sorted(edges.ends(row))): edges.w[row] for row in range(len(edges))}
    assert found == laboratory.edges()


def test_a_locus_with_more_alleles_than_sixteen_bits_hold(new_session):
    """Corrections bring ever new hashes. Codes that wrapped round would join false twins."""
    session, early = new_session(metric="hamming", max_distance=0), range(2000)

    def rows(prefix, numbers):
        return [f"{prefix}{at},{0xABC00000 + n:x},1" for at, n in enumerate(numbers)]

    load(session, "\n".join(["id,wide,narrow", *rows("early", early)]))
    for start in range(2000, 68_000, 1000):
        late = rows("late", range(start, start + 1000))
        assert load(session, "\n".join(["id,wide,narrow", *late]))["edges"] == 0
    load(session, "\n".join(["id,wide,narrow", *rows("twin", [1999, 67_000, 67_000 - 2**15])]))
    assert all_edges(session) == {("early1999", "twin0"): 0, ("late0", "twin1"): 0}
    assert session.get("/profiles?format=csv").text.split()[1:3001] == rows("early", early) + late


def test_the_csv_imports_back(new_session):
    first, second = (new_session(metric="scaled", min_called=0) for _ in range(2))
    text = 'id,=a,"b,c",d\n=1+1,red,"x,y",40000\n007,+,LNF,*3\n7,INF-red,n/a,3\n'
    load(first, text, missing="n/a")
    assert profiles_of(first) == {
        "=1+1": {"=a": "red", "b,c": "x,y", "d": "40000"},
        "007": {"=a": "+", "d": "*3"},
        7: {"=a": "red", "d": "3"},
    }
    file = first.get("/profiles?format=csv").text
    assert not any(cell[0] in "=+" for row in csv.reader(io.StringIO(file)) for cell in row)
    load(second, file, missing="")
    assert profiles_of(second) == profiles_of(first)


def test_the_reply_says_what_was_taken(new_session):
    session = new_session(metric="hamming", min_called=0.75)
    assert load(session, THREE)["weight"] == 3
    week = "FILE,d,c,b,a,e\nx,1,1,1,1,9\ny,1,1,1,1,9\nz,0,0,1,1,9\nnew,2,1,3,0,9\n"
    refused(session.post("/import?strict=true", content=week), 422, "ambiguous_file")
    reply = load(session, week)
    counts = [reply[key] for key in ("rows", "samples_added", "samples_corrected", "rejected")]
    assert (counts, reply["version"]) == ([4, 1, 1, ["z"]], 2)
    assert [advice["code"] for advice in reply["read_as"]["warning_details"]] == [
        "rejected",
        "loci",
    ]
    assert "z (50.0%)" in reply["read_as"]["warnings"][0]
    assert profiles_of(session)["z"] == {"a": "3", "b": "3", "c": "1", "d": "2"}


def test_a_share_just_under_the_bound_does_not_read_as_the_bound(new_session):
    session = new_session(metric="hamming", min_called=0.667)
    reply = load(session, "FILE,a,b,c\nx,1,1,1\ny,1,1,0\n")
    assert "under 66.7% of the loci: 1. They are y (66.6%)" in reply["read_as"]["warnings"][0]


def test_edges_cannot_be_written(new_session):
    session = new_session(metric="hamming")
    load(session, THREE)
    for reply in (
        put(session, "x", "y", 1),
        session.delete("/edges?u=x&v=y"),
        batch(session, [("x", "y", 1)] * 200),
        session.post("/import", content="source,target,weight\nx,y,1\n"),
        session.post("/import?drop_above=3", content=THREE),
    ):
        assert (reply.status_code, "metric" in reply.json()["detail"]) == (422, True)
    assert accepted(batch(session, []))["version"] == 2


def test_a_plain_session_names_the_metric(session):
    rows = [["FILE", *(f"lmo{n}" for n in range(30))], *([f"s{n}", *"123" * 10] for n in range(5))]
    text = "".join("\t".join(row) + "\n" for row in rows)
    for reply in (
        session.post("/import", content=text),
        session.post("/import", content=text.replace("\t2", "\tLNF")),
        session.post("/import?id=FILE", content=text),
        session.get("/profiles"),
        session.put("/profiles", json={"id": "x", "alleles": {"a": 1}}),
    ):
        assert (reply.status_code, "metric" in reply.json()["detail"]) == (422, True)


@pytest.mark.parametrize(
    "settings",
    [
        {"max_distance": 3},
        {"min_called": 0},
        {"metric": "hamming", "window": 5},
        {"metric": "hamming", "algorithm": "adaptive"},
        {"metric": "hamming", "objective": "max"},
        {"metric": "hamming", "keep_vertices": False},
        {"metric": "hamming", "levels": [4, 7], "max_distance": 5},
    ],
)
def test_settings_that_contradict_a_metric(client, settings):
    refused(client.post("/sessions", json={"name": "odd", **settings}), 422, "invalid_request")


def test_a_copy_takes_the_profiles(new_session, client):
    source = new_session(metric="hamming", levels=[1], min_called=0)
    load(source, THREE + "poor\t1\t0\t0\t0\n")
    accepted(source.post("/vertices/import", content="id,town\nx,Bern\npoor,Thun\n"))
    wider = new_session(copy_of=source.name, metric="percent")
    assert all_edges(wider) == {("x", "y"): 25, ("x", "z"): 75, ("y", "z"): 50}
    assert [v["attributes"] for v in accepted(wider.get("/vertices"))["vertices"]] == [
        {"town": "Bern"},
        {},
        {},
    ]
    plain = new_session(copy_of=source.name)
    assert all_edges(plain) == all_edges(source)
    body = {"name": "none", "copy_of": plain.name, "metric": "hamming"}
    assert (
        "no profiles"
        in refused(client.post("/sessions", json=body), 422, "invalid_request")["detail"]
    )


def test_metadata_makes_no_phantom_samples(new_session):
    named, plain = new_session(metric="hamming", levels=[1]), new_session(levels=[1])
    load(named, THREE)
    load(plain, "u,v,w\nx,y,1\ny,z,2\n")
    metadata = "id,town\nx,Bern\nrejected,Thun\ny,Chur\n"
    for session, params in ((named, {}), (plain, {"existing_only": True})):
        reply = accepted(session.post("/vertices/import", content=metadata, params=params))
        assert [reply[key] for key in ("rows", "unknown", "vertices")] == [3, 1, 3]
        assert accepted(session.get("/vertices?id=y"))["vertices"][0]["attributes"] == {
            "town": "Chur"
        }
    refused(named.put("/vertices", json={"id": "rejected"}), 404, "vertex_not_found")


def test_a_session_that_shrinks_keeps_its_profiles():
    text = "id,a,b\n" + "".join(f"s{n},{n % 50 + 1},{n + 1}\n" for n in range(6000))
    network = Network(SessionConfig(name="s", metric="hamming", max_distance=0))
    validate.profiles(network, read_profiles(text.encode(), ProfileOptions())[0]).run()
    validate.vertex_deletion(network, *(f"s{n}" for n in range(5990))).run()
    assert len(network.profiles.table) == 10
    twin, _ = read_profiles(b"id,a,b\ntwin,50,6000\n", ProfileOptions())
    validate.profiles(network, twin).run()
    assert sorted(network.writer.edges(network).ends(0)) == ["s5999", "twin"]


def many_profiles(samples, loci):
    """All alike, but for their last loci, so that no comparison stops early."""
    codes = np.ones((samples, loci), np.int64)
    codes[:, -2:] = np.arange(1, samples + 1)[:, None]
    rows = (f"s{n}," + ",".join(map(str, row)) + "\n" for n, row in enumerate(codes.tolist()))
    return ("id," + ",".join(f"l{n}" for n in range(loci)) + "\n" + "".join(rows)).encode()


def test_comparing_leaves_the_server_free_and_stops_at_a_hang_up(new_session):
    session, body = new_session(metric="hamming", max_distance=1), many_profiles(30_000, 260)
    url = session.base_url
    with socket.create_connection((url.host, url.port), timeout=120) as link:
        head = f"POST {url.path}import HTTP/1.1\r\nHost: localhost\r\nContent-Length: {len(body)}"
        link.sendall(head.encode() + b"\r\n\r\n" + body)
        eventually(lambda: is_locked(session))
        assert accepted(session.get("/weight"))["version"] == 0
    assert accepted(session.get("/vertices")) | {"levels": None} == {
        "vertices": [],
        "next": None,
        "attributes": [],
        "levels": None,
        "version": 0,
    }
    assert load(session, THREE)["weight"] == 1  # with loci of its own


def is_locked(session):
    try:
        session.get("/edges", timeout=0.3)
    except httpx.ReadTimeout:
        return True
    return False


def test_profiles_count_towards_the_memory_limit(monkeypatch):
    network = Network(SessionConfig(name="s", metric="hamming", max_distance=0))
    profiles, _ = read_profiles(many_profiles(3000, 2000), ProfileOptions())
    most = network.capacity.memory.most
    monkeypatch.setattr(budget, "FRESH_SECONDS", -1)
    monkeypatch.setattr(budget, "usage", lambda: machine.Usage(most - 2 * 3000 * 2000, math.inf))
    with pytest.raises(CapacityExceeded):
        validate.profiles(network, profiles)
    validate.profiles(network, profiles.take(np.arange(10, dtype=np.int32))).run()


@pytest.mark.parametrize(
    ("metric", "weight", "clusters"),
    [("hamming", 63_835, [556, 484, 345]), ("scaled", 65_344.664999, [594, 498, 373])],
)
def test_listeria(new_session, data, metric, weight, clusters):
    file = (data / "Listeria_alleles.tsv").read_bytes()
    every, close = new_session(metric=metric), new_session(metric=metric, levels=[4, 7, 15])
    reply = load(every, file)
    assert (reply["weight"], reply["vertices"]) == (pytest.approx(weight, abs=1e-6), 861)
    assert reply["rejected"] == [f"sample_0{number}" for number in (183, 184, 317, 329)]
    head, *rows = file.splitlines(keepends=True)
    for start in range(0, len(rows), 20):
        reply = load(close, head + b"".join(rows[start : start + 20]))
    assert metric != "hamming" or reply["edges"] == 3909
    for session in (every, close):
        counts = [accepted(session.get(f"/clusters?threshold={x}"))["count"] for x in (4, 7, 15)]
        assert counts == clusters
