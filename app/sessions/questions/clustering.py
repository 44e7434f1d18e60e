"""The whole hierarchy of clusters, and a picture of one level that is small enough to draw."""

from typing import NamedTuple

import numpy as np

from app.edge_list import Label
from app.graph.arrays import NONE, Floats, Records
from app.sessions.snapshot import Edge, Snapshot

LEVELS = 101
# Without a threshold, clusters grow until the largest would hold more than this share of vertices.
LARGEST_SHARE = 0.02


class Linkage(NamedTuple):
    merges: Records
    weights: Floats  # one for each of the forest's edges; the later merges have none
    heights: Floats
    offset: float


class Overview(NamedTuple):
    clusters: list[tuple[Label, int]]  # a member and the size
    borders: list[tuple[int, int, Edge]]
    total: int  # of all clusters
    threshold: float | None
    levels: list[float]
    found: tuple[int, bool] | None  # the vertex's nearest cluster, and whether it is inside


def linkage(snapshot: Snapshot) -> Linkage:
    """SciPy wants heights that start from 0 or more, and rise."""
    snapshot.hold()
    hierarchy = snapshot.survey.hierarchy()
    levels = hierarchy.sign * hierarchy.w
    is_shifted = len(levels) and (hierarchy.sign < 0 or levels[0] < 0)
    offset = 0.0 - float(levels[0]) if is_shifted else 0.0
    roots = np.flatnonzero(snapshot.survey.nodes["parent"] == NONE).astype(np.int32)
    return Linkage(hierarchy.merges(roots), hierarchy.w, levels + offset, offset)


def overview(snapshot: Snapshot, threshold: float | None, limit: int, place: int) -> Overview:
    """`place` is that of a vertex to look for, or NONE."""
    snapshot.hold()
    hierarchy = snapshot.survey.hierarchy()
    u, v, weights, _, vertices = hierarchy
    if threshold is None:
        joined = hierarchy.joined_below(LARGEST_SHARE * vertices)
    else:
        joined = hierarchy.joined_at(threshold)
    found = hierarchy.clusters(joined, limit)
    nearest = hierarchy.nearest(found)
    is_border = nearest[u] != nearest[v]
    snapshot.hold(found.members, u[is_border], v[is_border])
    a, b = (nearest[ends[is_border]].tolist() for ends in (u, v))
    near = NONE if place == NONE else int(nearest[place])
    steps = np.linspace(0, len(weights) - 1, min(LEVELS, len(weights))).round().astype(np.intp)
    return Overview(
        list(zip(snapshot.labels.at(found.members), found.sizes.tolist(), strict=True)),
        list(zip(a, b, snapshot.edges(snapshot.survey.forest[is_border]), strict=True)),
        vertices - joined,
        hierarchy.threshold(joined),
        list(dict.fromkeys(weights[steps].tolist())),
        None if near == NONE else (near, bool(found.of_vertex[place] != NONE)),
    )
