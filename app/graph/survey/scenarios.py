"""How the forest would differ after each of many sets of changes, without making any.

The forest of G − D + I is that of F + I, where F is the forest of G − D. So each scenario first
mends what it cuts, and then runs Kruskal on a sketch of the result: the vertices that it touches,
with each path between them reduced to its worst edge. All scenarios go through each step together.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.graph.arrays import NONE, Floats, Ints
from app.graph.jit import entry
from app.graph.survey import Survey
from app.graph.survey.keys import Keys, is_among, key, pair_key, union, unkey
from app.graph.survey.reconnect import Losses, reconnect
from app.graph.survey.tree import climb
from app.graph.union_find import new_sets, root_of, unite

Flags = NDArray[np.bool_]


class Edges(NamedTuple):
    """Of many scenarios. A vertex from the survey's count on is new, and its scenario's own."""

    scenario: Ints
    u: Ints
    v: Ints
    w: Floats

    def take(self, rows: NDArray[np.intp] | Flags) -> "Edges":
        return Edges._make(column[rows] for column in self)


class Outcome(NamedTuple):
    entered: Edges
    left: Edges
    reweighed: (
        Edges  # in the forest before and after: each once, and again with minus its old weight
    )
    cut_off: NDArray[np.int64]  # by scenario


def try_out(survey: Survey, lost: Edges, added: Edges, gone: Keys, count: int) -> Outcome:
    """A reweighted edge is both lost and added. `gone` has each deleted vertex's key, in order."""
    parent = survey.nodes["parent"]
    is_cut = (parent[lost.u] == lost.v) | (parent[lost.v] == lost.u)
    cut_keys = np.sort(key(lost.scenario, np.maximum(lost.u, lost.v))[is_cut])
    cut_scenario, cuts = unkey(cut_keys)
    mended = _mend(survey, cut_scenario, cuts, lost.take(~is_cut))
    cut = _ranked(survey, cut_scenario, survey.nodes["rank"][cuts])
    sketch = _Sketch(survey, [cut, mended, added])
    is_path = (sketch.above != NONE) & ~is_among(sketch.keys, cut_keys)
    paths = _ranked(survey, sketch.scenario[is_path], sketch.worst[is_path])

    # Of equal weights, what is in the forest stays: so paths go first, and then its own edges.
    is_back = _is_in(added, cut)
    offers = joined([paths, added.take(is_back), mended, added.take(~is_back)])
    stays, enters = len(paths.w), len(paths.w) + int(is_back.sum())
    a, b = (sketch.find(offers.scenario, end) for end in (offers.u, offers.v))
    a[:stays], b[:stays] = np.flatnonzero(is_path), sketch.above[is_path]
    taken, groups = np.zeros(len(a), np.bool_), np.empty(len(sketch.keys), np.int32)
    order = np.argsort(survey.sign * offers.w, kind="stable")
    _kruskal(order, a, b, new_sets(len(groups)), taken, groups)

    kind = np.searchsorted([stays, enters], np.arange(len(a)), "right")
    kept = offers.take(taken & (kind == 1))
    was_kept = _is_in(cut, kept)
    return Outcome(
        offers.take(taken & (kind == 2)),
        joined([cut.take(~was_kept), offers.take(~taken & (kind == 0))]),
        joined([kept, cut._replace(w=-cut.w).take(was_kept)]),
        _cut_off(survey, sketch, groups, gone, count),
    )


def _ranked(survey: Survey, scenario: Ints, ranks: Ints) -> Edges:
    return Edges(scenario, survey.u[ranks], survey.v[ranks], survey.w[ranks])


def joined(parts: list[Edges]) -> Edges:
    return Edges._make(map(np.concatenate, zip(*parts, strict=True)))


def _is_in(edges: Edges, others: Edges) -> Flags:
    """By scenario and ends."""
    both = joined([edges, others])
    pairs = np.unique(pair_key(both.u, both.v), return_inverse=True)[1]
    keys = key(both.scenario, pairs.astype(np.int32))
    return is_among(keys[: len(edges.w)], np.sort(keys[len(edges.w) :]))


def _mend(survey: Survey, scenario: Ints, cuts: Ints, spare: Edges) -> Edges:
    """The edges that enter for the cuts, given the lost edges that were outside the forest."""
    case_keys = key(scenario, survey.nodes["root"][cuts])
    bounds = np.append(np.flatnonzero(np.diff(case_keys, prepend=-1)), len(cuts)).astype(np.int32)
    pairs = pair_key(spare.u, spare.v)
    order = np.lexsort((pairs, spare.scenario))
    first, last = (
        np.searchsorted(spare.scenario[order], scenario[bounds[:-1]], side).astype(np.int32)
        for side in ("left", "right")
    )
    # A lone cut's replacement is known, unless that may be lost as well.
    found = survey.replacement_of[cuts]
    cases = np.flatnonzero((np.diff(bounds) > 1) | (first < last)).astype(np.int32)
    if len(cases):
        losses = Losses(cuts, bounds, pairs[order], first, last)
        reconnect(survey.nodes, survey.spare_edges, losses, cases, found)
    return _ranked(survey, scenario[found != NONE], found[found != NONE])


class _Sketch:
    """The ends of some edges and their common ancestors, by scenario and then in preorder."""

    def __init__(self, survey: Survey, parts: list[Edges]) -> None:
        self._survey = survey
        edges = joined(parts)
        self._look_at(union(key(edges.scenario, edges.u), key(edges.scenario, edges.v)))
        self._look_at(union(self.keys, self._ancestors))
        self.above = np.full(len(self.keys), NONE, np.int32)  # the index of the nearest ancestor
        self.above[self._follows] = np.searchsorted(self.keys, self._ancestors)

    def find(self, scenario: Ints, vertex: Ints) -> Ints:
        """Their indexes, if they are here."""
        return np.searchsorted(self.keys, key(scenario, vertex)).astype(np.int32)

    def _look_at(self, keys: Keys) -> None:
        """Neighbours in preorder have all the common ancestors that any pair has."""
        nodes = self._survey.nodes
        self.keys, (self.scenario, self.vertex) = keys, unkey(keys)
        self.is_old = self.vertex < len(nodes)
        self.root = self.vertex.copy()
        self.root[self.is_old] = nodes["root"][self.vertex[self.is_old]]
        self._follows = np.flatnonzero(np.diff(key(self.scenario, self.root), prepend=-1) == 0)
        starts, others = self.vertex[self._follows], self.vertex[self._follows - 1]
        self.worst = np.full(len(keys), NONE, np.int32)  # the highest rank up to that ancestor
        ancestors, self.worst[self._follows] = climb(nodes, self._survey.jumps, starts, others)
        self._ancestors = key(self.scenario[self._follows], ancestors)


def _cut_off(survey: Survey, sketch: _Sketch, groups: Ints, gone: Keys, count: int) -> Keys:
    """For each scenario, the vertices outside the largest group of their old tree."""
    sizes, old, has_above = survey.nodes["size"], sketch.is_old, sketch.above != NONE
    # Each vertex of the sketch stands for those below it, down to the next ones. The path up to
    # an ancestor counts with that, and is in its group: a path is only broken to close a cycle.
    mass = np.zeros(len(old), np.int64)
    mass[old] = sizes[np.where(has_above, sketch.vertex, sketch.root)[old]]
    np.subtract.at(mass, sketch.above[has_above], sizes[sketch.vertex[has_above]])
    mass -= old & is_among(sketch.keys, gone)
    tree = (np.cumsum(~has_above) - 1).astype(np.int32)
    parts, part = np.unique(key(tree, groups), return_inverse=True)
    largest = np.zeros(int(np.count_nonzero(~has_above)), np.int64)
    np.maximum.at(largest, parts >> 32, np.bincount(part, mass).astype(np.int64))
    cut_off = np.zeros(count, np.int64)
    np.add.at(cut_off, sketch.scenario, mass)
    np.subtract.at(cut_off, sketch.scenario[~has_above], largest)
    return cut_off


@entry
def _kruskal(
    order: NDArray[np.intp], a: Ints, b: Ints, sets: Ints, taken: Flags, groups: Ints
) -> None:
    for i in order:
        one, other = root_of(sets, a[i]), root_of(sets, b[i])
        taken[i] = one != other
        if taken[i]:
            unite(sets, one, other)
    for x in range(len(groups)):
        groups[x] = root_of(sets, x)
