"""Measuring a graph that stands still, by sampling or by counting, a few steps at a time."""

import math

import numpy as np

from app.estimators.randomized import pace
from app.estimators.randomized.state import State
from app.graph.adjacency import FAN, Adjacency, prefetch_edges
from app.graph.arrays import Record
from app.graph.exact_sum import add
from app.graph.jit import DONE, NO_ROOM, OVER_BUDGET, inline, kernel, wide
from app.graph.order import mix
from app.graph.prefetch import prefetch
from app.graph.sampler import draw
from app.graph.search import (
    CRAMPED,
    DRAINED,
    FULL,
    UNLIMITED,
    Search,
    flood,
    is_cramped,
    offer,
    reach,
    reset,
    rise,
    take_lightest,
)


@kernel
def begin(state: State, samples: int, cap: int, key: np.uint64) -> None:
    """Start on the adjacency as it stands. The last measurement must have finished."""
    job = state.measurement
    pace.begin(state, samples)
    job.samples, job.cap, job.key, job.edges = samples, cap, key, state.table.head.edges
    job.done = job.ran_out = state.total.head.count = 0
    job.first_step = job.sample_first_step = state.search.head.steps
    job.searching = samples == 0
    reset(state.search, -math.inf, -1, UNLIMITED)


@kernel
def count(state: State, deadline: int, updates_left: int) -> int:
    """This update's share of Prim's algorithm over every component. `deadline` is a step count."""
    job, search, sampler = state.measurement, state.search, state.sampler
    head, stop = search.head, UNLIMITED
    if updates_left > 1:
        share = _counting_steps(job.edges, sampler.head.count) // state.phase.half + 1
        stop = job.first_step + state.phase.tick * share
    while job.searching and head.steps < min(stop, deadline):
        if is_cramped(search):
            return NO_ROOM
        if head.count == sampler.head.count:
            job.searching = False
        elif head.scanned < head.count:
            head.scanned += 1
            _offer_all(state.adjacency, search, wide(search.visited[head.scanned - 1].vertex), 0)
        elif head.waiting > 0:
            lightest = search.frontier[0]
            owner, children = wide(lightest.owner), wide(lightest.group)
            if search.marks[lightest.target] == 0:
                add(state.total, lightest.w)
                reach(state.adjacency, search, wide(lightest.target))
            take_lightest(state.adjacency, search)
            if children:
                _offer_all(state.adjacency, search, owner, children)
        else:
            root = wide(sampler.members[job.done])
            job.done += 1
            head.steps += 1
            if search.marks[root] == 0:
                job.ran_out += 1
                reach(state.adjacency, search, root)
    finished = not job.searching and _forget(search, min(stop, deadline))
    return DONE if finished or head.steps >= stop else OVER_BUDGET


@inline
def _offer_all(adjacency: Adjacency, search: Search, owner: int, first: int) -> None:
    """Offer each of FAN sibling slots that can still matter, so that none is looked at twice."""
    start, degree = adjacency.blocks[owner].start, adjacency.blocks[owner].degree
    for index in range(first, min(first + FAN, degree)):
        slot, children = adjacency.slots[start + index], (index + 1) * FAN
        search.head.steps += 1
        if children < degree or search.marks[slot.target] == 0:
            offer(adjacency, search, slot, owner, children if children < degree else 0)


@inline
def _counting_steps(edges: int, vertices: int) -> int:
    """The most that `count` takes.

    Each slot is offered once. An edge is taken from one end only, and besides those at most one
    slot in eight is taken for its children. A vertex is tried as a root once, and forgotten once.
    """
    return 3 * edges + edges // 4 + 2 * vertices + 1


@kernel
def sample(state: State, deadline: int, updates_left: int) -> int:
    """This update's share of the samples."""
    job, search, adjacency = state.measurement, state.search, state.adjacency
    head = search.head
    while job.done < job.samples or head.count > 0:
        stop = UNLIMITED if updates_left == 1 else pace.share_ends(state, updates_left)
        if head.steps >= stop:
            break
        if head.steps >= deadline:
            return OVER_BUDGET
        stop = min(stop, deadline)
        if not job.searching and _forget(search, stop) and job.done < job.samples:
            _next_sample(state)
        while job.searching and head.steps < stop:
            outcome = flood(adjacency, search, stop - head.steps)
            if outcome == CRAMPED:
                return NO_ROOM
            if outcome == DRAINED and head.waiting > 0:
                target = rise(search)
                if search.marks[target] == 0:
                    reach(adjacency, search, target)
            elif outcome == DRAINED or outcome == FULL:
                if outcome == FULL:
                    add(state.total, head.w)
                else:
                    job.ran_out += 1
                job.searching = False
                pace.end_sample(state)
    return DONE


@inline
def _next_sample(state: State) -> None:
    """From a uniform vertex, search for X + 1 vertices, where P(X ≥ k) = 1 / k."""
    job, search, adjacency, sampler = (
        state.measurement,
        state.search,
        state.adjacency,
        state.sampler,
    )
    # Sample i's random numbers are known in advance, so its memory can be fetched early.
    prefetch(sampler.members, _random(job, 2 * job.done + 6) % np.uint64(sampler.head.count))
    prefetch(adjacency.blocks, draw(sampler, _random(job, 2 * job.done + 4)))
    prefetch_edges(adjacency, draw(sampler, _random(job, 2 * job.done + 2)))

    pace.start_sample(state)
    search.head.steps += 1
    # X = ⌊1 / U⌋. Each stratum has the same share of U's range as of the samples.
    border = state.strata[pace.LONG].samples / job.samples
    low, high = (0.0, border) if job.stratum == pace.LONG else (border, 1.0)
    unit = (wide(_random(job, 2 * job.done + 1) >> np.uint64(11)) + 1) / 2**53
    cut_off = max(int(min(1 / (low + (high - low) * unit), 2.0**62)), 1)
    if cut_off > job.cap:
        pace.end_sample(state)
    else:
        reset(search, -math.inf, -1, cut_off + 1)
        reach(adjacency, search, draw(sampler, _random(job, 2 * job.done)))
        job.searching = True


@inline
def _random(job: Record, index: int) -> np.uint64:
    return mix(job.key + np.uint64(index) * np.uint64(0x9E3779B97F4A7C15))


@inline
def _forget(search: Search, deadline: int) -> bool:
    """Clear the last search's marks, a step each. Returns whether that is finished."""
    head = search.head
    now = min(head.count, max(deadline - head.steps, 0))
    for i in range(head.count - now, head.count):
        search.marks[search.visited[i].vertex] = 0
    head.count -= now
    head.steps += now
    return bool(head.count == 0)
