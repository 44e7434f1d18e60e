"""Measuring a graph that stands still, by sampling or by counting, a few steps at a time."""

import math

import numpy as np

from app.estimators.randomized.state import State
from app.graph.adjacency import FAN, Adjacency, expect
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

# Sampling runs this much faster than its forecast needs, so that a late surprise has slack.
HURRY = 1.5


@kernel
def begin(state: State, samples: int, cap: int, key: np.uint64) -> None:
    """Start on the adjacency as it stands. The last measurement must have finished."""
    job = state.measurement
    # The graph moves little in a phase, so the last one's cost is a good forecast. Without one,
    # some imaginary cheap samples keep a long early search from inflating the forecast.
    job.prior_samples = job.samples if job.samples else samples // 8
    job.prior_steps = state.search.head.steps - job.first_step if job.samples else samples // 2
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
        stop = UNLIMITED if updates_left == 1 else _share_ends(state, updates_left)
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
                job.done += 1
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
    expect(adjacency, draw(sampler, _random(job, 2 * job.done + 2)))

    job.sample_first_step = search.head.steps
    search.head.steps += 1
    cut_off = 2**53 // (wide(_random(job, 2 * job.done + 1) >> np.uint64(11)) + 1)
    if cut_off > job.cap:
        job.done += 1
    else:
        reset(search, -math.inf, -1, cut_off + 1)
        reach(adjacency, search, draw(sampler, _random(job, 2 * job.done)))
        job.searching = True


@inline
def _random(job: Record, index: int) -> np.uint64:
    return mix(job.key + np.uint64(index) * np.uint64(0x9E3779B97F4A7C15))


@inline
def _share_ends(state: State, updates_left: int) -> int:
    """The step count at which this update may stop. It sets the pace and never the answer."""
    job, phase, steps = state.measurement, state.phase, state.search.head.steps
    per_sample = (steps - job.first_step + job.prior_steps) / (job.done + job.prior_samples + 1)
    even = HURRY * per_sample * job.samples / phase.half
    # A search that is under way is guessed to be half done.
    ahead = per_sample * (job.samples - job.done) + steps - job.sample_first_step
    updates = max(updates_left - phase.half / 4, updates_left / 3)
    return int(phase.steps_before + 1 + int(max(even, ahead / updates)))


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
