"""Counted: a batch or an import runs no Python for each row, and a vertex costs its degree."""

import sys

import numpy as np
import pyarrow as pa
import pytest

from app.api.bodies.arrow_batch import as_batch
from app.formats import ReadOptions, read_file
from app.graph.graph import Graph
from app.sessions.config import SessionConfig
from app.sessions.network import Network
from app.sessions.questions import queries
from app.sessions.rules import in_batch
from app.sessions.write import validate
from app.store import codec
from app.values.packed_labels import PackedLabels
from tests.servers import ROOT

ROWS = 50_000


@pytest.mark.parametrize("prefix", ["", "site-"])
@pytest.mark.parametrize("form", ["arrow", "csv"])
def test_no_python_object_for_each_row_or_vertex(prefix, form, monkeypatch):
    u, v = ([f"{prefix}{x + end}" for x in range(ROWS)] for end in (0, 1))
    table = pa.table({"u": u, "v": v, "w": np.ones(ROWS)})
    file = "".join(f"{a},{b},1\n" for a, b in zip(u, v, strict=True)).encode()

    def write():
        network = Network(SessionConfig(name="n"))
        if form == "arrow":
            transaction = validate.batch(network, as_batch(table, None), trace=True)
        else:
            edges = read_file(file, ReadOptions()).edges
            transaction = validate.merge(network, edges, "min", in_batch)
        transaction.apply(1)
        codec.encode(change.as_stored() for change in transaction.record.steps)
        transaction.commit()
        assert len(network.labels) == ROWS + 1

    write()  # loads the kernels
    monkeypatch.delattr(PackedLabels, "unpacked")
    before, blocks, source = sys.getallocatedblocks(), [], str(ROOT / "app")

    def watch(frame, *_):
        if frame.f_code.co_filename.startswith(source) and len(blocks) < ROWS / 5:
            blocks.append(sys.getallocatedblocks() - len(blocks))

    sys.setprofile(watch)
    try:
        write()
    finally:
        sys.setprofile(None)
    assert len(blocks) < ROWS / 5  # our calls and returns
    assert max(blocks) - before < ROWS / 2


def test_one_vertexs_edges_need_no_scan(monkeypatch):
    network = Network(SessionConfig(name="n"))
    edges = read_file(b"1,2,3\n2,3,4\n3,4,5\n4,5,6\n", ReadOptions()).edges
    validate.merge(network, edges, "min", in_batch).run()
    monkeypatch.delattr(Graph, "edge_numbers")
    first = queries.list_edges(network, "2", None, "0", 1)
    assert first.edges + queries.list_edges(network, "2", None, first.next, 1).edges == [
        (2, 1, 3),
        (2, 3, 4),
    ]
    assert validate.vertex_deletion(network, 2).run().rows == 2
