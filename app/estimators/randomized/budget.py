"""How ε and the failure probability become sample counts and phase lengths.

docs/randomized.md derives each formula, and says why ε is split as it is.
"""

import math

from app.graph.arrays import Record
from app.graph.jit import kernel

SAMPLING_SHARE = 0.6  # of ε: a_s
CAP_SHARE = 0.1  # of ε: a_c. What is left pays for drift.

# Keeps rounding from lengthening an estimate's life.
CAUTION = 1 - 1e-9
LONGEST_LIFE = 2.0**40


@kernel
def confidence(settings: Record, phase: int) -> float:
    """ln(4 / p_j): four tails share the p / (j (j + 1)) of the j-th phase."""
    return math.log(4.0 * phase * (phase + 1.0)) - math.log(settings.failure_probability)


@kernel
def sample_count(settings: Record, phase: int, mean_floor: float) -> float:
    """N, for a graph with M / nis at least `mean_floor`. It may be too large for an integer."""
    accuracy = SAMPLING_SHARE * settings.epsilon
    spread = (2 + accuracy) * settings.w_max / (accuracy * accuracy * mean_floor)
    return float(spread * confidence(settings, phase) + 1)


@kernel
def size_cap(settings: Record, mean_floor: float) -> float:
    """The largest cut-off that is searched. Dropping larger ones costs at most a_c · M."""
    return float(settings.w_max / (CAP_SHARE * settings.epsilon * mean_floor))


@kernel
def weight_bounds(settings: Record, sampled: float) -> tuple[float, float]:
    """Where M lies, given the sampled estimate of it."""
    lower = sampled / (1 + SAMPLING_SHARE * settings.epsilon)
    return lower, sampled / (1 - (SAMPLING_SHARE + CAP_SHARE) * settings.epsilon)


@kernel
def component_error(settings: Record, phase: int, samples: float, cap: float, nis: int) -> float:
    """How far a sampled component count may be off: Hoeffding, the cap, and rounding."""
    return (math.sqrt(confidence(settings, phase) / (2 * samples)) + 1 / cap) * nis + 0.5


@kernel
def life(
    settings: Record, weight: float, lower: float, upper: float, error: float, nis: int
) -> int:
    """How many updates an estimate stays within ε for, whatever they are.

    An update moves M by at most W, the component count by at most 1 and nis by at most 2.
    """
    epsilon = settings.epsilon
    slack = min(lower - weight / (1 + epsilon), weight / (1 - epsilon) - upper)
    updates = min(slack / settings.w_max, (epsilon * nis - error) / (1 + 2 * epsilon))
    return int(min(max(updates * CAUTION, 0.0), LONGEST_LIFE))
