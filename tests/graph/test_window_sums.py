"""Sums of weights that are far apart, against exact fractions."""

import math
import random
from fractions import Fraction
from itertools import accumulate

import numpy as np
import pytest

from app.graph.window import Window
from app.graph.window.state import MANY_EVENTS
from tests.graph.test_window import as_rows
from tests.oracle import put


@pytest.mark.parametrize("span", [MANY_EVENTS - 1, MANY_EVENTS, 1000, math.inf])
@pytest.mark.parametrize("powers", [(-40, 0), (-323, 100)])
@pytest.mark.parametrize("combine", ["sum", "mean"])
def test_one_pairs_sums_are_nearest_and_take_linear_work(combine, powers, span):
    rng, count, window = random.Random(1), 3000, Window(combine, span)
    weights = [rng.choice([-1, 1]) * 10 ** rng.uniform(*powers) for _ in range(count)]
    rows = as_rows([(0, 1, w, t) for t, w in enumerate(weights)])
    updates = window.feed(rows, np.arange(1, count + 1), rows.t)
    totals = [0, *accumulate(map(Fraction, weights))]
    for end, found in enumerate(updates.w[updates.ends - 1], 1):
        live = min(end, span)
        total = float(totals[end] - totals[end - live])
        assert found == (total if combine == "sum" else total / live)
    assert window._state.head["summed_afresh"] < MANY_EVENTS * count


def test_pairs_that_cross_between_few_and_many_events_keep_their_own_sums():
    rng, span = random.Random(2), 5 * MANY_EVENTS
    window, events, edges, clock = Window("sum", span), [], {}, 0
    for _ in range(600):
        mark, before = window.mark(), (events, dict(edges), clock)
        ends = rng.choices(range(1, 6), k=rng.choice([1, 3, 40]))
        new = [(0, v, 10 ** rng.uniform(-60, 60), clock + i + 1) for i, v in enumerate(ends)]
        clock += len(new)
        events = [event for event in events + new if event[3] > clock - span]
        updates = window.feed_all(as_rows(new), clock)
        for u, v, w in zip(*(column.tolist() for column in updates[:3]), strict=True):
            put(edges, u, v, w)
        assert sorted(edges.values()) == sorted(
            math.fsum(w for _, v, w, _ in events if v == end) for end in {e[1] for e in events}
        )
        if rng.random() < 0.3:
            window.undo(mark)
            events, edges, clock = before
        else:
            window.commit()
    assert 1 < window._state.head["used_sums"] <= 5
