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
from app.sessions.questions.named_clusters import Cluster, members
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


def page_of(
    network: Network,
    label: Label | None,
    cursor: str,
    limit: int | None,
    cluster: Cluster | None = None,
) -> tuple[Ints, str | None]:
    """That vertex, or else a page of all or of one cluster, and the next page's cursor.

    They go by number, so one that lives through the paging is listed exactly once.
    """
    if label is not None:
        return np.array([network.vertex(label)], np.int32), None
    ids = members(network, cluster) if cluster else network.vertices()
    ids = ids[ids.searchsorted(min(network.vertex_paging.place(cursor), 2**31 - 1)) :]
    if limit is None or len(ids) <= limit:
        return ids, None
    return ids[:limit], network.vertex_paging.cursor(int(ids[limit]))


def listing(
    network: Network,
    label: Label | None,
    cursor: str,
    limit: int | None,
    cluster: Cluster | None = None,
) -> Listing:
    ids, following = page_of(network, label, cursor, limit, cluster)
    config, levels = network.config, network.config.levels or []
    kept, named = KeptVertices.of(network) or KeptVertices(network), ClusterNames.of(network)
    vertices, attributes = kept.listed(network, ids, 3 * len(ids) * len(levels)), kept.table.names
    names = named.of_vertex[ids] if named else np.zeros((len(ids), 0), np.int64)
    order = sorted(range(len(levels)), key=lambda at: -config.sign * levels[at])
    degrees = network.graph.table.degree[ids]
    return Listing(vertices, degrees, following, attributes, levels, names, order)


def kept_vertices(network: Network) -> list[VertexList]:
    """Those that stay, if any do."""
    kept = KeptVertices.of(network)
    return kept.all_listed(network) if kept else []
