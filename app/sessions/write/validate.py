"""The way in for every write. It is checked in full, and becomes a transaction.

The network's `writer` decides what its edges mean.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from app.edge_list import EdgeList, Label
from app.errors import InvalidRequest, VertexNotFound
from app.graph.arrays import NONE
from app.sessions.features.profiles import Profiles
from app.sessions.features.window import SlidingWindow
from app.sessions.network import Network
from app.sessions.rules import Locate, in_batch, quoted
from app.sessions.updates import Batch, Duplicates, Update
from app.sessions.write.merging import Merge
from app.sessions.write.record import Record
from app.sessions.write.transaction import Transaction
from app.values.name_list import NameList
from app.values.profile_list import ProfileList
from app.values.vertex_list import Value, VertexList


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


def vertex_lists(
    network: Network, vertices: Sequence[VertexList], existing_only: bool = False
) -> Transaction:
    """Makes them stay. Its rows are those of the longest list.

    A session with a metric has no vertices but its samples, so there only those are taken.
    """
    record = Record([], max(some.labels.size for some in vertices), vertices)
    if existing_only or network.config.metric:
        record.frames = known = [
            some.only(network.labels.find_all(some.labels) != NONE) for some in vertices
        ]
        record.unknown = record.rows - max(some.labels.size for some in known)
    return Transaction(network, record)


def vertex(network: Network, label: Label, attributes: Mapping[str, Value | None]) -> Transaction:
    if network.config.metric and network.labels.find(label) == NONE:
        raise VertexNotFound(
            f"There is no sample {quoted(label)}. In a session with a metric, a vertex comes with "
            "its profile."
        )
    return vertex_lists(network, [VertexList.of_one(label, attributes)])


def vertex_deletion(network: Network, *labels: Label) -> Transaction:
    """Its rows are the vertices' edges."""
    numbers = np.unique(np.array([network.vertex(label) for label in labels], np.int32))
    record = network.writer.isolate(network, numbers)
    if network.keeper:
        record.frames = [VertexList(network.labels.take(numbers), deletes=True)]
    return Transaction(network, record)


def profiles(
    network: Network, profiles: ProfileList, is_wanted: Callable[[], bool] = lambda: True
) -> Transaction:
    """Needs a session with a metric."""
    feature = Profiles.of(network)
    assert feature is not None
    return Transaction(network, feature.put(network, profiles, is_wanted))


def cluster_names(network: Network, table: NameList) -> Transaction:
    """Needs a session with levels."""
    return Transaction(network, Record([], len(table), [table]))


def advance(network: Network, t: float) -> Transaction:
    if (window := SlidingWindow.of(network)) is None:
        raise InvalidRequest("The session has no window, and so no clock.")
    return Transaction(network, window.advance(network, t))
