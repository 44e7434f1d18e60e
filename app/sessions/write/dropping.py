"""An import with bounds: a pair's weight is settled first, and only then held to the bounds."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from app.edge_list import EdgeList
from app.graph import dry_run
from app.graph.arrays import NONE
from app.graph.graph import weights_in
from app.memory import budget
from app.sessions.bare_network import BareNetwork
from app.values.dropped_rows import AllRows, Piece
from app.values.weights import Bounds

# Under these rules a pair's weight is not that of any one row, so no row can be left out unseen.
ADDING_RULES = ("sum", "count", "mean")
BYTES_PER_ROW = 80

Flags = NDArray[np.bool_]


def deciding_rows(
    network: BareNetwork, kept: EdgeList, rows: AllRows, bounds: Bounds, rule: str
) -> Piece | None:
    """The kept rows, and the dropped ones whose pair has an edge or a kept row.

    Any other pair is no edge now, and would end beyond the bounds. None if the kept rows do.
    """
    loses_anyway = (rule == "min" and bounds.low == -np.inf) or (
        rule == "max" and bounds.high == np.inf
    )
    if loses_anyway and not (network.graph.edge_count or network.config.window):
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
    network: BareNetwork, rows: AllRows, bounds: Bounds, count: int
) -> Callable[[EdgeList], Flags]:
    budget.hold(2 * BYTES_PER_ROW * count)
    kept = rows.chosen(lambda edges: ~bounds.exclude(edges.w)).edges
    strangers = np.full(rows.labels.size, NONE, np.int32)
    table, _, _ = dry_run.merge(network.graph, strangers, kept.u, kept.v, kept.w, "last")
    return lambda edges: ~np.isnan(weights_in(table, edges.u, edges.v))
