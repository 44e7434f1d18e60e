"""A search that grows one vertex's component level by level, and can pause at any step.

It is Prim's algorithm with a shortcut: edges below the current level are followed in any order
(`flood`), and only heavier ones wait in the frontier for the level to `rise`. A vertex's recorded
level is the one at which it joins the root's component, so one search gives the component's size
at every level. The edge that is the starting level itself is never followed.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.graph import frontier
from app.graph.adjacency import FAN, Adjacency, prefetch_edges
from app.graph.arrays import NONE, Record, Records, grown, new_record, record_type, resized
from app.graph.jit import inline, wide
from app.graph.order import before
from app.graph.prefetch import prefetch

# Why `flood` returned: the level is exhausted; the steps are used up; the search holds its most
# vertices; it touched the other search; an array is too short.
DRAINED, PAUSED, FULL, MET, CRAMPED = 0, 1, 2, 3, 4
UNLIMITED = 1 << 61

VISIT = record_type(w="f8", tie="i4", vertex="i4")
HEAD = record_type(
    w="f8",  # with `tie`, the current level
    tie="i8",
    origin="i8",  # the starting level's tie
    ceiling_w="f8",  # edges from this level up are ignored
    ceiling_tie="i8",
    most="i8",  # vertices to stop at
    count="i8",  # vertices reached
    scanned="i8",  # how many of those have had their edges offered
    waiting="i8",  # entries in the frontier
    mark="i8",  # what this search writes in `marks`
    steps="i8",  # lifetime work: slots looked at
    visits="i8",  # lifetime work: vertices reached
)


class Search(NamedTuple):
    head: Record
    visited: Records  # in the order reached, so levels never fall
    frontier: Records
    marks: NDArray[np.uint8]  # by vertex, 0 if unreached; searches that can meet share it


def new_searches(count: int, vertices: int) -> tuple[Search, ...]:
    marks, room = np.zeros(vertices, np.uint8), min(vertices + 2 * FAN, 512)
    return tuple(
        Search(
            new_record(HEAD, mark=mark + 1),
            np.zeros(room, VISIT),
            np.zeros(2 * room, frontier.CANDIDATE),
            marks,
        )
        for mark in range(count)
    )


def fitted(searches: tuple[Search, ...], vertices: int) -> tuple[Search, ...]:
    """Grown to cover the vertices, and past whatever made a search CRAMPED."""
    marks = resized(searches[0].marks, vertices)
    return tuple(
        Search(
            search.head,
            grown(search.visited, 2 * (int(search.head["count"]) + FAN)),
            grown(search.frontier, 2 * (int(search.head["waiting"]) + FAN)),
            marks,
        )
        for search in searches
    )


@inline
def reset(search: Search, w: float, tie: int, most: int) -> None:
    """Begin at a level, with no vertex and no ceiling. The last search must be `unmark`ed."""
    head = search.head
    head.w, head.tie, head.origin, head.most = w, tie, tie, most
    head.ceiling_w, head.ceiling_tie = math.inf, 0
    head.count = head.scanned = head.waiting = 0


@inline
def unmark(search: Search) -> None:
    for i in range(search.head.count):
        search.marks[search.visited[i].vertex] = 0


@inline
def reach(adjacency: Adjacency, search: Search, vertex: int) -> None:
    """Add an unreached vertex at the current level."""
    head = search.head
    prefetch_edges(adjacency, vertex)
    visit = search.visited[head.count]
    visit.w, visit.tie, visit.vertex = head.w, head.tie, vertex
    search.marks[vertex] = head.mark
    head.count += 1
    head.visits += 1


@inline
def rise(search: Search) -> int:
    """Raise the level to the lightest waiting edge, and return its far end, maybe not a new one.

    Needs a DRAINED search with an edge waiting. `reach` a new end before flooding again.
    """
    lightest = search.frontier[0]
    search.head.w, search.head.tie = lightest.w, lightest.tie
    return wide(lightest.target)


@inline
def is_cramped(search: Search) -> bool:
    """Whether one more group and one more `reach` might overflow."""
    head = search.head
    return bool(
        head.waiting + FAN > len(search.frontier) or head.count + FAN + 2 > len(search.visited)
    )


@inline
def flood(adjacency: Adjacency, search: Search, steps: int) -> int:
    """Follow edges below the level for about `steps` steps. Returns why it stopped."""
    head = search.head
    deadline = head.steps + steps
    outcome = PAUSED
    while outcome == PAUSED:
        lightest = search.frontier[0]
        if head.count >= head.most:
            return FULL
        if is_cramped(search):
            return CRAMPED
        if head.scanned == head.count and (
            head.waiting == 0 or before(head.w, head.tie, lightest.w, lightest.tie)
        ):
            return DRAINED
        if head.steps >= deadline:
            return PAUSED
        if head.scanned < head.count:
            owner, group = wide(search.visited[head.scanned].vertex), 0
            head.scanned += 1
        else:
            owner, group = wide(lightest.owner), wide(lightest.group)
            if lightest.tie != head.origin:
                outcome = _follow(adjacency, search, lightest.target)
            take_lightest(adjacency, search)
        if outcome == PAUSED:
            outcome = _scan(adjacency, search, owner, group)
    return outcome


@inline
def offer(adjacency: Adjacency, search: Search, slot: Record, owner: int, group: int) -> None:
    """Put a slot in the frontier, with the group of the owner's to scan once it is taken."""
    prefetch(adjacency.blocks, slot.target)
    frontier.push(search.frontier, search.head.waiting, slot, owner, group)
    search.head.waiting += 1


@inline
def take_lightest(adjacency: Adjacency, search: Search) -> None:
    frontier.drop_lightest(search.frontier, search.head.waiting)
    search.head.waiting -= 1
    search.head.steps += 1
    prefetch_edges(adjacency, search.frontier[0].target)


@inline
def _scan(adjacency: Adjacency, search: Search, owner: int, group: int) -> int:
    """Follow a group's edges below the level, and offer only its lightest one above.

    A group is FAN sibling slots, named by the first one's index, or by ~index when it is scanned
    again for its next lightest. Most heavy edges thus never enter the frontier.
    Returns PAUSED for "go on".
    """
    head = search.head
    start, degree = adjacency.blocks[owner].start, adjacency.blocks[owner].degree
    first = max(group, ~group)
    stop = min(first + FAN, degree)
    head.steps += stop - first
    best, best_w, best_tie = NONE, head.ceiling_w, head.ceiling_tie
    for index in range(first, stop):
        slot = adjacency.slots[start + index]
        if (index + 1) * FAN < degree:
            # A slot with children always goes through the frontier, which brings them up in turn.
            if group >= 0 and before(slot.w, slot.tie, head.ceiling_w, head.ceiling_tie):
                offer(adjacency, search, slot, owner, (index + 1) * FAN)
        elif slot.tie == head.origin:
            continue
        elif before(slot.w, slot.tie, head.w, head.tie):
            outcome = _follow(adjacency, search, slot.target)
            if outcome != PAUSED:
                return outcome
        else:
            better = before(slot.w, slot.tie, best_w, best_tie)
            better &= search.marks[slot.target] != head.mark
            best = index if better else best
            best_w, best_tie = (slot.w, wide(slot.tie)) if better else (best_w, best_tie)
    if best != NONE:
        offer(adjacency, search, adjacency.slots[start + best], owner, ~first)
    return PAUSED


@inline
def _follow(adjacency: Adjacency, search: Search, target: int) -> int:
    if search.marks[target] == 0:
        reach(adjacency, search, target)
        return FULL if search.head.count >= search.head.most else PAUSED
    return PAUSED if search.marks[target] == search.head.mark else MET
