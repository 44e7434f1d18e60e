"""An import with bounds: a pair's weight is settled first, and only then held to the bounds."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from app.edge_list import EdgeList
from app.graph import dry_run
from app.graph.arrays import NONE, Floats, Ints
from app.graph.edge_table import ABSENT
from app.graph.graph import Graph, weights_in
from app.graph.window import UNCHECKED, Rows
from app.memory import budget
from app.sessions.network import Network
from app.values.dropped_rows import AllRows, Piece
from app.values.weights import Bounds

# Under these rules a pair's weight is not that of any one row, so no row can be left out unseen.
ADDING_RULES = ("sum", "count", "mean")
BYTES_PER_ROW = 80

Flags = NDArray[np.bool_]


def deciding_rows(
    network: Network, kept: EdgeList, rows: AllRows, bounds: Bounds, rule: str
) -> Piece | None:
    """The kept rows, and the dropped ones whose pair has an edge or a kept row.

    Any other pair is no edge now, and would end beyond the bounds. None if the kept rows do.
    """
    loses_anyway = (rule == "min" and bounds.low == -np.inf) or (
        rule == "max" and bounds.high == np.inf
    )
    if loses_anyway and not (network.graph.edge_count or network.window):
        return None
    ids = network.labels.find_all(rows.labels)
    has_kept_row = None if loses_anyway else _pairs_within(network, rows, bounds, len(kept))

    def decides(edges: EdgeList) -> Flags:
        flags = ~bounds.exclude(edges.w)
        flags |= ~np.isnan(weights_in(network.graph.table, ids[edges.u], ids[edges.v]))
        if has_kept_row:
            flags |= has_kept_row(edges)
        budget.hold(BYTES_PER_ROW * int(np.count_nonzero(flags)))
        return flags

    return rows.chosen(decides)


def _pairs_within(
    network: Network, rows: AllRows, bounds: Bounds, count: int
) -> Callable[[EdgeList], Flags]:
    budget.hold(2 * BYTES_PER_ROW * count)
    kept = rows.chosen(lambda edges: ~bounds.exclude(edges.w)).edges
    strangers = np.full(rows.labels.size, NONE, np.int32)
    table, _, _ = dry_run.merge(network.graph, strangers, kept.u, kept.v, kept.w, "last")
    return lambda edges: ~np.isnan(weights_in(table, edges.u, edges.v))


def bounded_events(network: Network, events: EdgeList, bounds: Bounds) -> tuple[EdgeList, int]:
    """Without the pairs that would end beyond the bounds, and with deletions of those that exist.

    Also returns how many deletions that makes.
    """
    assert events.t is not None
    ids = network.labels.find_all(events.packed)
    now = weights_in(network.graph.table, ids[events.u], ids[events.v])
    # Such an event could give its pair only a weight beyond the bounds, once others had expired.
    counts = np.ones(len(events), np.bool_)
    if network.config.combine == "min":
        counts = events.w <= bounds.high
    elif network.config.combine == "max":
        counts = events.w >= bounds.low
    goes = bounds.exclude(_weights_after(network, events, ids, counts, now))

    named = np.flatnonzero(goes & ~np.isnan(now))
    ends = np.sort([events.u[named], events.v[named]], axis=0)
    u, v = np.unique(ends, axis=1)
    deletions = EdgeList(events.packed, u, v, np.full(len(u), ABSENT), np.full(len(u), -np.inf))
    joined = EdgeList.joined([events.take(counts & ~goes), deletions])
    return joined.replace(clock=events.clock), len(deletions)


def _weights_after(
    network: Network, events: EdgeList, ids: Ints, counts: Flags, now: Floats
) -> Floats:
    """For each row, its pair's weight once the window has the rows that count, which it tries."""
    window, fed = network.window, events.take(counts)
    assert window is not None
    assert fed.t is not None
    budget.hold(window.growth_bytes(len(fed)) + BYTES_PER_ROW * len(events))
    is_new, numbers = ids == NONE, ids.copy()
    numbers[is_new] = len(network.graph.table.degree) + np.arange(np.count_nonzero(is_new))
    mark = window.mark()
    try:
        rows = Rows(numbers[fed.u], numbers[fed.v], fed.w, fed.t, UNCHECKED)
        updates = window.feed_all(rows, events.clock)
    finally:
        window.undo(mark)
    changed = Graph()
    changed.put_all(updates.u, updates.v, updates.w)
    after = weights_in(changed.table, numbers[events.u], numbers[events.v])
    return np.where(np.isnan(after), now, after)
