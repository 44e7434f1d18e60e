"""`drop_above` and `drop_below` in a timeline, against a plain list of events."""

import math
import random

import pytest

from tests.api.helpers import refused
from tests.api.test_timeline import as_csv, rows_of
from tests.events import COMBINE, Model, some_event
from tests.oracle import truth


def expected(events, window, combine, drop_below=-math.inf, drop_above=math.inf):
    model = Model(window, combine)
    for event in events:
        model.add(*event)
    rows = []
    for t in sorted({t for *_, t in events}):
        edges = {ends: w for ends, w in model.edges(at=t).items() if drop_below <= w <= drop_above}
        rows.append((t, *truth(edges), len(edges)))
    return rows


@pytest.mark.parametrize(
    "bounds", [{"drop_above": 3}, {"drop_below": 2}, {"drop_below": 2, "drop_above": 4}], ids=str
)
@pytest.mark.parametrize("combine", COMBINE)
def test_a_pair_is_no_edge_while_its_combined_weight_is_beyond_a_bound(client, combine, bounds):
    rng, events, clock = random.Random(combine), [], 0
    for _ in range(300):
        events.append(some_event(rng, clock, 8, 7, lambda rng: float(rng.randint(-1, 6))))
        clock = max(clock, events[-1][3])
    # Steps large enough to be recomputed, and to be applied as a batch.
    for t in (clock + 1, clock + 2):
        events += [(*rng.sample(range(45), 2), rng.randint(1, 6), t) for _ in range(900)]
    for window in (8, 10**6):
        query = {"window": window, "combine": combine, **bounds}
        reply = client.post("/timeline", content=as_csv(events), params=query)
        assert rows_of(reply) == expected(events, window, combine, **bounds)


def test_a_pair_that_was_near_and_is_now_far_goes(client):
    body = as_csv([("a", "b", 4, 1), ("a", "b", 40, 2), ("a", "b", 15, 3)])
    reply = client.post("/timeline?drop_above=15", content=body)
    assert rows_of(reply) == [(1, 4, 1, 2, 1), (2, 0, 0, 0, 0), (3, 15, 1, 2, 1)]
    assert reply.json()["read_as"]["notes"][-1].endswith("above 15.")


@pytest.mark.parametrize("combine", ["last", "sum", "mean"])
def test_a_weight_too_large_for_any_session_is_taken_if_it_is_beyond_the_bound(client, combine):
    body = as_csv([("a", "b", 4, 1), ("c", "d", 1e308, 2), ("c", "d", 1e308, 3)])
    reply = client.post(f"/timeline?drop_above=15&combine={combine}", content=body)
    assert rows_of(reply) == [(t, 4, 1, 2, 1) for t in (1, 2, 3)]
    refused(client.post("/timeline?drop_below=1", content=body), 422, "weight_out_of_range")
