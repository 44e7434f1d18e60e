import csv
import io
import json

import networkx as nx
import pytest

from tests.api.helpers import accepted, all_edges, batch, paged, put, refused
from tests.servers import running_server

FORMATS = ["csv", "jsonl", "graphml"]
LABELS = ["=1+1", "'x", "#a", " a ", "a\nb", "a\r\n", 'q"', "<b>&", "007", -7, "1" * 22, "Zürich"]


@pytest.fixture(scope="module")
def server():
    """One that takes labels too long for a CSV row."""
    with running_server("--max-label-length", 100_000) as running:
        yield running


def exported(session, format):
    reply = session.get("/export", params={"format": format})
    assert reply.status_code == 200, reply.text
    return reply.content


@pytest.mark.parametrize("format", FORMATS)
def test_any_label_comes_back(new_session, format):
    first, second = new_session(), new_session()
    accepted(batch(first, [(label, "hub", 1 + i / 7) for i, label in enumerate(LABELS)]))
    accepted(second.post("/import", content=exported(first, format)))
    read = {frozenset((u, v)): w for u, v, w in paged(second, "/edges")}
    assert read == {frozenset((label, "hub")): 1 + i / 7 for i, label in enumerate(LABELS)}


@pytest.mark.parametrize("format", FORMATS)
def test_an_empty_graph_comes_back(session, format):
    body = exported(session, format)
    assert accepted(session.post("/import", content=body, params={"format": format}))["edges"] == 0


def test_other_programs_read_it(session):
    accepted(put(session, "=1+1", "a b", 2.5))
    lines = map(json.loads, exported(session, "jsonl").splitlines())
    for graph in (
        nx.read_graphml(io.BytesIO(exported(session, "graphml"))),
        nx.Graph((edge.pop("source"), edge.pop("target"), edge) for edge in lines),
    ):
        assert graph["=1+1"]["a b"] == {"weight": 2.5}
    _, row = csv.reader(io.StringIO(exported(session, "csv").decode()))
    assert set(row) == {"'=1+1", "a b", "2.5"}


@pytest.mark.parametrize(
    ("format", "label"),
    [("csv", "a\0"), ("graphml", "a\x1b"), pytest.param("csv", "a" * 70_000, id="long")],
)
def test_a_label_that_the_format_cannot_hold(new_session, format, label):
    first, second = new_session(), new_session()
    accepted(put(first, label, "b", 2))
    problem = refused(first.get("/export", params={"format": format}), 422, "invalid_request")
    assert "format=jsonl" in problem["detail"]
    accepted(second.post("/import", content=exported(first, "jsonl")))
    assert all_edges(second) == all_edges(first)


@pytest.mark.parametrize("path", ["/export", "/forest.csv", "/forest?format=csv"])
def test_no_csv_carries_a_control_character(session, path):
    accepted(put(session, "\x1b[2J", "b", 1))
    assert "any label" in refused(session.get(path), 422, "invalid_request")["detail"]
