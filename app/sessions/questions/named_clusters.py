"""One named cluster: its members, and its tree. They may be long, so they run in a thread."""

from typing import NamedTuple

import numpy as np

from app.errors import ClusterNotFound
from app.graph.arrays import Ints
from app.graph.graph import Graph
from app.graph.labels import Labels
from app.memory import budget
from app.memory.capacity import loading_bytes
from app.sessions.features.cluster_names import ClusterNames
from app.sessions.network import Network
from app.sessions.snapshot import Snapshot
from app.values.cluster_events import GONE, KIND, MERGED, NAME, OTHER_NAME, VERSION


class Cluster(NamedTuple):
    at: int  # its level's index
    name: int


def names_of(network: Network) -> ClusterNames:
    """Needs a session with levels."""
    names = ClusterNames.of(network)
    assert names is not None
    return names


def members(network: Network, cluster: Cluster) -> Ints:
    """Ascending."""
    names = names_of(network)
    found = np.flatnonzero(names.of_vertex[:, cluster.at] == cluster.name).astype(np.int32)
    if not len(found):
        raise _not_found(names, cluster)
    return found


def tree(network: Network, cluster: Cluster) -> Ints:
    """The numbers of the forest's edges within it, ascending."""
    is_member = np.zeros(len(network.graph.table.degree), np.bool_)
    is_member[members(network, cluster)] = True
    edges = network.forest().edges
    budget.hold(30 * len(edges), margin=True)
    rows = network.graph.rows(edges)
    return edges.compress(is_member[rows["u"]] & is_member[rows["v"]])


def snapshot(network: Network, cluster: Cluster) -> Snapshot:
    """Of a graph that is only its tree."""
    vertices, rows = members(network, cluster), network.graph.rows(tree(network, cluster))
    size = loading_bytes(len(rows), len(vertices)) + network.labels.copy_bytes(vertices)
    budget.hold(size, margin=True)
    graph, labels = Graph(), Labels.of(network.labels.take(vertices))
    graph.reserve(len(rows), len(vertices))
    u, v = (vertices.searchsorted(rows[end]).astype(np.int32) for end in "uv")
    graph.put_all(u, v, rows["w"].copy())
    every = np.arange(len(vertices), dtype=np.int32)
    return Snapshot(network.config, graph, every, labels, network.paging)


def _not_found(names: ClusterNames, cluster: Cluster) -> ClusterNotFound:
    """With what became of it, as far as the log knows."""
    level = repr(names.levels[cluster.at]).removesuffix(".0")
    detail, events = f"There is no cluster {cluster.name} at level {level}.", names.log.events
    budget.hold(events.nbytes, margin=True)
    events = names.log.since(0, cluster.at)
    ends = events[np.isin(events[:, KIND], (MERGED, GONE))]
    fates = {row[NAME]: row for row in ends.tolist()}
    if (first := fates.get(cluster.name)) is None:
        return ClusterNotFound(f"{detail} /clusters/summary lists those that there are.")
    if first[KIND] == GONE:
        return ClusterNotFound(f"{detail} It lost its last member at version {first[VERSION]}.")
    detail += f" It merged into {first[OTHER_NAME]} at version {first[VERSION]}"
    last = first
    while last[KIND] == MERGED and last[OTHER_NAME] in fates:
        last = fates[last[OTHER_NAME]]
    if last[KIND] == GONE:
        return ClusterNotFound(f"{detail}, and that name has gone too.")
    if last is not first:
        detail += f", which is now part of {last[OTHER_NAME]}"
    return ClusterNotFound(f"{detail}.", into=last[OTHER_NAME])
