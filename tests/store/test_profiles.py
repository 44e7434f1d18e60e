"""Profiles across restarts, compaction, copies and replicas."""

import random

from tests.api.helpers import accepted, all_edges
from tests.named import Names
from tests.profiles import (
    Laboratory,
    as_table,
    profiles_of,
    some_ancestors,
    some_profile,
    write_something,
)
from tests.servers import eventually
from tests.store.helpers import serving
from tests.store.test_windows import create

LOCI, LEVELS = [f"l{number}" for number in range(200)], [2, 6]
SETTINGS = {"metric": "hamming", "max_distance": 6, "min_called": 0.5}


def assert_same(session, laboratory):
    assert (profiles_of(session), all_edges(session)) == (laboratory.samples, laboratory.edges())


def test_kill_9_and_compaction(store):
    rng, laboratory, names = random.Random(1), Laboratory(**SETTINGS), Names(LEVELS)
    ancestors = some_ancestors(rng, LOCI)
    for round_number in range(3):
        with serving(store) as (server, session):
            if round_number == 0:
                create(server, "s", levels=LEVELS, **SETTINGS)
            assert_same(session, laboratory)
            if round_number == 1:  # outgrow the journal with samples that go again
                passing = {f"p{n}": some_profile(rng, LOCI, ancestors, 0) for n in range(900)}
                for n, profile in enumerate(passing.values()):
                    profile |= dict.fromkeys(LOCI[:10], str(n + 100))
                accepted(session.post("/import", content=as_table(rng, LOCI, passing)))
                graph = laboratory.graph()
                graph.add_nodes_from(passing)
                names.after(graph, accepted(session.get("/weight"))["version"])
                reply = accepted(session.delete("/vertices", params={"id": [*passing]}))
                names.after(laboratory.graph(), reply["version"])
                eventually(lambda server=server: "Compacted" in server.log())
            for _ in range(15):
                reply = write_something(rng, session, laboratory, LOCI, ancestors).json()
                names.after(laboratory.graph(), reply["version"])
            names.assert_same(session)
            create(server, f"copy{round_number}", copy_of="s", **SETTINGS)
            with server.client(f"/sessions/copy{round_number}") as copy:
                assert_same(copy, laboratory)
            server.process.kill()


def test_replicas_take_turns(postgres):
    rng, laboratory, store = random.Random(2), Laboratory(**SETTINGS), postgres.new_database()
    ancestors = some_ancestors(rng, LOCI)
    with serving(store) as (server, one), serving(store) as (_, other):
        create(server, "s", **SETTINGS)
        for _ in range(30):
            session = rng.choice([one, other])
            write_something(rng, session, laboratory, LOCI, ancestors)
            assert_same(session, laboratory)


def test_listeria_twenty_at_a_time_across_a_kill(tmp_path, data):
    head, *rows = (data / "Listeria_alleles.tsv").read_bytes().splitlines(keepends=True)
    for part in (rows[:440], rows[440:]):
        with serving(tmp_path / "s.db") as (server, session):
            if part[0] is rows[0]:
                create(server, "s", metric="hamming", levels=[4, 7, 15])
            for start in range(0, len(part), 20):
                accepted(session.post("/import", content=head + b"".join(part[start : start + 20])))
            server.process.kill()
    with serving(tmp_path / "s.db") as (_, session):
        counts = [accepted(session.get(f"/clusters?threshold={x}"))["count"] for x in (4, 7, 15)]
        assert (counts, len(all_edges(session))) == ([556, 484, 345], 3909)
