"""Questions about vertices. They may be long, so they run in a thread."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.edge_list import Label
from app.formats.listing import cluster_title
from app.graph.arrays import Ints
from app.sessions.features.cluster_names import ClusterNames
from app.sessions.features.vertices import KeptVertices
from app.sessions.network import Network
from app.values.vertex_list import Value, VertexList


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
            own[cluster_title(level)] = self.names[rows, at].tolist()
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
    config, levels = network.config, network.config.levels or []
    kept, named = KeptVertices.of(network) or KeptVertices(network), ClusterNames.of(network)
    vertices, attributes = kept.listed(network, ids, 3 * len(ids) * len(levels)), kept.table.names
    names = named.of_vertex[ids] if named else np.zeros((len(ids), 0), np.int64)
    order = sorted(range(len(levels)), key=lambda at: -config.sign * levels[at])
    degrees, next_cursor = network.graph.table.degree[ids], network.vertex_paging.cursor(following)
    return Listing(vertices, degrees, next_cursor, attributes, levels, names, order)


def kept_vertices(network: Network) -> list[VertexList]:
    """Those that stay, if any do."""
    kept = KeptVertices.of(network)
    return kept.all_listed(network) if kept else []
