"""Questions about vertices. They may be long, so they run in a thread."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from app.edge_list import Label
from app.graph.arrays import Ints
from app.memory import budget
from app.sessions.network import Network
from app.vertex_list import Value, VertexList

BYTES_PER_VALUE = 30


class Listing(NamedTuple):
    """A copy that stays valid after the session's lock is released."""

    vertices: VertexList
    degrees: Ints
    next: str | None
    attributes: list[str]  # of the whole session

    def columns(self) -> dict[str, Sequence[Value]]:
        """What the session works out for each vertex."""
        return {"degree": self.degrees.tolist()}


def listing(network: Network, label: Label | None, cursor: str, limit: int | None) -> Listing:
    """By number, so one that lives through the paging is listed exactly once."""
    ids, following = np.array([] if label is None else [network.vertex(label)], np.int32), None
    if label is None:
        ids = network.vertices()
        ids = ids[ids.searchsorted(min(network.vertex_paging.place(cursor), 2**31 - 1)) :]
        if limit is not None and len(ids) > limit:
            ids, following = ids[:limit], int(ids[limit])
    degrees = network.graph.table.degree[ids]
    names = network.kept.names if network.kept else []
    return Listing(_copy(network, ids), degrees, network.vertex_paging.cursor(following), names)


def copy_kept(network: Network) -> list[VertexList]:
    """Those that stay, if any do."""
    return [_copy(network, network.kept.vertices())] if network.kept and network.kept.count else []


def _copy(network: Network, ids: Ints) -> VertexList:
    kept, labels = network.kept, network.labels
    cells = min(kept.cells, len(ids) * len(kept.names)) if kept else 0
    budget.hold(labels.copy_bytes(ids) + BYTES_PER_VALUE * cells, margin=True)
    return VertexList(labels.take(ids), kept.attributes(ids) if kept else {})
