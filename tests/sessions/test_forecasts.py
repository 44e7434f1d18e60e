"""What writes allocate, against what they hold and what growth leaves free."""

import gc
import math
import random
import tracemalloc
from contextlib import contextmanager

import numpy as np
import pytest

from app.edge_list import EdgeList
from app.errors import CapacityExceeded
from app.estimators.exact.tracker import DIFFERENCE
from app.graph.labels import Labels
from app.memory import budget
from app.memory.capacity import Capacity
from app.runtime import machine
from app.sessions.config import SessionConfig
from app.sessions.features.changes import differences
from app.sessions.features.changes.step import Tracking
from app.sessions.features.cluster_names.log import Log
from app.sessions.network import Network
from app.sessions.rules import in_batch
from app.sessions.updates import Update
from app.sessions.write import validate
from app.sessions.write.transaction import commit_all
from app.settings import Settings
from app.store import codec
from app.values.cluster_events import FIELDS, VERSION
from app.values.packed_labels import PackedLabels
from app.values.vertex_list import VertexList

MB = 2**20
HUB, LEAVES = "h" * 1024, 30_000
SIXTEEN = list(range(1, 17))


@contextmanager
def allocating_at_most(size):
    tracemalloc.start()
    try:
        yield
        assert tracemalloc.get_traced_memory()[1] <= size
    finally:
        tracemalloc.stop()


def star(capacity=None, leaves=LEAVES, prefix="", **config):
    network = Network(SessionConfig(name="s", **config), capacity)
    labels = [HUB, *(f"{prefix}{leaf}" for leaf in range(leaves))]
    edges = EdgeList(labels, np.zeros(leaves), np.arange(1, leaves + 1), np.ones(leaves))
    if "window" in config:
        edges = edges.replace(t=np.zeros(leaves))
    validate.merge(network, edges, "min", in_batch).run()
    return network


def put_vertex(network, label, attributes):
    return validate.vertex_lists(network, [VertexList.of_one(label, attributes)])


@pytest.fixture
def leave_free(monkeypatch):
    """Makes a server look as if just that much of its memory were free."""
    monkeypatch.setattr(budget, "FRESH_SECONDS", -1)

    def leave(capacity, size):
        usage = machine.Usage(capacity.memory.most - size, math.inf)
        monkeypatch.setattr(budget, "usage", lambda: usage)

    return leave


@pytest.mark.parametrize("store", [None, "sessions.db"])
@pytest.mark.parametrize(
    "config",
    [
        {"track_changes": True},
        {"track_changes": True, "keep_vertices": False},
        {"track_changes": True, "window": 10},
        {"levels": [1]},
        {"levels": [1], "prefix": "x" * 500},
        {"levels": SIXTEEN},
        {"levels": SIXTEEN, "keep_vertices": False},
    ],
    ids=lambda config: "+".join(config),
)
def test_deleting_a_hub_fits_in_the_room_that_growth_leaves(config, store):
    validate.vertex_deletion(star(leaves=100, **config), HUB).run()  # loads the kernels
    capacity = Capacity(Settings(store=store))
    network = star(capacity, **config)
    if "levels" in config:
        network.names.close = None  # as after a restart
    with allocating_at_most(capacity.spare.size):
        deletion = validate.vertex_deletion(network, HUB)
        deletion.apply(1)
        if store:
            frames = [change.as_stored() for change in deletion.record.steps]
            codec.encode((frame for frame in frames if frame is not None), network.frame_types())
        commit_all(network, [deletion])
    left = [{u, v} for u, v, _, _ in differences.rows(deletion.record.step(Tracking).differences)]
    assert len(left) == LEAVES
    assert all(HUB in ends for ends in left)
    if "prefix" not in config:
        assert differences.size(deletion.record.step(Tracking).differences) < 50 * LEAVES


def test_no_session_grows_into_the_room_for_anothers_deletion(leave_free):
    capacity = Capacity()
    tracked, other = star(capacity, levels=SIXTEEN), star(capacity, leaves=1)
    insertion = [Update("insert", 1, 2, 1.0)]
    leave_free(capacity, 10 * MB)
    with pytest.raises(CapacityExceeded):
        validate.few(other, insertion)
    validate.vertex_deletion(tracked, HUB).run()
    validate.few(other, insertion).run()


def test_the_room_follows_a_session_that_grows_by_single_writes():
    network = star(leaves=1, levels=SIXTEEN)
    for leaf in range(1, 2000):
        insertion = validate.few(network, [Update("insert", leaf, -leaf, 1.0)])
        insertion.apply(leaf)
        insertion.commit()
    assert network.capacity.spare.size > 1000 * network.graph.vertex_count


def test_a_deleted_session_needs_no_room():
    capacity = Capacity()
    small, large = star(capacity, levels=[1]), star(capacity, levels=SIXTEEN)
    for_large = capacity.spare.size
    del large
    gc.collect()
    assert 0 < capacity.spare.size < for_large
    del small
    gc.collect()
    assert capacity.spare.size == 0


def test_a_large_import_with_levels_is_refused_before_it_takes_the_room(leave_free):
    capacity = Capacity()
    leave_free(capacity, 30 * MB)
    star(capacity)
    with pytest.raises(CapacityExceeded):
        star(capacity, levels=SIXTEEN)


def test_new_vertices_count_even_where_the_edges_stay_as_many(leave_free):
    network = star(keep_vertices=True)
    leave_free(network.capacity, 0)
    with pytest.raises(CapacityExceeded):
        validate.few(network, [Update("delete", HUB, 0), Update("insert", "a", "b", 1.0)])


def test_null_attributes_take_no_room():
    network = star()
    put_vertex(network, 0, {"a0": 1}).run()
    put_vertex(network, LEAVES - 1, {}).run()
    with allocating_at_most(MB):
        put_vertex(network, LEAVES - 1, {f"a{n}": None for n in range(600)}).run()
    assert network.kept.table.names == ["a0"]


def test_attributes_on_a_late_vertex_are_held_for(leave_free):
    network, attributes = star(), {f"a{n}": n for n in range(100)}
    put_vertex(network, 0, attributes).run()
    leave_free(network.capacity, 10 * MB)
    with pytest.raises(CapacityExceeded):
        put_vertex(network, LEAVES - 1, attributes)
    with allocating_at_most(10 * MB):
        put_vertex(network, LEAVES // 10, attributes).run()


@pytest.mark.parametrize("seed", range(20))
def test_the_log_keeps_the_latest_events_and_counts_the_others(seed):
    rng, log, every, most = random.Random(seed), Log(), [], 5
    for first in range(0, 60, 3):
        group = []
        for version in range(first, first + rng.randint(1, 3)):
            events = np.full((rng.randint(0, 12), len(FIELDS)), version, np.int32)
            events[:, -1] = np.arange(len(events))
            log.add(events, most)
            group.append(events)
        if rng.random() < 0.3:
            log.take_back(group.pop(), most)
        for events in group:
            log.trim(events, most)
            every += events.tolist()
        dropped = every[:-most]
        assert log.events.tolist() == every[-most:]
        assert log.dropped == (len(dropped), dropped[-1][VERSION] if dropped else 0)


@pytest.mark.parametrize("seed", range(20))
def test_differences_combine_to_their_net_effect(seed):
    rng, names = random.Random(seed), [*range(8), *"abcdefgh"]
    labels, pairs = Labels.of(PackedLabels.of(names)), [(u, v) for u in range(16) for v in range(u)]

    def changed(forest):
        chosen = rng.sample(pairs, rng.choice([3, 60]))
        return forest | {pair: rng.choice([1.0, 2.0, None]) for pair in chosen}

    def between(old, new):
        found = [
            (*rng.sample(pair, 2), old[pair] or math.nan, new[pair] or math.nan)
            for pair in pairs
            if old[pair] != new[pair]
        ]
        return differences.labelled(np.array(found, DIFFERENCE), labels)

    def listed(found):
        return sorted(str([sorted(map(repr, row[:2])), row[2:]]) for row in differences.rows(found))

    start = changed(dict.fromkeys(pairs))
    end = changed(middle := changed(start))
    both = differences.combined(between(start, middle), between(middle, end))
    assert listed(both) == listed(between(start, end))
