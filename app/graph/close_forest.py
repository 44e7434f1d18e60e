"""The edges of a forest that are within some threshold, arranged for walking its clusters.

Weights in it are times `sign`. Each vertex has a doubly linked list of its half edges: half 2e is
at the `u` of edge e, and 2e + 1 at its `v`.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.graph import edge_table
from app.graph.arrays import NONE, Floats, Ints, Records, record_type, resized
from app.graph.edge_table import ABSENT, EdgeTable
from app.graph.handle import Handle
from app.graph.jit import direct, entry, inline, wide

HALF = record_type(next="i4", previous="i4")

Names = NDArray[np.int64]  # by vertex and then by threshold; 0 where a vertex has none


class State(NamedTuple):
    table: EdgeTable
    halves: Records
    first: Ints  # by vertex: a half edge or NONE
    is_seen: NDArray[np.bool_]  # by vertex; all False between walks
    thresholds: Floats


class CloseForest:
    def __init__(self, thresholds: list[float], sign: float) -> None:
        self._sign, halves = sign, np.zeros(0, HALF)
        first, is_seen = np.zeros(0, np.int32), np.zeros(0, np.bool_)
        self._state = State(
            edge_table.new_table(), halves, first, is_seen, sign * np.array(thresholds)
        )
        self._fit(self._state.table)
        self._follow: Callable[..., int] | None = None

    def follow(self, differences: Records, names: Names, is_undone: bool = False) -> int:
        """Take a tracker's differences, or take them back.

        Returns a bit for each threshold whose clusters may no longer be those that `names` says.
        """
        table, more = self._state.table, len(differences) * (not is_undone)
        if table.head["edges"] + more > len(table.rows) or len(names) > len(table.degree):
            self._fit(edge_table.with_room(table, int(table.head["edges"]) + more, len(names)))
        arguments = self._handle, differences, names, self._sign, is_undone
        self._follow = self._follow or direct(_follow, *arguments)
        return self._follow(*arguments)

    def clusters(self, seeds: Ints, threshold: int, most: int) -> tuple[Ints, Ints] | None:
        """The members of the seeds' clusters and each one's cluster, or None if over `most`."""
        members, clusters = np.empty((2, most), np.int32)
        count = _walk(self._handle, seeds, threshold, members, clusters)
        return None if count == NONE else (members[:count], clusters[:count])

    def _fit(self, table: EdgeTable) -> None:
        old, vertices = self._state, len(table.degree)
        halves, first = resized(old.halves, 2 * len(table.rows)), resized(old.first, vertices, NONE)
        state = State(table, halves, first, resized(old.is_seen, vertices), old.thresholds)
        self._state, self._handle = state, Handle(state)


@entry
def _follow(
    handle: Handle[State], differences: Records, names: Names, sign: float, is_undone: bool
) -> int:
    """Clusters stay as they are if each edge that enters is inside one, and as many leave."""
    state, unsettled, coarsest = handle.state, 0, -math.inf
    for at, threshold in enumerate(state.thresholds):
        coarsest, gained = max(coarsest, threshold), 0
        for row in differences:
            change = int(sign * row.after <= threshold) - int(sign * row.before <= threshold)
            gained += change
            if change > 0 and (names[row.u, at] != names[row.v, at] or names[row.u, at] == 0):
                unsettled |= 1 << at
        unsettled |= int(gained != 0) << at
    for i in range(len(differences)):
        row = differences[len(differences) - 1 - i if is_undone else i]
        w = sign * (row.before if is_undone else row.after)
        _put(state, wide(row.u), wide(row.v), w if w <= coarsest else ABSENT)
    return unsettled


@inline
def _put(state: State, u: int, v: int, w: float) -> None:
    table, halves, first = state.table, state.halves, state.first
    edge = edge_table.find(table, u, v)
    if edge == NONE and not math.isnan(w):
        edge = edge_table.insert(table, u, v, w)
        for half, end in ((2 * edge, u), (2 * edge + 1, v)):
            halves[half].next, halves[half].previous = first[end], NONE
            if first[end] != NONE:
                halves[first[end]].previous = half
            first[end] = half
    elif edge != NONE and math.isnan(w):
        for half, end in ((2 * edge, table.rows[edge].u), (2 * edge + 1, table.rows[edge].v)):
            link = halves[half]
            if link.previous == NONE:
                first[end] = link.next
            else:
                halves[link.previous].next = link.next
            if link.next != NONE:
                halves[link.next].previous = link.previous
        edge_table.remove(table, edge)
    elif edge != NONE:
        table.rows[edge].w = w


@entry
def _walk(handle: Handle[State], seeds: Ints, threshold: int, members: Ints, clusters: Ints) -> int:
    """Breadth first. Returns how many members it wrote, or NONE if there was no room."""
    state = handle.state
    is_seen, most = state.is_seen, state.thresholds[threshold]
    count, done, cluster, is_full = 0, 0, -1, False
    for seed in seeds:
        is_full |= count == len(members) and not is_seen[seed]
        if is_full or is_seen[seed]:
            continue
        members[count], is_seen[seed], count, cluster = seed, True, count + 1, cluster + 1
        while done < count and not is_full:
            vertex, clusters[done], done = members[done], cluster, done + 1
            half = state.first[vertex]
            while half != NONE and not is_full:
                row, half = state.table.rows[half >> 1], state.halves[half].next
                other = row.u + row.v - vertex
                if row.w <= most and not is_seen[other]:
                    is_full = count == len(members)
                    if not is_full:
                        members[count], is_seen[other], count = other, True, count + 1
    for i in range(count):
        is_seen[members[i]] = False
    return NONE if is_full else count
