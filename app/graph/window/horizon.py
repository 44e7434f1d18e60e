"""Where a window ends. Floats only stand for times such as 0.1, and 0.3 − 0.2 is below it."""

import math

import numpy as np

from app.graph.arrays import Record
from app.graph.jit import inline

EXACT_BELOW = 2.0**53  # whole numbers are, as floats


def horizon(clock: float, span: float) -> float:
    """The latest time that is outside the window.

    That is the greatest float that T − window can round to, for any T and window that round to
    these two. It is exact for decimals that line up within 15 digits, and for microseconds since
    1970. It is never below `clock - span`.
    """
    plain = clock - span
    if math.isinf(plain):
        return plain
    slack = 0.0
    for size in (abs(clock), abs(span)):
        if size >= EXACT_BELOW or np.floor(size) != size:
            slack += np.spacing(size) / 2
    taken = clock - plain
    lost = (clock - (plain + taken)) + (taken - span)  # by the subtraction, exactly
    widened = float(plain + (lost + slack))
    return widened if widened < clock else plain


_horizon = inline(horizon)


@inline
def horizon_of(head: Record) -> float:
    if head.is_plain:
        return float(head.clock - head.span)
    return _horizon(head.clock, head.span)
