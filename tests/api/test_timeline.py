"""Timelines against a plain list of events and Kruskal."""

import io
import json
import math
import random

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from scipy.sparse import csr_array
from scipy.sparse.csgraph import minimum_spanning_tree

from tests.api.helpers import accepted, refused
from tests.events import COMBINE, WEIGHTS, Model, some_event
from tests.oracle import quick_truth, truth
from tests.servers import running_server

CONTACTS = "t,i,j\n10,a,b\n20,b,c\n30,a,c\n"


def as_csv(events):
    return "from,to,weight,time\n" + "".join(f"{u},{v},{w!r},{t!r}\n" for u, v, w, t in events)


def ask(client, body, **params):
    return client.post("/timeline", content=body, params={k: v for k, v in params.items() if v})


def rows_of(reply):
    columns = accepted(reply)
    names = "t", "weight", "components", "vertices", "edges"
    return list(zip(*(columns[name] for name in names), strict=True))


def expected(events, window, step, combine, objective, find=truth):
    model = Model(window or math.inf, combine)
    for u, v, w, t in events:
        if u != v:
            model.add(u, v, w, t)
    times = sorted({t for *_, t in events})
    if step:
        times = [
            k * step for k in range(math.ceil(times[0] / step), math.ceil(times[-1] / step) + 1)
        ]
    graphs = ((t, model.edges(at=t)) for t in times)
    return [(t, *(find(g, True) if objective == "max" else find(g)), len(g)) for t, g in graphs]


@pytest.mark.parametrize("objective", ["min", "max"])
@pytest.mark.parametrize("combine", COMBINE)
def test_every_row_is_the_models(client, combine, objective):
    rng = random.Random(combine + objective)
    for window, step in [(6, None), (6, 3), (6, 4), (2, 7), (None, 5), (2.5, 0.5)]:
        events, clock, weight = [], -20, rng.choice([*WEIGHTS.values()])
        for _ in range(rng.choice([1, 40, 200])):
            events.append(some_event(rng, clock, 6, rng.choice([4, 14]), weight))
            clock = max(clock, events[-1][3])
        events.insert(1, (3, 3, 1.0, events[0][3]))
        reply = ask(
            client, as_csv(events), window=window, step=step, combine=combine, objective=objective
        )
        assert rows_of(reply) == expected(events, window, step, combine, objective)
        assert reply.json()["lower"] == reply.json()["weight"] == reply.json()["upper"]


def bursts(vertices, sizes):
    rng = random.Random(1)
    return [
        (*rng.sample(range(vertices), 2), float(rng.randint(1, 50)), float(t))
        for t, size in enumerate(sizes)
        for _ in range(size)
    ]


def test_steps_of_every_size_in_any_order(client):
    """Some are traced, some are batches, some are recomputed, and one spans pieces."""
    events = bursts(3000, [5, 9000, 3, 0, 300, 1, 70_000, 2, 400, 0, 0, 7, 250, 1, 1, 30])
    reply = ask(client, as_csv(events), window=7, step=1)
    assert rows_of(reply) == expected(events, 7, 1, "last", "min", quick_truth)


def test_with_epsilon_the_truth_is_within_the_bounds(client):
    events = bursts(30_000, [60_000, *[100] * 8])
    reply = accepted(ask(client, as_csv(events), epsilon=0.1))
    truths = [row[1] for row in expected(events, None, None, "last", "min", quick_truth)]
    assert reply["lower"][-1] < reply["upper"][-1]
    for weight, lower, upper, true in zip(
        *map(reply.get, ("weight", "lower", "upper")), truths, strict=True
    ):
        assert lower <= true <= upper
        assert weight == pytest.approx(true, rel=0.1)


@pytest.mark.parametrize(
    ("name", "params", "figures"),
    [
        ("CollegeMsg.txt", {"window": "7d", "step": "1h"}, (4650, 6271, 6358758, 77303)),
        (
            "detailed_list_of_contacts_Hospital.dat",
            {"window": "1h", "step": "20s", "t": 1, "u": 2, "v": 3},
            (17376, 806, 3928240, 17431),
        ),
    ],
)
def test_real_events_row_for_row(client, data, name, params, figures):
    reply = accepted(
        ask(client, (data / name).read_bytes(), combine="count", objective="max", **params)
    )
    weights, components = reply["weight"], reply["components"]
    assert (len(weights), max(weights), sum(weights), sum(components)) == figures
    is_ward = "t" in params
    frame = pd.read_csv(data / name, sep=r"\s+", header=None, skiprows=int(not is_ward)).iloc[:, :3]
    frame.columns = ["t", "u", "v"] if is_ward else ["u", "v", "t"]
    t, pairs = frame.t.to_numpy(), np.sort(frame[["u", "v"]].to_numpy(), axis=1) @ [2000, 1]
    for row, now in enumerate(reply["t"]):
        span = t.searchsorted([now - (3600 if is_ward else 604_800), now], "right")
        keys, counts = np.unique(pairs[slice(*span)], return_counts=True)
        ends = np.unique(np.divmod(keys, 2000), return_inverse=True)[1].reshape(2, -1)
        size = ends.max(initial=0) + 1
        forest = minimum_spanning_tree(csr_array((-counts, tuple(ends)), (size, size)))
        trees = size - forest.nnz if len(keys) else 0
        assert (weights[row], components[row], reply["edges"][row]) == (
            -forest.sum(),
            trees,
            len(keys),
        )


def test_the_three_outputs_agree(client):
    columns = accepted(ask(client, CONTACTS, window=15, step=2.5))
    read_as = columns.pop("read_as")
    assert (read_as["t"]["name"], read_as["times"]["last"]) == ("t", 30)
    text = ask(client, CONTACTS, window=15, step=2.5, output="csv").text
    assert text.splitlines()[:2] == [
        "t,weight,lower,upper,components,vertices,edges",
        "10,1,1,1,1,2,1",
    ]
    assert pd.read_csv(io.StringIO(text)).to_dict("list") == columns
    table = pa.ipc.open_stream(
        ask(client, CONTACTS, window=15, step=2.5, output="arrow").content
    ).read_all()
    assert (table.to_pydict(), json.loads(table.schema.metadata[b"read_as"])) == (columns, read_as)


@pytest.mark.parametrize("scale", [1, 1000, 10**6, 10**9])
def test_text_durations_follow_the_files_unit(client, scale):
    times = [(1_700_000_040 + minutes * 60) * scale for minutes in (0, 1, 5)]
    body = "".join(f"{u} {u + 1} {t}\n" for u, t in enumerate(times))
    reply = accepted(ask(client, body, window="1m30s", step="1m"))
    assert (reply["t"][0], reply["edges"]) == (times[0], [1, 2, 1, 0, 0, 1])


def test_a_file_with_no_rows_has_none(client):
    assert accepted(ask(client, "from,to,time\n", step=1))["t"] == []


@pytest.mark.parametrize(
    ("body", "params", "status", "code", "words"),
    [
        *(
            (CONTACTS, {name: bad}, 422, "invalid_request", name)
            for name in ("window", "step")
            for bad in ("0", "-1", "7x", "nan", "inf", "1 month", "d")
        ),
        (CONTACTS, {"step": "1e-9"}, 413, "request_too_large", "step="),
        (CONTACTS, {"step": "1e-320"}, 413, "request_too_large", "step="),
        (CONTACTS + "soon,c,d\n", {}, 422, "invalid_file", "Line 5: the time 'soon'"),
        (CONTACTS + ",c,d\n", {}, 422, "invalid_file", "Line 5: the time is missing"),
        ("a,b,5\nb,c,6\n", {}, 422, "invalid_file", "t="),
        ("u,v,w,t\na,b,1e200,1\n", {}, 422, "weight_out_of_range", "Line 2"),
    ],
)
def test_refusals(client, body, params, status, code, words):
    assert words in refused(ask(client, body, **params), status, code)["detail"]


def test_it_is_open_to_the_read_only_key_and_keeps_to_the_limits():
    flags = "--max-timeline-rows", 3, "--max-edges", 2
    with (
        running_server(*flags, SPANWEIGHT_READ_ONLY_KEY="look") as server,
        server.client(headers={"authorization": "Bearer look"}) as client,
    ):
        assert accepted(ask(client, CONTACTS, window=15))["edges"] == [1, 2, 2]
        assert refused(ask(client, CONTACTS), 409, "capacity_exceeded")["limit"] == "max_edges"
        refused(ask(client, CONTACTS + "40,a,b\n", window=15), 413, "request_too_large")
        assert accepted(client.get("/sessions"))["sessions"] == []


def test_a_csv_reply_names_its_warnings_in_a_header(client):
    assert "spanweight-warnings" not in ask(client, CONTACTS, output="csv").headers
    assert (
        ask(client, CONTACTS + "40,A,b\n", output="csv").headers["spanweight-warnings"] == "labels"
    )
