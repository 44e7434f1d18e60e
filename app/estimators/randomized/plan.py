"""Whether a phase samples or counts, and how long it may be. Costs are in comparisons."""

import math

import numpy as np

from app.estimators.randomized import budget
from app.graph.adjacency import FAN
from app.graph.arrays import Record
from app.graph.jit import entry, inline


@entry
def plan(
    settings: Record, phase: int, floor: float, nis: int, edges: int
) -> tuple[int, int, int, float]:
    """Given M ≥ `floor`: half a phase, N or 0 to count, the cap, and an update's cost."""
    # An estimate must last through its own phase and the first half of the next: three halves.
    half = (budget.life(settings, floor, floor, floor, 0.0, nis) + 1) // 3
    counting = _counting_cost(edges, nis)
    if half > 0:
        needed = np.floor(budget.sample_count(settings, phase, floor / nis))
        cap = np.ceil(budget.size_cap(settings, floor / nis))
        least = floor * (1 - (budget.SAMPLING_SHARE + budget.CAP_SHARE) * settings.epsilon)
        lower, upper = budget.weight_bounds(settings, least)
        error = budget.component_error(settings, phase, needed, cap, nis)
        sampling_half = (budget.life(settings, least, lower, upper, error, nis) + 1) // 3
        sampling = needed * _sample_cost(cap, 2 * edges / nis)
        if sampling * half < counting * sampling_half:
            return sampling_half, int(needed), int(cap), sampling / (2 * sampling_half)
    return half, 0, 0, counting / max(2 * half, 1)


@inline
def _sample_cost(cap: float, degree: float) -> float:
    """A sample scans about ln(cap) vertices, and uses a small heap for each.

    In a dense pocket of d vertices, 1/d − 1/cap of the samples go on to scan all d² slots.
    """
    slots = min(degree, 3 * FAN)  # a heap's roots, and the children of two
    pockets = 2 * max(degree - FAN, 0.0) * max(1 - degree / cap, 0.0)
    return math.log(cap) * (slots + math.log2(cap) / 2) + pockets


@inline
def _counting_cost(edges: int, nis: int) -> float:
    """Every edge is scanned twice. In a dense graph few of them go through the large heap."""
    queued = min(edges, edges / 32 + nis * FAN / 2)
    return 2 * edges + queued * math.log2(max(edges, 1))
