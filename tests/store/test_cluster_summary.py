"""Imported names and the summary across restarts, compaction, shared commits and replicas."""

import random

import numpy as np
import pytest

from app.sessions.config import SessionConfig
from app.sessions.durable.replay import replay
from app.sessions.network import Network
from app.sessions.questions.cluster_summary import Question, summary
from app.sessions.updates import Batch, Update
from app.sessions.write import validate
from app.sessions.write.record import Record
from app.sessions.write.transaction import commit_all, undo_all
from app.store import codec
from app.values.name_list import NameList
from app.values.packed_labels import PackedLabels
from tests import profiles
from tests.api.helpers import accepted, batch, put
from tests.named import Names, seed_something, summary_of
from tests.servers import eventually, running_server
from tests.store.helpers import serving
from tests.store.test_changes import outgrow_the_journal
from tests.store.test_formats import unpacked
from tests.store.test_windows import create
from tests.watched import Model, write_something

LEVELS = [1, 3]


def write(rng, session, model, names):
    if rng.random() < 0.08 and len(model.graph()):
        seed_something(rng, session, model.graph(), names)
    elif reply := write_something(rng, session, model):
        names.after(model.graph(), reply["version"])


def assert_same(session, graph, names):
    names.assert_same(session)
    version = max(names.history)
    for since in {None, 0, names.reach, max(version - 1, 0), max(version - 6, 0)}:
        names.assert_same_summary(session, graph, since)


@pytest.mark.parametrize("keeps", [False, True])
def test_kill_9_and_compaction(store, keeps):
    rng, model, names = random.Random(1), Model(keeps), Names(LEVELS)
    for round_number in range(4):
        with serving(store) as (server, session):
            if round_number == 0:
                create(server, "s", levels=LEVELS, keep_vertices=keeps)
            assert_same(session, model.graph(), names)
            for _ in range(30):
                write(rng, session, model, names)
            if round_number == 1:
                outgrow_the_journal(session, model)
                names.after(model.graph(), accepted(session.get("/weight"))["version"])
                eventually(lambda server=server: "Compacted" in server.log())
            assert_same(session, model.graph(), names)
            server.process.kill()
    assert names.reach


def test_two_replicas(postgres):
    rng, model, names = random.Random(2), Model(), Names(LEVELS)
    flags = "--store", postgres.new_database(), "--refresh-seconds", 0.02
    with running_server(*flags) as one, running_server(*flags) as other:
        create(one, "s", levels=LEVELS)
        with one.client("/sessions/s") as a, other.client("/sessions/s") as b:
            for _ in range(40):
                for _ in range(rng.choice([1, 1, 3])):
                    write(rng, rng.choice([a, b]), model, names)
                for session in (a, b):
                    eventually(
                        lambda s=session: s.get("/weight").json()["version"] == max(names.history)
                    )
                    assert_same(session, model.graph(), names)
    assert names.reach


def test_a_laboratorys_weeks(tmp_path):
    settings = {"metric": "hamming", "max_distance": 6, "min_called": 0.5}
    rng, laboratory, names = random.Random(3), profiles.Laboratory(**settings), Names([2, 6])
    ancestors = profiles.some_ancestors(rng, loci := [f"l{number}" for number in range(40)])
    for round_number in range(3):
        with serving(tmp_path / "s.db") as (server, session):
            if round_number == 0:
                create(server, "s", levels=[2, 6], **settings)
            for step in range(25):
                assert_same(session, laboratory.graph(), names)
                if step in (10, 24) and laboratory.samples:
                    seed_something(rng, session, laboratory.graph(), names)
                else:
                    reply = profiles.write_something(rng, session, laboratory, loci, ancestors)
                    names.after(laboratory.graph(), reply.json()["version"])
            server.process.kill()
    assert names.reach


@pytest.mark.parametrize("is_undone", [False, True])
def test_an_import_among_writes_that_share_a_commit(is_undone):
    network, replica = (Network(SessionConfig(name="s", levels=[1])) for _ in range(2))
    table = NameList(PackedLabels.of(["a", "c"]), {0: np.array([7, 9])})
    checks = [
        lambda: validate.few(network, [Update("set", "a", "b", 1.0)]),
        lambda: validate.few(network, [Update("set", "c", "d", 1.0)]),
        lambda: validate.cluster_names(network, table),
        lambda: validate.few(network, [Update("set", "b", "c", 1.0)]),
    ]
    group, frames = [], []
    for version, check in enumerate(checks, 1):
        group.append(check())
        group[-1].apply(version)
    if is_undone:
        undo_all(network, group[1:])
        del group[1:]
    for step in (step for write in group for step in write.record.steps):
        if (frame := step.as_stored()) is not None:
            frames.append(Batch.of(frame).edges if isinstance(frame, list) else frame)
    commit_all(network, group)
    types = network.frame_types()
    replay(replica, codec.frames_in([codec.encode(frames, types)], types), Record([], 0))
    for one in (network, replica):
        page = summary(one, Question([0], 0, 1, [], 0, 10))
        found = page.since, page.rows["name"].tolist(), page.merged, page.arrived
        assert found == (
            (0, [1], [[]], [["a", "b"]]) if is_undone else (2, [7], [[9]], [["b", "d"]])
        )


def test_a_store_of_format_3_reports_from_its_upgrade_on(store, tmp_path):
    """Its events have no sizes before, and its vertices no arrivals."""
    unpacked(3, store, tmp_path)
    for round_number in range(3):
        with serving(store) as (server, _), server.client("/sessions/lab") as lab:
            if round_number == 0:
                assert [c["size"] for c in summary_of(lab, level=2)[0]] == [4, 1, 1]
                assert summary_of(lab, since=1)[0] == []
                accepted(put(lab, "a", "new", 0))
            if round_number == 1:
                accepted(batch(lab, [("a", "new", 0)] * 21_000))
                eventually(lambda server=server: "Compacted" in server.log())
            for since in (0, 4):
                (cluster,), page = summary_of(lab, since=since, level=2)
                assert (page["since"], page["complete"]) == (4, since == 4)
                assert (cluster["size_before"], cluster["arrived"]) == (4, ["new"])
