"""Questions about the forest itself. They may be long, so they run in a thread."""

from itertools import pairwise, starmap
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.edge_list import Label
from app.errors import ClusterCountOutOfRange
from app.graph.arrays import Floats, Ints
from app.graph.exact_sum import sum_of
from app.memory import budget
from app.sessions.features.cluster_names import ClusterNames
from app.sessions.network import Network
from app.sessions.questions import named_clusters
from app.sessions.questions.named_clusters import Cluster
from app.sessions.questions.queries import Page, labelled
from app.sessions.snapshot import REPLY_BYTES_PER_EDGE, Snapshot
from app.values.packed_labels import PackedLabels


class Clustering(NamedTuple):
    """A copy that stays valid after the session's lock is released, as is a `Path`."""

    members: PackedLabels  # cluster by cluster, the largest first
    sizes: NDArray[np.intp]
    threshold: float | None  # the worst weight inside any cluster
    names: NDArray[np.int64] | None  # at one of the session's levels


class Path(NamedTuple):
    stops: PackedLabels
    weights: Floats  # from each stop to the next


def edges(network: Network, cluster: Cluster | None) -> Ints:
    """The numbers of the forest's edges, or of one cluster's, ascending."""
    return named_clusters.tree(network, cluster) if cluster else network.forest().edges


def snapshot(network: Network, cluster: Cluster | None) -> Snapshot:
    return named_clusters.snapshot(network, cluster) if cluster else network.snapshot()


def page(
    network: Network, cursor: str, limit: int, cluster: Cluster | None = None
) -> tuple[Page, float]:
    """Some of those edges, and the weight of all of them."""
    start, every = network.paging.place(cursor), edges(network, cluster)
    weight = sum_of(network.graph.table.rows["w"][every]) if cluster else network.forest().weight
    rest = every[np.searchsorted(every, start) :]
    following = int(rest[limit]) if len(rest) > limit else None
    return Page(labelled(network, rest[:limit]), network.paging.cursor(following)), weight


def clusters(network: Network, threshold: float | None, count: int | None) -> Clustering:
    """What edges no worse than the threshold connect, or is left after cutting the worst ones."""
    forest, vertices = network.forest(), network.vertices()
    budget.hold(100 * len(vertices) + network.labels.copy_bytes(vertices), margin=True)
    hierarchy = forest.hierarchy
    joined = len(vertices) - (count or 0) if threshold is None else hierarchy.joined_at(threshold)
    if not 0 <= joined <= len(hierarchy.w):
        raise ClusterCountOutOfRange(
            f"count must be from {len(vertices) - len(hierarchy.w)}, the graph's components, to "
            f"{len(vertices)}, its vertices."
        )
    numbers = hierarchy.clusters(joined, hierarchy.vertices).of_vertex[vertices]
    members, names = vertices[np.argsort(numbers, kind="stable")], None
    sizes = np.unique(numbers, return_counts=True)[1]
    if (named := ClusterNames.of(network)) and threshold is not None and threshold in named.levels:
        names = named.of_vertex[members[np.cumsum(sizes) - sizes], named.levels.index(threshold)]
    return Clustering(network.labels.take(members), sizes, hierarchy.threshold(joined), names)


def path(network: Network, u: Label, v: Label) -> Path:
    """From u to v in the forest. It has no stops if they are in different trees."""
    stops = network.forest().path(network.vertex(u), network.vertex(v))
    labels = 3 * network.labels.copy_bytes(stops)
    budget.hold(REPLY_BYTES_PER_EDGE * len(stops) + labels, margin=True)
    weights = starmap(network.graph.weight, pairwise(map(int, stops)))
    return Path(network.labels.take(stops), np.fromiter(weights, np.float64))
