"""A whole graph's edges meet those of a session."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.edge_list import EdgeList
from app.errors import DuplicateEdge
from app.graph import dry_run
from app.graph.arrays import NONE, Ints
from app.graph.edge_table import ABSENT
from app.graph.graph import weights_in
from app.memory import budget
from app.sessions.bare_network import BareNetwork
from app.sessions.rules import Locate, quoted
from app.sessions.updates import Duplicates
from app.sessions.write.edges import FirstRows, ManyRows, newcomers
from app.sessions.write.record import Record
from app.store.frames import Frame
from app.values.times import TimeUnit
from app.values.weights import NO_BOUNDS, Bounds


class Merge(NamedTuple):
    """The edges of a file or of another session, and what to do with them."""

    edges: EdgeList
    duplicates: Duplicates
    locate: Locate
    frames: Sequence[Frame] = ()  # for the features, such as vertices that are to stay
    replace: bool = False  # the edges that the session has are no duplicates
    bounds: Bounds = NO_BOUNDS  # a pair whose weight ends beyond them is no edge
    is_stream: bool = False  # the rows are insertions and deletions, in order
    time_unit: TimeUnit | None = None  # of events
    until: float | None = None  # the time at which to stop


def check(network: BareNetwork, merge: Merge) -> Record:
    """Self-loops are skipped."""
    edges, duplicates, locate, frames, replace, bounds, *_ = merge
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

    record = Record([], len(edges), frames, _count(repeated), _count(loops))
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
        record.steps.append(FirstRows(network, changes, table))
    else:
        previous = np.require(previous, requirements=["C", "W"])
        record.steps.append(ManyRows(network, changes, ids, previous))
    return record


def _disputed(network: BareNetwork, rows: EdgeList, ids: Ints, duplicates: Duplicates) -> int:
    """How many of the session's edges have another weight than the rows alone would give them."""
    strangers = np.full_like(ids, NONE)
    table, _, _ = dry_run.merge(network.graph, strangers, rows.u, rows.v, rows.w, duplicates)
    pairs = table.rows[: table.head["edges"]]
    now = weights_in(network.graph.table, ids[pairs["u"]], ids[pairs["v"]])
    return _count(~np.isnan(now) & (now != pairs["w"]))


def _count(flags: NDArray[np.bool_]) -> int:
    return int(np.count_nonzero(flags))


def _gained(network: BareNetwork, edges: EdgeList, ids: Ints) -> int:
    """How many of the rows' vertices have no edge yet."""
    has_edge = (ids != NONE) & (network.graph.table.degree[ids] > 0)
    return len(newcomers(edges, np.where(has_edge, ids, NONE)))


def hold_for_checking(edges: EdgeList) -> None:
    budget.hold(80 * len(edges) + 60 * edges.packed.size)
