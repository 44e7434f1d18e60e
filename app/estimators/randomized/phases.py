"""RandDynamicNCC's phases, with their work spread over their updates.

In a phase's first half updates queue up while the graph of its start is measured. The result is
published at half time. In the second half the queue is applied at double speed.
"""

import math

import numpy as np

from app.estimators.randomized import budget, measure
from app.estimators.randomized.plan import plan
from app.estimators.randomized.state import State
from app.graph import adjacency, edge_table
from app.graph.arrays import Record
from app.graph.exact_sum import nearest
from app.graph.jit import DONE, NO_ROOM, inline, kernel, wide
from app.graph.order import mix
from app.graph.sampler import set_member

# Covers the rounding in a long sum of drifts, and in the bounds that it is added to.
DRIFT_ROUNDING, ROUNDING = 1 + 1e-6, 2.0**-50


@kernel
def update(state: State, u: int, v: int, w: float, steps: int) -> int:
    phase = state.phase
    if not phase.unsettled:
        if not edge_table.has_room(state.table, u, v) or phase.queued == len(state.queue):
            return NO_ROOM
        old = edge_table.weight_of(state.table, u, v)
        if old == w:
            return DONE
        queued = state.queue[phase.queued]
        queued.edge = edge_table.put(state.table, u, v, w)
        queued.u, queued.v, queued.w, queued.existed = u, v, w, not math.isnan(old)
        for estimate in (state.published, state.coming):
            _drift(estimate, old, w, state.settings.w_max)
        phase.queued += 1
        phase.tick += 1
        phase.steps_before = state.search.head.steps
        phase.unsettled = True
    status = _settle(state, state.search.head.steps + steps)
    phase.unsettled = status != DONE
    return status


@inline
def bounds(estimate: Record) -> tuple[float, float]:
    """Where M lies now."""
    if estimate.rise == 0 and estimate.fall == 0:
        return estimate.lower, estimate.upper
    lower = estimate.lower * (1 - ROUNDING) - estimate.fall * DRIFT_ROUNDING
    return max(lower, 0.0), (estimate.upper + estimate.rise * DRIFT_ROUNDING) * (1 + ROUNDING)


@kernel
def publish(state: State, total: float, ran_out: int) -> None:
    """Turn the measurement's tallies into the estimate that answers use."""
    job, estimate, settings = state.measurement, state.published, state.settings
    nis = state.sampler.head.count
    estimate.weight = estimate.lower = estimate.upper = total
    estimate.components, error = ran_out, 0.0
    if job.samples > 0:
        estimate.weight = total / job.samples * nis
        estimate.lower, estimate.upper = budget.weight_bounds(settings, estimate.weight)
        estimate.components = round(ran_out / job.samples * nis)
        error = budget.component_error(
            settings, state.phase.number, float(job.samples), float(job.cap), nis
        )
    estimate.component_error = int(error)
    estimate.life = budget.life(
        settings, estimate.weight, estimate.lower, estimate.upper, error, nis
    )
    estimate.age, estimate.rise, estimate.fall = 0, 0.0, 0.0
    if state.phase.half > 0:
        coming = state.coming
        estimate.age, estimate.rise, estimate.fall = coming.age, coming.rise, coming.fall


@kernel
def begin_phase(state: State) -> None:
    """Choose between sampling and counting, and a length. Needs an empty queue."""
    phase, settings, published = state.phase, state.settings, state.published
    nis, edges = state.table.head.vertices, state.table.head.edges
    phase.number += 1
    phase.tick = phase.queued = phase.replayed = 0
    state.coming.age, state.coming.rise, state.coming.fall = 0, 0.0, 0.0

    floor = max(bounds(published)[0], settings.w_min * nis / 2)
    half, samples, cap, _ = plan(settings, phase.number, floor, nis, edges)
    phase.half = max(0, min(half, published.life - published.age + 1))
    key = mix(mix(settings.seed) + np.uint64(phase.number))
    measure.begin(state, samples if phase.half > 0 else 0, cap, mix(key))


@inline
def _drift(estimate: Record, old: float, new: float, w_max: float) -> None:
    estimate.age += 1
    if math.isnan(old):  # the new edge joins two trees, or displaces one of weight at most W
        estimate.rise += new
        estimate.fall += w_max - new
    elif math.isnan(new):
        estimate.rise += w_max - old
        estimate.fall += old
    else:
        estimate.rise += max(new - old, 0.0)
        estimate.fall += max(old - new, 0.0)


@inline
def _settle(state: State, deadline: int) -> int:
    """Do the last update's share of the phase. Safe to call again after it gives up."""
    phase, job = state.phase, state.measurement
    if phase.tick > phase.half and not _replay(state, 2 * (phase.tick - phase.half)):
        return NO_ROOM
    if phase.tick <= max(phase.half, 1):
        updates_left = max(phase.half, 1) - phase.tick + 1
        if job.samples > 0:
            status = measure.sample(state, deadline, updates_left)
        else:
            status = measure.count(state, deadline, updates_left)
        if status != DONE:
            return status
        if updates_left == 1:
            publish(state, nearest(state.total), job.ran_out)
    if phase.tick >= 2 * phase.half:
        begin_phase(state)
    return DONE


@inline
def _replay(state: State, upto: int) -> bool:
    """Bring the adjacency up to the first `upto` queued updates. False means no room."""
    phase, lists = state.phase, state.adjacency
    while phase.replayed < min(upto, phase.queued):
        queued = state.queue[phase.replayed]
        edge, u, v = wide(queued.edge), wide(queued.u), wide(queued.v)
        if not adjacency.has_room(lists, u, v):
            return False
        if queued.existed:
            adjacency.unlink(lists, edge, u, v)
        if not math.isnan(queued.w):
            adjacency.link(lists, edge, u, v, queued.w)
        for end in (u, v):
            set_member(state.sampler, end, lists.blocks[end].degree > 0)
        phase.replayed += 1
    return True
