"""Single-linkage clustering: the forest's edges, best first, each joining two clusters."""

from typing import NamedTuple

import numpy as np

from app.graph.arrays import NONE, Ints, Records, record_type
from app.graph.jit import entry
from app.graph.survey import Survey
from app.graph.union_find import new_sets, root_of, unite

# As SciPy numbers clusters: below n a vertex, and n + i the one that merge i makes.
MERGE = record_type(one="i4", other="i4", size="i4")


class Regions(NamedTuple):
    """The largest clusters. Each smaller one is reckoned with the first of them that it joins."""

    sizes: Ints  # of the clusters themselves, largest first
    members: Ints  # a vertex of each
    region: Ints  # by vertex: an index into those, or NONE in a tree that has none of them
    cluster: Ints  # by vertex: the same, but NONE outside the clusters themselves
    borders: Ints  # the ranks of the forest's edges between two regions


def merges(survey: Survey) -> Records:
    """One for each of the forest's edges, and then those that join its trees."""
    roots = np.flatnonzero(survey.nodes["parent"] == NONE).astype(np.int32)
    u = np.concatenate((survey.u[survey.forest], roots[:-1]))
    v = np.concatenate((survey.v[survey.forest], roots[1:]))
    found, count = np.zeros(len(u), MERGE), len(survey.nodes)
    _merge(u, v, new_sets(count), np.arange(count, dtype=np.int32), found)
    return found


def regions(survey: Survey, joined: int, most: int) -> Regions:
    """Of the clusters that the first `joined` forest edges make."""
    u, v, count = survey.u[survey.forest], survey.v[survey.forest], len(survey.nodes)
    sets, kept = new_sets(count), np.full(count, NONE, np.int32)
    cluster, region = np.empty_like(kept), np.empty_like(kept)
    _spread(u[:joined], v[:joined], sets, kept, cluster)
    members = np.argsort(sets, kind="stable")[: min(most, count - joined)].astype(np.int32)
    sizes, kept[members] = -sets[members], np.arange(len(members))
    _spread(u[:0], v[:0], sets, kept, cluster)
    _spread(u[joined:], v[joined:], sets, kept, region)
    return Regions(sizes, members, region, cluster, survey.forest[region[u] != region[v]])


@entry
def _merge(u: Ints, v: Ints, sets: Ints, names: Ints, found: Records) -> None:
    for i in range(len(u)):
        a, b = root_of(sets, u[i]), root_of(sets, v[i])
        found[i].one, found[i].other = min(names[a], names[b]), max(names[a], names[b])
        found[i].size = -sets[a] - sets[b]
        unite(sets, a, b)
        names[a] = names[b] = len(sets) + i


@entry
def _spread(u: Ints, v: Ints, sets: Ints, kept: Ints, by_vertex: Ints) -> None:
    """Join along the edges, but never two sets that are both kept."""
    for i in range(len(u)):
        a, b = root_of(sets, u[i]), root_of(sets, v[i])
        if kept[a] == NONE or kept[b] == NONE:
            unite(sets, a, b)
            kept[a] = kept[b] = max(kept[a], kept[b])
    for x in range(len(sets)):
        by_vertex[x] = kept[root_of(sets, x)]
