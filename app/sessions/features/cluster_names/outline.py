"""The clusters that a write has made at one level, found without walking the large ones.

Take away the edges that entered the level, and each old cluster has fallen into *trees*: one, and
one more for each of its edges that left. A *part* is a tree that has been walked, or the *rest* of
an old cluster, whose size and number of trees follow by subtraction.

The edges that entered join the parts into groups. A forest has no cycle, so a group makes as many
clusters as it has trees less edges. Where that is one, nothing needs walking. Elsewhere small trees
are taken off the rests, with a growing bound, until it is one. The bound grows only while some old
cluster has larger trees in two new ones, and one of those will be renamed.
"""

from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from app.graph.arrays import Ints, Records
from app.graph.close_forest import CloseForest
from app.graph.edge_table import ABSENT
from app.sessions.features.cluster_names.rules import Numbers
from app.sessions.features.cluster_names.sizes import LARGE
from app.sessions.features.cluster_names.table import NameTable

FIRST_BOUND, GROWTH = 8, 4


class TooMany(Exception):
    """More members would be walked than the caller allows."""


class Moves(NamedTuple):
    """What a write did at one level."""

    left: Records  # a tracker's differences
    entered: Records
    new: Ints
    gone: Ints


@dataclass(slots=True)
class Rest:
    """Each of its trees has one of its `ends`, which are those of edges that left or entered."""

    part: int
    whole: int  # the old cluster's members that have not gone
    size: int = 0  # those of them that have not been walked
    trees: int = 1
    ends: set[int] = field(default_factory=set)


class Outline:
    """`members` and `clusters` are for the rules, and end with one stand-in for each of `rests`.

    A rest has most of its old cluster, so its name passes with it whatever its labels are.
    """

    def __init__(self, names: NameTable, at: int, moves: Moves, most: int) -> None:
        assert names.close is not None
        self._close: CloseForest = names.close
        self._table, self._at, self._moves, self._room = names.of_vertex, at, moves, most
        self._part_of: dict[int, int] = {}  # of each end, and of each new vertex
        self._walked: list[Ints] = []
        self._their_parts: list[Ints] = []
        self.rests: list[Rest] = []
        self._parts = 0
        small = self._find_rests(names.sizes.of_level[at])
        if small:
            with self._apart():
                self._take(self._walk_all(small, LARGE * len(small)))
        roots, bound = self._roots(), FIRST_BOUND
        while divided := self._divided(roots):
            with self._apart():
                for rest in divided:
                    self._take_small_trees(rest, bound)
            self.rests = [rest for rest in self.rests if rest.size]
            roots, bound = self._roots(), GROWTH * bound
        self._list(roots)

    def members_of(self, rest: Rest) -> Ints:
        with self._apart():
            return self._walk_all([*rest.ends], rest.size)[0]

    def _find_rests(self, sizes: Mapping[int, int]) -> list[int]:
        """Of the large clusters. Returns the ends that lie in the others."""
        (left, entered, new, gone), column = self._moves, self._table[:, self._at]
        ends = [*left["u"].tolist(), *left["v"].tolist()]
        ends += [*entered["u"].tolist(), *entered["v"].tolist()]
        old = column[ends].tolist()
        absent, rests, small = {*gone.tolist()}, dict[int, Rest](), []
        for end, name in zip(ends, old, strict=True):
            if not name or end in absent:
                continue
            if name in sizes:
                rest = rests.get(name) or rests.setdefault(name, Rest(len(rests), sizes[name]))
                rest.ends.add(end)
                self._part_of[end] = rest.part
            else:
                small.append(end)
                self._part_of[end] = -1  # until it is walked
        for name in old[: len(left)]:
            if name in rests:
                rests[name].trees += 1
        for name in column[gone].tolist() if absent else ():
            if name in rests:  # it was a tree of its own
                rests[name].trees -= 1
                rests[name].whole -= 1
        for rest in rests.values():
            rest.size = rest.whole
        self.rests, self._parts = [*rests.values()], len(rests)
        self._take((new, np.arange(len(new), dtype=np.int32)))
        self._part_of.update(zip(new.tolist(), range(len(rests), self._parts), strict=True))
        return small

    def _roots(self) -> list[int]:
        """For each part, the one that stands for its group."""
        parents, entered = [*range(self._parts)], self._moves.entered

        def root(part: int) -> int:
            while parents[part] != part:
                parents[part] = parents[parents[part]]
                part = parents[part]
            return part

        for u, v in zip(entered["u"].tolist(), entered["v"].tolist(), strict=True):
            one, other = root(self._part_of[u]), root(self._part_of[v])
            parents[max(one, other)] = min(one, other)
        for part, parent in enumerate(parents):  # a parent comes before its children
            parents[part] = parents[parent]
        return parents

    def _divided(self, roots: list[int]) -> list[Rest]:
        """The rests that may lie in several clusters."""
        if not (broken := [rest for rest in self.rests if rest.trees > 1]):
            return []
        clusters = Counter(roots)
        clusters.subtract(roots[self._part_of[u]] for u in self._moves.entered["u"].tolist())
        for rest in broken:
            clusters[roots[rest.part]] += rest.trees - 1
        return [rest for rest in broken if clusters[roots[rest.part]] > 1]

    def _take_small_trees(self, rest: Rest, bound: int) -> None:
        """Or all of them, if that is cheaper or the rest no longer has most of its cluster."""
        is_cheaper = bound * len(rest.ends) >= rest.size
        for end in [] if is_cheaper else [*rest.ends]:
            if rest.trees > 1 and end in rest.ends and (tree := self._walk([end], bound)):
                rest.ends.difference_update(self._take(tree))
                rest.size, rest.trees = rest.size - len(tree[0]), rest.trees - 1
        if is_cheaper or 2 * rest.size <= rest.whole:
            self._take(self._walk_all([*rest.ends], rest.size))
            rest.size = 0

    def _take(self, trees: tuple[Ints, Ints]) -> list[int]:
        """Makes each a part. Returns the ends among their members."""
        members, parts = trees[0].copy(), trees[1] + self._parts  # and not the walk's whole room
        if not len(members):
            return []
        self._walked.append(members)
        self._their_parts.append(parts)
        self._parts = int(parts[-1]) + 1
        ends = []
        for member, part in zip(members.data, parts.data, strict=True):
            if member in self._part_of:
                self._part_of[member] = part
                ends.append(member)
        return ends

    def _list(self, roots: list[int]) -> None:
        stand_ins = np.array([next(iter(rest.ends)) for rest in self.rests], np.int32)
        self.members: Ints = np.concatenate((*self._walked, stand_ins))
        own = np.array([rest.part for rest in self.rests], np.int32)
        parts = np.concatenate((*self._their_parts, own))
        groups = np.array(roots, np.int32)[parts]
        is_used = np.zeros(len(roots), np.bool_)
        is_used[groups] = True
        self.clusters: Ints = is_used.cumsum(dtype=np.int32)[groups] - 1
        self.counts: Numbers = np.ones(len(parts), np.int64)
        self.counts[len(parts) - len(own) :] = [rest.size for rest in self.rests]

    def _walk(self, seeds: list[int], bound: int) -> tuple[Ints, Ints] | None:
        """Their trees, or None if those have more than `bound` members."""
        most = min(bound, self._room, len(self._table))
        trees = self._close.clusters(np.array(seeds, np.int32), self._at, most)
        if trees is None and most < bound:
            raise TooMany
        self._room -= most if trees is None else len(trees[0])
        return trees

    def _walk_all(self, seeds: list[int], bound: int) -> tuple[Ints, Ints]:
        trees = self._walk(seeds, bound)
        assert trees is not None
        return trees

    @contextmanager
    def _apart(self) -> Iterator[None]:
        """The close forest without the edges that entered. Neither change needs room in it."""
        rows = self._moves.entered.copy()
        rows["before"] = ABSENT
        self._close.follow(rows, self._table, is_undone=True)
        try:
            yield
        finally:
            rows["before"] = rows["after"]
            self._close.follow(rows, self._table, is_undone=True)
