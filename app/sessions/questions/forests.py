"""Questions about the forest itself. They may be long, so they run in a thread."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from app.edge_list import Label
from app.errors import ClusterCountOutOfRange
from app.graph.edge_table import ABSENT
from app.memory import budget
from app.packed_labels import COPIES_OF_TEXT
from app.sessions.differences import Packed
from app.sessions.network import Network
from app.sessions.questions.queries import Page, labelled
from app.sessions.snapshot import REPLY_BYTES_PER_EDGE, Edge


class Clustering(NamedTuple):
    clusters: list[list[Label]]
    threshold: float | None  # the worst weight inside any cluster
    names: list[int] | None  # at one of the session's levels


def page(network: Network, cursor: str, limit: int) -> tuple[Page, float]:
    """Some of the forest's edges, and the weight of all of them."""
    start, forest = network.paging.place(cursor), network.forest()
    rest = forest.edges[np.searchsorted(forest.edges, start) :]
    following = int(rest[limit]) if len(rest) > limit else None
    return Page(labelled(network, rest[:limit]), network.paging.cursor(following)), forest.weight


def tracked(network: Network) -> Packed:
    """The forest that followers have been told of, as if all of it had just entered."""
    assert network.tracker is not None
    forest, labels = network.tracker.forest, network.labels
    budget.hold(80 * forest.edge_count, margin=True)
    rows = forest.rows(forest.edge_numbers())
    u, v, w = (rows[field].copy() for field in "uvw")
    budget.hold(sum(map(labels.copy_bytes, (u, v))) // COPIES_OF_TEXT, margin=True)
    return Packed(labels.take(u), labels.take(v), np.full(len(w), ABSENT), w)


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
    labels = network.labels.take(members).unpacked()
    bounds = [0, *np.cumsum(np.unique(numbers, return_counts=True)[1]).tolist()]
    if (named := network.names) and threshold is not None and threshold in named.levels:
        names = named.of_vertex[members[bounds[:-1]], named.levels.index(threshold)].tolist()
    found = [labels[a:b] for a, b in pairwise(bounds)]
    return Clustering(found, hierarchy.threshold(joined), names)


def path(network: Network, u: Label, v: Label) -> tuple[list[Label], list[Edge]]:
    """The vertices and edges from u to v in the forest; both empty if there is no path."""
    stops = network.forest().path(network.vertex(u), network.vertex(v))
    labels = 3 * network.labels.copy_bytes(stops)
    budget.hold(REPLY_BYTES_PER_EDGE * len(stops) + labels, margin=True)
    label, weight = network.labels.label, network.graph.weight
    steps = [(label(a), label(b), weight(a, b)) for a, b in pairwise(stops.tolist())]
    return [*map(label, stops.tolist())], steps
