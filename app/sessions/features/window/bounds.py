"""An import of events with bounds, which apply to each pair's combined weight."""

import numpy as np

from app.edge_list import EdgeList
from app.graph.arrays import NONE, Floats, Ints
from app.graph.edge_table import ABSENT
from app.graph.graph import Graph, weights_in
from app.graph.window import UNCHECKED, Rows, Window
from app.memory import budget
from app.sessions.bare_network import BareNetwork
from app.sessions.write.dropping import BYTES_PER_ROW, Flags
from app.values.weights import Bounds


def bounded_events(
    network: BareNetwork, window: Window, events: EdgeList, bounds: Bounds
) -> tuple[EdgeList, int]:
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
    goes = bounds.exclude(_weights_after(network, window, events, ids, counts, now))

    named = np.flatnonzero(goes & ~np.isnan(now))
    ends = np.sort([events.u[named], events.v[named]], axis=0)
    u, v = np.unique(ends, axis=1)
    deletions = EdgeList(events.packed, u, v, np.full(len(u), ABSENT), np.full(len(u), -np.inf))
    joined = EdgeList.joined([events.take(counts & ~goes), deletions])
    return joined.replace(clock=events.clock), len(deletions)


def _weights_after(
    network: BareNetwork, window: Window, events: EdgeList, ids: Ints, counts: Flags, now: Floats
) -> Floats:
    """For each row, its pair's weight once the window has the rows that count, which it tries."""
    fed = events.take(counts)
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
