"""The way in for every write. It is checked in full, and becomes a transaction.

The network's `writer` decides what its edges mean.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from app.edge_list import EdgeList, Label
from app.errors import InvalidRequest
from app.sessions.features.window import SlidingWindow
from app.sessions.network import Network
from app.sessions.rules import Locate, in_batch
from app.sessions.updates import Batch, Duplicates, Update
from app.sessions.write.merging import Merge
from app.sessions.write.record import Record
from app.sessions.write.transaction import Transaction
from app.values.vertex_list import VertexList


def few(
    network: Network, updates: list[Update], trace: bool = False, locate: Locate | None = None
) -> Transaction:
    """Quick enough for the event loop."""
    return Transaction(network, network.writer.few(network, updates, trace, locate))


def batch(
    network: Network, batch: Batch, trace: bool = False, locate: Locate = in_batch
) -> Transaction:
    return Transaction(network, network.writer.batch(network, batch, trace, locate))


def merge(
    network: Network, edges: EdgeList, duplicates: Duplicates, locate: Locate, **how: Any
) -> Transaction:
    """A file's edges, or another session's. `how` has the other fields of a `Merge`."""
    record = network.writer.merge(network, Merge(edges, duplicates, locate, **how))
    return Transaction(network, record)


def vertex_lists(network: Network, vertices: Sequence[VertexList]) -> Transaction:
    """Makes them stay. Its rows are those of the longest list."""
    return Transaction(network, Record([], max(some.labels.size for some in vertices), vertices))


def vertex_deletion(network: Network, *labels: Label) -> Transaction:
    """Its rows are the vertices' edges."""
    numbers = np.unique(np.array([network.vertex(label) for label in labels], np.int32))
    record = network.writer.isolate(network, numbers)
    if network.keeper:
        record.frames = [VertexList(network.labels.take(numbers), deletes=True)]
    return Transaction(network, record)


def advance(network: Network, t: float) -> Transaction:
    if (window := SlidingWindow.of(network)) is None:
        raise InvalidRequest("The session has no window, and so no clock.")
    return Transaction(network, window.advance(network, t))
