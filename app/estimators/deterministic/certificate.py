"""Bounds on the weight that hold for any K, with no W or w_min. docs/adaptive.md has the proof.

A birth is a merge of two small components into a large one. The searches know every forest edge
but those between two large components, and there are fewer of those than births.
"""

import math
from typing import NamedTuple

import numpy as np

from app.graph.arrays import Floats, Record, new_record, record_type
from app.graph.exact_sum import ExactSum, add, nearest, new_sum
from app.graph.jit import inline

# Widens a bound by more than the few roundings that went into it.
ROUNDING = 2.0**-50
# Below this, floats have too few digits for that to hold.
SMALLEST = 2.0**-960

HEAD = record_type(
    epsilon="f8",  # 0 if no certificate is kept
    births="i8",  # β
    threshold="f8",  # θ
    negative="?",  # a weight below 0 has come, so the bounds are void
)


class Certificate(NamedTuple):
    head: Record
    birth_weight: ExactSum  # B
    excess: ExactSum  # Σ max(w − θ, 0) over all edges


def new_certificate(
    epsilon: float = 0.0, threshold: float = 0.0, above: Floats | None = None
) -> Certificate:
    """With no births yet. `above` are the weights that exceed the threshold."""
    terms = None if above is None else np.append(above, np.full(len(above), -threshold))
    return Certificate(
        new_record(HEAD, epsilon=epsilon, threshold=threshold), new_sum(), new_sum(terms)
    )


@inline
def is_kept(certificate: Certificate) -> bool:
    return bool(certificate.head.epsilon > 0)


@inline
def note_edge(certificate: Certificate, sign: float, w: float) -> None:
    """An edge has come (sign 1) or gone (sign -1)."""
    head = certificate.head
    head.negative |= w < 0
    if is_kept(certificate) and w > head.threshold:
        add(certificate.excess, sign * w)
        add(certificate.excess, -sign * head.threshold)


@inline
def note_birth(certificate: Certificate, total: ExactSum, sign: float, w: float) -> None:
    """M̄ counts a birth twice. Taking it out once leaves `total` the weight of the known edges."""
    certificate.head.births += int(sign)
    add(certificate.birth_weight, sign * w)
    add(total, -sign * w)


@inline
def reading(certificate: Certificate, known: float, vertices: int) -> tuple[float, float, float]:
    """The weight and its bounds. The weight is NaN unless the bounds prove it within ε."""
    head = certificate.head
    births, epsilon = head.births, head.epsilon
    if head.negative or births > max(epsilon * vertices, 1):
        return math.nan, known, known
    gap = (births - 1) * head.threshold + nearest(certificate.excess) if births > 1 else 0.0
    if gap == 0:
        return known, known, known
    lower, upper = known * (1 - ROUNDING), (known + gap) * (1 + ROUNDING)
    least = max(lower, upper * (1 - epsilon) * (1 + ROUNDING))
    most = min(upper, lower * (1 + epsilon) * (1 - ROUNDING))
    if least > most or known < SMALLEST:
        return math.nan, lower, upper
    guess = known + nearest(certificate.birth_weight) * (births - 1) / births
    return min(max(guess, least), most), lower, upper
