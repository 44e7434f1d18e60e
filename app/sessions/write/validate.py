"""Each kind of write is checked in full, and becomes a transaction, before anything changes."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from app.edge_list import EdgeList, Label
from app.errors import DuplicateEdge
from app.graph import dry_run
from app.graph.arrays import NONE, Ints
from app.graph.edge_table import ABSENT
from app.graph.graph import weights_in
from app.memory import budget
from app.sessions.network import Network
from app.sessions.rules import Locate, in_batch, quoted
from app.sessions.updates import Batch, Duplicates, Update
from app.sessions.write import timed
from app.sessions.write.begin import begin
from app.sessions.write.edges import FewRows, FirstRows, ManyRows, newcomers
from app.sessions.write.transaction import Record, Transaction
from app.values.vertex_list import VertexList
from app.values.weights import NO_BOUNDS, Bounds


def few(
    network: Network, updates: list[Update], trace: bool = False, locate: Locate | None = None
) -> Transaction:
    """Quick enough for the event loop."""
    return begin(network, Record([FewRows(network, updates, trace, locate)], len(updates)))


def batch(
    network: Network, batch: Batch, trace: bool = False, locate: Locate = in_batch
) -> Transaction:
    edges = batch.edges
    ids = network.labels.find_all(edges.packed)
    previous, vertices = dry_run.updates(
        network.graph, ids, edges.u, edges.v, edges.w, network.stay(ids)
    )
    vertices += network.lone
    network.rules.check_batch(batch, previous, vertices, locate)
    return begin(network, Record([ManyRows(network, edges, ids, previous, trace)], len(edges)))


def stream(network: Network, edges: EdgeList, locate: Locate) -> Transaction:
    """A file of insertions and deletions."""
    _hold_for_checking(edges)
    return batch(network, Batch(edges, ~np.isnan(edges.w)), locate=locate)


def merge(
    network: Network,
    edges: EdgeList,
    duplicates: Duplicates,
    locate: Locate,
    vertices: Sequence[VertexList] = (),
    replace: bool = False,
    bounds: Bounds = NO_BOUNDS,
) -> Transaction:
    """Adds a whole graph's edges, skipping self-loops, and makes those vertices stay.

    With `replace`, the edges that the session has are no duplicates. A pair whose weight ends
    beyond the `bounds` is no edge.
    """
    _hold_for_checking(edges)
    graph, rules = network.graph, network.rules
    ids, loops = network.labels.find_all(edges.packed), edges.u == edges.v
    replace &= graph.edge_count > 0
    rivals = np.full_like(ids, NONE) if replace else ids
    table, previous, repeated = dry_run.merge(graph, rivals, edges.u, edges.v, edges.w, duplicates)
    if replace:
        a, b, w = (table.rows[field][: len(previous)].copy() for field in "uvw")
        table, previous, _ = dry_run.merge(graph, ids, a, b, w, "last")
    if duplicates == "error" and repeated.any():
        row = int(repeated.argmax())
        u, v = edges.ends(row)
        detail = f"{quoted(u)} and {quoted(v)} already have an edge. Set ?duplicates= to min, "
        raise locate(row, DuplicateEdge(detail + "max, first, last or sum to merge them."))
    pairs = table.rows[: len(previous)]
    goes = bounds.exclude(pairs["w"])
    pairs["w"][goes] = ABSENT
    if duplicates == "sum":
        rules.check_weights(pairs["w"], lambda _, error: error.at("After summing"))
    else:
        unused = loops | bounds.exclude(edges.w)
        rules.check_weights(np.where(unused, ABSENT, edges.w) if unused.any() else edges.w, locate)

    record = Record([], len(edges), _count(repeated), _count(loops))
    changes = edges
    if len(pairs) < len(edges) or graph.edge_count or goes.any():
        existed = ~np.isnan(previous)
        changed = np.where(goes, existed, pairs["w"] != previous)
        a, b, w = (pairs[field][changed] for field in "uvw")
        changes = EdgeList(edges.packed, a, b, w)
        previous = previous[changed]
        record.edges_dropped = _count(existed & goes)
        record.edges_reweighted = _count(existed & changed & ~goes)
    if graph.edge_count and not replace and repeated.any():
        record.edges_disputed = _disputed(network, edges.take(repeated), ids, duplicates)
    if network.config.vertex_count is not None:
        rules.check_vertices(graph.vertex_count + _gained(network, changes, ids))
    if not len(network.labels) and table.head["vertices"] == len(ids) and not goes.any():
        record.changes.append(FirstRows(network, changes, table))
    else:
        previous = np.require(previous, requirements=["C", "W"])
        record.changes.append(ManyRows(network, changes, ids, previous))
    return begin(network, record, vertices)


def vertex_lists(network: Network, vertices: Sequence[VertexList]) -> Transaction:
    """Makes them stay. Its rows are those of the longest list."""
    return begin(network, Record([], max(some.labels.size for some in vertices)), vertices)


def vertex_deletion(network: Network, *labels: Label) -> Transaction:
    """Its rows are the vertices' edges."""
    numbers = np.unique(np.array([network.vertex(label) for label in labels], np.int32))
    at_each = [network.estimator.edges_at(number) for number in numbers.tolist()]
    rows = network.graph.rows(np.unique(np.concatenate(at_each)))
    ids, ends = np.unique([rows["u"], rows["v"]], return_inverse=True)
    u, v = ends.reshape(2, len(rows)).astype(np.int32)
    edges = EdgeList(network.labels.take(ids), u, v, np.full(len(rows), ABSENT))
    change = (
        timed.deletions(network, edges)
        if network.window
        else ManyRows(network, edges, ids, rows["w"].copy())
    )
    gone = [VertexList(network.labels.take(numbers), deletes=True)] if network.kept else []
    return begin(network, Record([change], len(rows)), gone)


def _disputed(network: Network, rows: EdgeList, ids: Ints, duplicates: Duplicates) -> int:
    """How many of the session's edges have another weight than the rows alone would give them."""
    strangers = np.full_like(ids, NONE)
    table, _, _ = dry_run.merge(network.graph, strangers, rows.u, rows.v, rows.w, duplicates)
    pairs = table.rows[: table.head["edges"]]
    now = weights_in(network.graph.table, ids[pairs["u"]], ids[pairs["v"]])
    return _count(~np.isnan(now) & (now != pairs["w"]))


def _count(flags: NDArray[np.bool_]) -> int:
    return int(np.count_nonzero(flags))


def _gained(network: Network, edges: EdgeList, ids: Ints) -> int:
    """How many of the rows' vertices have no edge yet."""
    has_edge = (ids != NONE) & (network.graph.table.degree[ids] > 0)
    return len(newcomers(edges, np.where(has_edge, ids, NONE)))


def _hold_for_checking(edges: EdgeList) -> None:
    budget.hold(80 * len(edges) + 60 * edges.packed.size)
