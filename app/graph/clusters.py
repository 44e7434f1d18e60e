"""Single-linkage clustering: a forest's edges, best first, each joining two clusters."""

from typing import NamedTuple

import numpy as np

from app.graph.arrays import NONE, Floats, Ints, Records, record_type
from app.graph.jit import entry
from app.graph.union_find import new_sets, root_of, unite

# As SciPy numbers clusters: below n a vertex, and n + i the one that merge i makes.
MERGE = record_type(one="i4", other="i4", size="i4")


class Clusters(NamedTuple):
    """The largest first."""

    sizes: Ints
    members: Ints  # a vertex of each
    of_vertex: Ints  # an index into those, or NONE


class Hierarchy(NamedTuple):
    """A level of it is how many of the edges have joined."""

    u: Ints
    v: Ints
    w: Floats
    sign: float
    vertices: int

    def joined_at(self, threshold: float) -> int:
        return int(np.searchsorted(self.sign * self.w, self.sign * threshold, "right"))

    def joined_below(self, size: float) -> int:
        """The last threshold's, at which no cluster is larger. A threshold takes a tie whole."""
        joined = int(np.searchsorted(np.maximum.accumulate(self.merges()["size"]), size, "right"))
        levels = self.sign * self.w
        return int(np.searchsorted(levels, levels[joined])) if joined < len(levels) else joined

    def threshold(self, joined: int) -> float | None:
        return float(self.w[joined - 1]) if joined else None

    def merges(self, roots: Ints | None = None) -> Records:
        """One for each edge, and then those that join the trees with these roots."""
        u, v = self.u, self.v
        if roots is not None:
            u, v = np.concatenate((u, roots[:-1])), np.concatenate((v, roots[1:]))
        found = np.zeros(len(u), MERGE)
        _merge(u, v, new_sets(self.vertices), np.arange(self.vertices, dtype=np.int32), found)
        return found

    def clusters(self, joined: int, most: int) -> Clusters:
        sets, kept = new_sets(self.vertices), np.full(self.vertices, NONE, np.int32)
        _spread(self.u[:joined], self.v[:joined], sets, kept, of_vertex := np.empty_like(kept))
        members = np.argsort(sets, kind="stable")[: min(most, self.vertices - joined)]
        kept[members] = np.arange(len(members))
        _spread(self.u[:0], self.v[:0], sets, kept, of_vertex)
        return Clusters(-sets[members], members.astype(np.int32), of_vertex)

    def nearest(self, clusters: Clusters) -> Ints:
        """By vertex: its own of those clusters, or else the first that it joins, or NONE."""
        found = np.empty_like(clusters.of_vertex)
        _spread(self.u, self.v, new_sets(self.vertices), clusters.of_vertex.copy(), found)
        return found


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
    """Join along the edges, but never two sets that both have a number in `kept`."""
    for i in range(len(u)):
        a, b = root_of(sets, u[i]), root_of(sets, v[i])
        if kept[a] == NONE or kept[b] == NONE:
            unite(sets, a, b)
            kept[a] = kept[b] = max(kept[a], kept[b])
    for x in range(len(sets)):
        by_vertex[x] = kept[root_of(sets, x)]
