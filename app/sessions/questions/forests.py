"""Questions about the forest itself. They may be long, so they run in a thread."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from app.edge_list import Label
from app.errors import ClusterCountOutOfRange
from app.graph.arrays import Ints
from app.memory import budget
from app.sessions.network import Network
from app.sessions.questions.queries import Page, labelled
from app.sessions.snapshot import REPLY_BYTES_PER_EDGE, Edge


class Clustering(NamedTuple):
    clusters: list[list[Label]]
    threshold: float | None  # the worst weight inside any cluster


def page(network: Network, start: int, limit: int) -> tuple[Page, float]:
    """Some of the forest's edges, and the weight of all of them."""
    forest = network.forest()
    rest = forest.edges[np.searchsorted(forest.edges, start) :]
    following = int(rest[limit]) if len(rest) > limit else None
    return Page(labelled(network, rest[:limit]), following), forest.weight


def clusters_at(network: Network, threshold: float) -> Clustering:
    """What edges no worse than the threshold connect."""
    edges, sign = network.forest().edges, network.config.sign
    return _joined_by(network, edges[sign * network.graph.rows(edges)["w"] <= sign * threshold])


def clusters_counting(network: Network, count: int) -> Clustering:
    """What is left after cutting the forest's worst edges."""
    edges, vertices = network.forest().best_first(), network.graph.vertex_count
    if not vertices - len(edges) <= count <= vertices:
        raise ClusterCountOutOfRange(
            f"count must be from {vertices - len(edges)}, the graph's components, to {vertices}, "
            "its vertices."
        )
    return _joined_by(network, np.sort(edges[: vertices - count]))


def path(network: Network, u: Label, v: Label) -> tuple[list[Label], list[Edge]]:
    """The vertices and edges from u to v in the forest; both empty if there is no path."""
    stops = network.forest().path(network.vertex(u), network.vertex(v)).tolist()
    budget.hold(
        REPLY_BYTES_PER_EDGE * len(stops) + network.labels.copy_bytes(3 * len(stops)), margin=True
    )
    label, weight = network.labels.label, network.graph.weight
    return [*map(label, stops)], [(label(a), label(b), weight(a, b)) for a, b in pairwise(stops)]


def _joined_by(network: Network, edges: Ints) -> Clustering:
    count = network.graph.vertex_count
    budget.hold(100 * count + network.labels.copy_bytes(count), margin=True)
    vertices, sizes = network.forest().groups(edges)
    labels = network.labels.take(vertices).unpacked()
    clusters = [labels[a:b] for a, b in pairwise([0, *np.cumsum(sizes).tolist()])]
    sign, weights = network.config.sign, network.graph.rows(edges)["w"]
    return Clustering(clusters, sign * float((sign * weights).max()) if len(edges) else None)
