"""Questions that look at a network's edges. They may be long, so they run in a thread."""

from typing import NamedTuple

import numpy as np

from app.edge_list import EdgeList, Label
from app.graph.arrays import NONE, Ints
from app.graph.exact_sum import sum_of
from app.graph.kruskal import spanning_forest
from app.memory import budget
from app.sessions.bare_network import FOREST_BYTES_PER_EDGE, BareNetwork
from app.sessions.snapshot import REPLY_BYTES_PER_EDGE, Edge


class Page(NamedTuple):
    edges: list[Edge]
    next: str | None


class Truth(NamedTuple):
    weight: float
    components: int  # of the vertices that are known by name


def recompute(network: BareNetwork) -> Truth:
    """By Kruskal from the edge table, using nothing that the estimator maintains."""
    graph = network.graph
    budget.hold(FOREST_BYTES_PER_EDGE * graph.edge_count + 60 * graph.vertex_count, margin=True)
    forest = graph.rows(spanning_forest(graph, network.config.sign))
    return Truth(sum_of(forest["w"].copy()), len(network.vertices()) - len(forest))


def list_edges(
    network: BareNetwork, u: Label | None, v: Label | None, cursor: str, limit: int
) -> Page:
    """Edges by number, so one that lives through the paging is listed exactly once."""
    start = network.graph.cursors.edge_at(network.paging.place(cursor))
    ends = [network.labels.find(label) for label in (u, v) if label is not None]
    if NONE in ends:
        return Page([], None)
    if len(ends) == 2:
        edge = network.graph.edge_number(*ends)
        numbers = np.array([edge] if edge >= start else [], np.int32)
    elif ends:
        numbers = network.estimator.edges_at(ends[0])
        numbers = numbers[np.searchsorted(numbers, start) :][: limit + 1]
    else:
        numbers = network.graph.edge_numbers(start, limit + 1)
    edges = [
        # Turned so that a filtered end is in the field that the filter named.
        (b, a, w) if str(b) == u or str(a) == v else (a, b, w)
        for a, b, w in labelled(network, numbers[:limit])
    ]
    following = int(network.graph.cursors.of(numbers)[limit]) if len(numbers) > limit else None
    return Page(edges, network.paging.cursor(following))


def labelled(network: BareNetwork, edges: Ints) -> list[Edge]:
    rows = network.graph.rows(edges)
    labels = sum(network.labels.copy_bytes(rows[end]) for end in "uv")
    budget.hold(REPLY_BYTES_PER_EDGE * len(edges) + labels, margin=True)
    u, v = (network.labels.take(rows[end].copy()).unpacked() for end in "uv")
    return list(zip(u, v, rows["w"].tolist(), strict=True))


def copy_graph(network: BareNetwork) -> EdgeList:
    return copy_edges(network, network.graph.edge_numbers())


def copy_edges(network: BareNetwork, edges: Ints) -> EdgeList:
    """A copy that stays valid after the session's lock is released."""
    budget.hold(45 * len(edges) + 30 * len(network.labels), margin=True)
    rows = network.graph.rows(edges)
    used = np.zeros(len(network.graph.table.degree), np.bool_)
    used[rows["u"]] = used[rows["v"]] = True
    index, vertices = np.cumsum(used, dtype=np.int32) - 1, np.flatnonzero(used).astype(np.int32)
    # With room to write each label out, since a reply or a snapshot follows.
    budget.hold(30 * len(edges) + network.labels.copy_bytes(vertices), margin=True)
    return EdgeList(network.labels.take(vertices), index[rows["u"]], index[rows["v"]], rows["w"])
