"""An object past `max_file_bytes` goes in parts, and gives the graph that one write gives."""

import asyncio
import random
import sys
import warnings
from itertools import count

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from scipy import sparse
from scipy.spatial.distance import pdist, squareform

from spanweight_client import AsyncClient, Client, SpanweightError, SplitBatchWarning, loading
from tests.servers import running_server

NAMES = (f"parts-{n}" for n in count())
RANDOM = np.random.default_rng(1)
U, V, W = RANDOM.integers(0, 25, 300), RANDOM.integers(0, 25, 300), RANDOM.integers(2, 40, 300)
SQUARE = squareform(pdist(RANDOM.random((36, 2))))
LABELS = [f"s{n}" if n % 2 else str(n) for n in range(36)]
FRAME = pd.DataFrame(SQUARE, LABELS, LABELS)
LOPSIDED = SQUARE + np.tril(SQUARE)
GAPS = np.where(SQUARE > 0.3, 0, SQUARE)


@pytest.fixture(scope="module")
def small_url():
    with running_server("--max-file-bytes", 4000) as server:
        yield server.url


@pytest.fixture
def small(small_url):
    with Client(small_url) as client:
        yield client


@pytest.fixture
def both(server, small):
    """Two sessions alike: one that takes an object whole, and one that cannot."""
    name = next(NAMES)
    with Client(server.url) as large:
        yield lambda **settings: [client.create(name, **settings) for client in (large, small)]
        large.delete(name)


def links(session):
    return {frozenset(edge[:2]): edge.w for edge in session.edges()}


def state(session):
    return links(session), {vertex.id: vertex.attributes for vertex in session.vertices()}


def in_parts(session, graph, **how):
    with pytest.warns(SplitBatchWarning, match="not one write") as caught:
        loaded = session.load(graph, **how)
    assert [warning.filename for warning in caught] == [__file__]
    return loaded


def network():
    graph = nx.MultiGraph()
    graph.add_weighted_edges_from(((u, 0), v, w) for u, v, w in np.transpose([U, V, W]).tolist())
    graph.add_nodes_from((f"lone {n}", {"ward": n}) for n in range(150))
    return graph


OBJECTS = {
    "tuple": lambda: ((U, V, W), {}),
    "lists": lambda: (([f"v{u}" for u in U], V.tolist(), W.tolist()), {}),
    "spellings": lambda: (([f"{u}.0" for u in U], [*map(str, V)], W), {"ids": "numbers"}),
    "networkx": lambda: (network(), {}),
    "unweighted": lambda: (nx.complete_graph(25), {}),
    "sparse": lambda: (sparse.coo_array(SQUARE[:20, :20]), {}),
    "frame": lambda: (pd.DataFrame({"u": U, "v": V, "w": W}, index=U[::-1]), {}),
    "chosen": lambda: (pd.DataFrame({"Weight": W, "Source": U, "Target": V}), {}),
    "positions": lambda: (pd.DataFrame({"a": W, "b": U, "c": V}), {"u": 2, "v": 3, "w": 1}),
    "polars": lambda: (pl.LazyFrame({"from": U, "to": V, "km": W}), {}),
    "arrow": lambda: (pa.table({"src": U, "dst": V, "w": W}), {}),
    "rows": lambda: (np.column_stack([U, V, W + 0.5]), {}),
    "columns": lambda: (np.array([U, V, W]), {}),
    "records": lambda: (np.rec.fromarrays([W, U, V], names="cost,source,target"), {}),
    "square": lambda: (SQUARE, {"drop_above": 0.1}),
    "condensed": lambda: (squareform(GAPS), {}),
    "masked": lambda: (np.ma.masked_greater(SQUARE, 0.3), {}),
    "zeros": lambda: (GAPS, {"no_edge": 0}),
    "lower": lambda: (LOPSIDED, {"triangle": "lower"}),
    "halves": lambda: (LOPSIDED, {"triangle": "both", "duplicates": "last"}),
    "labelled": lambda: (FRAME[LABELS[::-1]], {"duplicates": "sum"}),
    "headed": lambda: (pl.DataFrame(SQUARE[:16, :16], LABELS[:16]), {}),
    "new samples": lambda: (FRAME.iloc[30:], {"duplicates": "sum"}),
    "rectangle": lambda: (FRAME.iloc[:20, 20:], {"format": "matrix"}),
}


@pytest.mark.parametrize("kind", OBJECTS)
def test_every_kind_of_object(both, kind):
    graph, how = OBJECTS[kind]()
    whole, split = both(keep_vertices=kind != "square")
    one, several = whole.load(graph, **how), in_parts(split, graph, **how)
    assert state(split) == state(whole)
    assert (one.batches, several.version) == (None, several.batches)
    for field in ("rows", "duplicates_merged", "self_loops_skipped", "vertices", "edges"):
        assert getattr(several, field) == getattr(one, field), field


RULES = {"min": min, "max": max, "sum": sum, "first": lambda w: w[0], "last": lambda w: w[-1]}


@pytest.mark.parametrize("duplicates", [None, *RULES])
@pytest.mark.parametrize("has_numpy", [True, False])
def test_pairs_are_settled_as_in_one_write(small, duplicates, has_numpy, monkeypatch):
    if not has_numpy:
        monkeypatch.setitem(sys.modules, "numpy", None)
        monkeypatch.setitem(sys.modules, "pyarrow", None)
    rng, model = random.Random(f"{duplicates} {has_numpy}"), {}
    objective = rng.choice(["min", "max"])
    session = small.create(next(NAMES), objective=objective)
    for replace in (False, True, False, True):
        low, high = rng.choice([None, 8]), rng.choice([None, 30, 4000])
        # One pair has more rows than a part can hold.
        pairs = [rng.sample(range(20), 2) for _ in range(200)] + [[3, 4]] * 200
        rows = [(*pair, rng.randint(1, 40)) for pair in rng.sample(pairs, len(pairs))]
        how = {"duplicates": duplicates, "replace": replace, "drop_below": low, "drop_above": high}
        version = session.weight().version
        loaded = in_parts(session, tuple(zip(*rows, strict=True)), if_version=version, **how)
        for pair in {frozenset(row[:2]) for row in rows}:
            before = [model.pop(pair)] if pair in model else []
            weights = [row[2] for row in rows if {*row[:2]} == pair]
            w = RULES[duplicates or objective](weights if replace else before + weights)
            if (low or 0) <= w <= (high or w):
                model[pair] = w
        assert links(session) == model
        assert loaded.version == version + loaded.batches


@pytest.mark.parametrize(("combine", "bound"), [("last", None), ("sum", None), ("min", 9)])
def test_events_into_a_window(both, combine, bound, monkeypatch):
    if combine != "last":
        monkeypatch.setitem(sys.modules, "pyarrow", None)
    minutes = np.random.default_rng(2).integers(0, 90, len(U))
    times = pd.Timestamp("2024-01-01") + pd.to_timedelta(minutes, "min")
    events = pd.DataFrame({"source": U, "target": V, "weight": W}, index=times)
    whole, split = both(window="1h", combine=combine)
    one, several = whole.load(events, drop_above=bound), in_parts(split, events, drop_above=bound)
    assert (links(split), several.t) == (links(whole), one.t)
    assert several.read_as["times"] == one.read_as["times"]


def test_events_that_would_give_another_graph_in_parts_are_refused(small, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    session, t = small.create(next(NAMES), window=10**10), np.repeat([5, 1_700_000_000], 150)
    with pytest.raises(ValueError, match="time_unit="):
        in_parts(session, (U, V, W, t))
    with pytest.raises(ValueError, match="drop_above="):
        session.load((U, V, W, t), time_unit="s", drop_above=9)
    assert session.weight().version == 0


def test_awaited_with_each_parts_change(small_url, small, monkeypatch):
    monkeypatch.setattr(loading, "MANY_BYTES", 0)

    async def load():
        async with AsyncClient(small_url) as client:
            session = await client.create(next(NAMES), track_changes=True)
            return await session.load((range(300), range(1, 301), [2] * 300), changes=True)

    with pytest.warns(SplitBatchWarning):
        loaded = asyncio.run(load())
    assert (loaded.weight, loaded.change, len(loaded.changes)) == (600, None, loaded.batches)
    assert sum(len(change.entered) for change in loaded.changes) == 300


@pytest.mark.parametrize(
    ("graph", "how", "cause"),
    [
        ((range(300), range(1, 301), [2] * 299 + [None]), {}, "weight.*Nothing has landed"),
        ((range(300), range(1, 301), [2] * 299 + [1e9]), {}, "range.*Nothing has landed"),
        (([*range(299), 1], [*range(1, 300), 0], W), {"duplicates": "error"}, "duplicate_edge"),
        ((U, V, W), {"if_version": 7}, "version_mismatch"),
        (GAPS, {}, "no_edge=0"),
        (LOPSIDED, {}, "triangle="),
    ],
)
def test_a_refused_object_changes_nothing(small, graph, how, cause):
    session = small.create(next(NAMES), W=100, w_min=0.001)
    with pytest.raises((SpanweightError, ValueError), match=cause):
        in_parts(session, graph, **how)
    assert session.weight().version == 0


def test_the_warning_as_an_error_and_a_dry_run_send_nothing(small):
    session = small.create(next(NAMES))
    with warnings.catch_warnings(action="error"):
        with pytest.raises(SplitBatchWarning):
            session.load((U, V, W))
        with pytest.raises(SpanweightError, match=r"request_too_large.*dry run cannot go in parts"):
            session.load((U, V, W), dry_run=True)
    assert session.weight().version == 0


def test_another_write_between_parts_stops_a_guarded_load(small_url, small):
    session = small.create(next(NAMES))

    def interfere(reply):
        if reply.request.url.params.get("if_version") == "1":
            session.set("a", "b", 1)

    with (
        Client(small_url, event_hooks={"response": [interfere]}) as client,
        pytest.raises(SpanweightError, match=r"version_mismatch.*part 3 of") as refusal,
    ):
        in_parts(client.session(session.name), (range(300), range(1, 301), W), if_version=0)
    assert 0 < refusal.value.applied == session.weight().edges - 1 < 300
