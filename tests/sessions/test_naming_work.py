"""Naming in large clusters: the plain model's outcome, for work that follows the change."""

import math
import random

import numpy as np
import pytest

from app.graph.close_forest import CloseForest
from app.sessions.config import SessionConfig
from app.sessions.durable.replay import replay
from app.sessions.features.changes.step import Tracking
from app.sessions.features.cluster_names import outline, sizes, step
from app.sessions.network import Network
from app.sessions.updates import Batch
from app.sessions.write import validate
from app.sessions.write.record import Record
from app.sessions.write.transaction import commit_all, undo_all
from app.store import codec
from app.values.cluster_events import as_fields
from tests.api.helpers import as_updates
from tests.named import Names
from tests.watched import Model

SIZE, GONE = 20_000, math.nan


def checked(network, rows):
    return validate.batch(network, Batch.of(as_updates(rows)))


def events_of(network, record):
    return [*as_fields(record.step(Tracking).cluster_events, network.config.levels)]


def reloaded(network, frames):
    types = network.frame_types()
    replay(network, codec.frames_in([codec.encode(frames, types)], types), Record([], 0))
    return network


@pytest.mark.parametrize("objective", ["min", "max"])
@pytest.mark.parametrize(("large", "keeps"), [(0, True), (1, False), (3, True), (6, False)])
def test_outlines_against_the_model(monkeypatch, objective, large, keeps):
    """Every limit is made tiny, so that small graphs take all the paths of large ones."""
    for module in (outline, sizes, step):
        monkeypatch.setattr(module, "LARGE", large)
    monkeypatch.setattr(step, "MEMBERS_PER_SEED", 0)
    monkeypatch.setattr(step, "FEW_MEMBERS", 12)
    monkeypatch.setattr(outline, "FIRST_BOUND", 1)
    config = SessionConfig(name="s", levels=[2, 3], keep_vertices=keeps, objective=objective)
    network, replica = Network(config), Network(config)
    rng, model, names = random.Random(large), Model(keeps), Names([2, 3], objective)

    def some_write(model):
        if rng.random() < 0.15 and len(graph := model.graph()) > 3:
            for label in (labels := rng.sample(sorted(graph), rng.randint(1, 3))):
                model.delete_vertex(label)
            return validate.vertex_deletion(network, *labels)
        rows = []
        for _ in range(rng.choice([1, 1, 2, 4, 12])):
            if model.edges and rng.random() < len(model.edges) / 200:
                rows.append((*rng.choice([*model.edges]), rng.choice([GONE, GONE, 1, 4])))
            else:
                u = rng.randrange(60)
                rows.append((u, (u + rng.choice([1, 1, 2, 3, 17])) % 60, rng.randint(1, 4)))
            model.put(*rows[-1])
        return checked(network, rows)

    for version in range(1, 250):
        if rng.random() < 0.3:
            trial = Model(keeps)
            trial.edges, trial.kept = dict(model.edges), dict(model.kept)
            (undone := some_write(trial)).apply(version)
            undo_all(network, [undone])
        if not (write := some_write(model)).try_apply(version):
            write.apply(version)
        stored = [frame for one in write.record.steps if (frame := one.as_stored()) is not None]
        reloaded(replica, stored)
        commit_all(network, [write])
        assert events_of(network, write.record) == names.after(model.graph(), version)
        for at, level in enumerate(names.levels):
            for name, members in level.clusters.items():
                assert (network.names.of_vertex[[*map(network.vertex, members)], at] == name).all()
            known = {name: len(some) for name, some in level.clusters.items() if len(some) > large}
            assert network.names.sizes.of_level[at] == replica.names.sizes.of_level[at] == known


@pytest.fixture
def network():
    """Two long paths, which have the names 1 and 2, and a short one with the name 3."""
    network = Network(SessionConfig(name="s", levels=[5]))
    for start, length in ((0, SIZE), (SIZE, SIZE), (2 * SIZE, 10)):
        checked(network, [(x, x + 1, 3) for x in range(start, start + length - 1)]).run()
    return network


@pytest.fixture
def work(monkeypatch):
    """Makes a write. Gives its events, and how many members it walked and edges it followed."""
    counts, clusters, follow = [], CloseForest.clusters, CloseForest.follow

    def walking(self, seeds, threshold, most):
        found = clusters(self, seeds, threshold, most)
        counts.append(most if found is None else len(found[0]))
        return found

    def following(self, differences, *others, **more):
        counts.append(len(differences))
        return follow(self, differences, *others, **more)

    monkeypatch.setattr(CloseForest, "clusters", walking)
    monkeypatch.setattr(CloseForest, "follow", following)

    def write(network, transaction):
        counts.clear()
        events = events_of(network, transaction.run())
        return [(event["name"], event["event"], event["size"]) for event in events], sum(counts)

    return write


MIDDLE = SIZE // 2
WRITES = {
    "a leaf": ([(MIDDLE, "a", 1)], [(1, "grew", SIZE + 1)]),
    "a twig": ([(MIDDLE, "a", 1), ("a", "b", 1)], [(1, "grew", SIZE + 2)]),
    "a sample that takes an edge's place": (
        [(MIDDLE, "a", 1), ("a", MIDDLE + 1, 1)],
        [(1, "grew", SIZE + 1)],
    ),
    "a leaf that leaves": ([(0, 1, GONE)], [(1, "shrank", SIZE - 1), (4, "split", 1)]),
    "a piece that splits off": ([(19, 20, 9)], [(1, "shrank", SIZE - 20), (4, "split", 20)]),
    "a small cluster that joins": (
        [(MIDDLE, 2 * SIZE, 1)],
        [(1, "grew", SIZE + 10), (3, "merged", 10)],
    ),
    "a correction that moves a sample from the middle to another large cluster": (
        [
            *((MIDDLE, MIDDLE + side, GONE) for side in (-1, 1)),
            (MIDDLE - 1, MIDDLE + 1, 4),
            (MIDDLE, SIZE + MIDDLE, 1),
        ],
        [(1, "shrank", SIZE - 1), (2, "grew", SIZE + 1)],
    ),
}


@pytest.mark.parametrize("case", WRITES)
def test_a_small_change_walks_little(network, work, case):
    rows, expected = WRITES[case]
    events, steps = work(network, checked(network, rows))
    assert events == expected
    assert steps < 150


@pytest.mark.parametrize("label", [0, MIDDLE])
def test_a_withdrawal_walks_nothing(network, work, label):
    checked(network, [(MIDDLE - 1, MIDDLE + 1, 4)]).run()
    events, steps = work(network, validate.vertex_deletion(network, label))
    assert events == [(1, "shrank", SIZE - 1)]
    assert steps <= 3


def test_many_leaves_come_and_go(network, work):
    rows = [(x * 100, f"leaf{x}", 1) for x in range(400)]
    events, steps = work(network, checked(network, rows))
    assert (events, steps) == ([(1, "grew", SIZE + 200), (2, "grew", SIZE + 200)], 400)
    events, steps = work(network, validate.vertex_deletion(network, *(row[1] for row in rows)))
    assert (events, steps) == ([(1, "shrank", SIZE), (2, "shrank", SIZE)], 400)


def test_a_large_cluster_is_walked_only_if_it_is_renamed(network, work):
    events, steps = work(network, checked(network, [(0, SIZE, 1)]))
    assert events == [(1, "grew", 2 * SIZE), (2, "merged", SIZE)]
    assert steps < SIZE + 10
    assert np.count_nonzero(network.names.of_vertex == 1) == 2 * SIZE


def test_the_first_write_after_a_restart(network, work):
    network = reloaded(Network(network.config), network.as_frames())
    assert work(network, checked(network, [(5, "a", 1)])) == ([(1, "grew", SIZE + 1)], 1)


def test_the_first_write_after_a_compaction(network, work):
    labels = network.labels
    rows = [(x, x + gap, 9) for gap in range(2, 12) for x in range(SIZE)]
    checked(network, rows).run()
    checked(network, [(u, v, GONE) for u, v, _ in rows]).run()
    validate.vertex_deletion(network, *range(2 * SIZE, 2 * SIZE + 10)).run()
    checked(network, [(x, x + 1, GONE) for x in range(SIZE, 2 * SIZE - 1)]).run()
    assert network.labels is not labels
    assert work(network, checked(network, [(5, "a", 1)])) == ([(1, "grew", SIZE + 1)], 1)
