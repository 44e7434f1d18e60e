"""The kernel against a plain list of events."""

import copy
import math
import random

import numpy as np
import pytest

from app.graph.window import UNCHECKED, Rows, Window
from tests.events import COMBINE, WEIGHTS, Model, some_event
from tests.oracle import pair, put


def as_rows(events):
    u, v, w, t = np.array(events, float).reshape(-1, 4).T.copy()
    return Rows(u.astype(np.int32), v.astype(np.int32), w, t, UNCHECKED)


@pytest.mark.parametrize("vertices", [3, 12])
@pytest.mark.parametrize("weights", WEIGHTS)
@pytest.mark.parametrize("combine", COMBINE)
def test_its_updates_make_the_models_graph_through_commits_and_undos(combine, weights, vertices):
    rng, span = random.Random(combine + weights), 20
    window, model, edges, open_writes = Window(combine, span), Model(span, combine), {}, []
    for _ in range(400):
        open_writes.append((window.mark(), copy.deepcopy(model), dict(edges)))
        events, late = [], 0
        for _ in range(rng.choice([0, 1, 1, 5, 40])):
            u, v, w, t = some_event(rng, model.clock, span, vertices, WEIGHTS[weights])
            events.append((u, v, math.nan, -math.inf) if rng.random() < 0.02 else (u, v, w, t))
            late += model.add(*events[-1])
        model.clock += rng.random() < 0.2
        updates = window.feed_all(as_rows(events), model.clock)
        for u, v, w, previous in zip(*(column.tolist() for column in updates[:4]), strict=True):
            assert edges.get(pair(u, v)) == (None if math.isnan(previous) else previous) != w
            put(edges, u, v, w)
        assert (edges, updates.late, window.clock) == (model.edges(), late, model.clock)
        if rng.random() < 0.25:
            for _ in range(rng.randint(1, len(open_writes))):
                mark, model, edges = open_writes.pop()
                window.undo(mark)
        elif rng.random() < 0.5:
            window.commit()
            open_writes.clear()
            model.events = [e for e in model.events if e[1] > model.clock - span]
            assert window.size == len(edges if combine == "last" else model.events)
            if rng.random() < 0.1:
                window = window.compacted(np.arange(vertices, dtype=np.int32))


@pytest.mark.parametrize("combine", COMBINE)
def test_its_arrays_stop_growing_once_it_is_full(combine):
    rng, window, sizes = np.random.default_rng(1), Window(combine, 5000), []
    for start in range(0, 200_000, 1000):
        u, t = rng.integers(0, 10**5, 1000), np.arange(start, start + 1000)
        window.feed_all(as_rows(np.column_stack((u, u + 1, u % 7, t))), -math.inf)
        window.commit()
        sizes.append((len(window._state.events), len(window._state.pairs)))
    assert len(set(sizes[10:])) == 1


def test_with_last_a_pair_that_is_refreshed_keeps_one_event():
    window = Window("last", 10**6)
    for t in range(3000):
        window.feed_all(as_rows([(0, 1, t, t)]), -math.inf)
        window.commit()
    assert (window.size, len(window._state.events) < 10) == (1, True)


def test_a_mean_stays_in_the_range_of_its_weights():
    window = Window("mean", 9, (0.1, 0.1))
    assert window.feed_all(as_rows([(0, 1, 0.1, 0)] * 3), 0).w.tolist() == [0.1]
