"""The whole hierarchy of clusters, and a picture of one level that is small enough to draw."""

from typing import NamedTuple

import numpy as np

from app.edge_list import Label
from app.graph.arrays import NONE, Floats, Records
from app.graph.survey import merges
from app.sessions.snapshot import Edge, Snapshot

LEVELS = 101
# Without a threshold, clusters grow until the largest would hold more than this share of vertices.
LARGEST_SHARE = 0.02


class Linkage(NamedTuple):
    merges: Records
    heights: Floats  # one for each of the forest's edges; the later merges have none
    offset: float


class Overview(NamedTuple):
    clusters: list[tuple[Label, int]]  # a member and the size
    borders: list[tuple[int, int, Edge]]
    total: int  # of all clusters
    threshold: float | None
    levels: list[float]
    found: tuple[int, bool] | None  # the vertex's region, and whether it is in the cluster itself


def linkage(snapshot: Snapshot) -> Linkage:
    """SciPy wants heights that start from 0 or more, and rise."""
    snapshot.hold()
    survey = snapshot.survey
    levels = survey.sign * survey.w[survey.forest]
    is_shifted = len(levels) and (survey.sign < 0 or levels[0] < 0)
    offset = 0.0 - float(levels[0]) if is_shifted else 0.0
    return Linkage(merges.merges(survey), levels + offset, offset)


def overview(snapshot: Snapshot, threshold: float | None, limit: int, place: int) -> Overview:
    """`place` is that of a vertex to look for, or NONE."""
    survey = snapshot.survey
    snapshot.hold(2 * min(limit, len(survey.nodes)))
    weights = survey.w[survey.forest]
    if threshold is None:
        sizes = merges.merges(survey)["size"][: len(weights)]
        joined = int(
            np.searchsorted(
                np.maximum.accumulate(sizes), LARGEST_SHARE * len(survey.nodes), "right"
            )
        )
    else:
        joined = int(np.searchsorted(survey.sign * weights, survey.sign * threshold, "right"))
    found = merges.regions(survey, joined, limit)
    a, b = (found.region[ends[found.borders]].tolist() for ends in (survey.u, survey.v))
    region = NONE if place == NONE else int(found.region[place])
    steps = np.linspace(0, len(weights) - 1, min(LEVELS, len(weights))).round().astype(np.intp)
    return Overview(
        list(zip(snapshot.labels.at(found.members), found.sizes.tolist(), strict=True)),
        list(zip(a, b, snapshot.edges(found.borders), strict=True)),
        len(survey.nodes) - joined,
        float(weights[joined - 1]) if joined else None,
        list(dict.fromkeys(weights[steps].tolist())),
        None if region == NONE else (region, bool(found.cluster[place] != NONE)),
    )
