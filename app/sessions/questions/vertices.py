"""Questions about vertices. They may be long, so they run in a thread."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.edge_list import Label
from app.graph.arrays import Ints
from app.memory import budget
from app.sessions.network import Network
from app.values.cluster_events import Renaming
from app.values.vertex_list import Value, VertexList

BYTES_PER_VALUE = 30


class Listing(NamedTuple):
    """A copy that stays valid after the session's lock is released."""

    vertices: VertexList
    degrees: Ints
    next: str | None
    attributes: list[str]  # of the whole session
    levels: list[float]
    names: NDArray[np.int64]  # of their clusters, by vertex and then by level
    coarsest_first: list[int]  # indexes of the levels

    def addresses(self, rows: slice) -> list[str]:
        return [".".join(map(str, row)) for row in self.names[rows, self.coarsest_first].tolist()]

    def columns(self, rows: slice) -> dict[str, Sequence[Value]]:
        """What the session works out for each of those vertices."""
        own: dict[str, Sequence[Value]] = {"degree": self.degrees[rows].tolist()}
        for at, level in enumerate(self.levels):
            own[f"cluster_{level!r}".removesuffix(".0")] = self.names[rows, at].tolist()
        if self.levels:
            own["address"] = self.addresses(rows)
        return own


def listing(network: Network, label: Label | None, cursor: str, limit: int | None) -> Listing:
    """By number, so one that lives through the paging is listed exactly once."""
    ids, following = np.array([] if label is None else [network.vertex(label)], np.int32), None
    if label is None:
        ids = network.vertices()
        ids = ids[ids.searchsorted(min(network.vertex_paging.place(cursor), 2**31 - 1)) :]
        if limit is not None and len(ids) > limit:
            ids, following = ids[:limit], int(ids[limit])
    config, attributes = network.config, network.kept.names if network.kept else []
    levels, vertices = config.levels or [], _copy(network, ids)
    names = network.names.of_vertex[ids] if network.names else np.zeros((len(ids), 0), np.int64)
    order = sorted(range(len(levels)), key=lambda at: -config.sign * levels[at])
    degrees, next_cursor = network.graph.table.degree[ids], network.vertex_paging.cursor(following)
    return Listing(vertices, degrees, next_cursor, attributes, levels, names, order)


def copy_names(network: Network) -> list[Renaming]:
    if not network.names:
        return []
    ids, events = network.vertices(), network.names.log.events
    room = network.labels.copy_bytes(ids) + 4 * (network.names.of_vertex.nbytes + events.nbytes)
    budget.hold(room, margin=True)
    return [network.names.whole(network.labels, ids)]


def copy_kept(network: Network) -> list[VertexList]:
    """Those that stay, if any do."""
    return [_copy(network, network.kept.vertices())] if network.kept and network.kept.count else []


def _copy(network: Network, ids: Ints) -> VertexList:
    kept, labels = network.kept, network.labels
    cells = min(kept.cells, len(ids) * len(kept.names)) if kept else 0
    cells += 3 * len(ids) * len(network.config.levels or ())
    budget.hold(labels.copy_bytes(ids) + BYTES_PER_VALUE * cells, margin=True)
    return VertexList(labels.take(ids), kept.attributes(ids) if kept else {})
