"""The exact sum of a pair's live weights, at a cost that does not grow with their number.

Two floats hold it, unless the weights are some 15 powers of ten apart. Then a pair with few events
sums them afresh, and one with `MANY_EVENTS` keeps an `ExactSum`, so there is always a row for it.
"""

from app.graph.arrays import NONE, Record
from app.graph.exact_sum import ExactSum, add, nearest
from app.graph.jit import inline, kernel, wide
from app.graph.window.heaps import following
from app.graph.window.state import MANY_EVENTS, State


@inline
def add_to_sum(state: State, pair: Record, w: float) -> None:
    """After `pair.live` has counted the event that came, or with −w the one that went."""
    if not pair.has_long_sum:
        high, carried = _two_sum(pair.high, w)
        low, lost = _two_sum(pair.low, carried)
        pair.high, pair.low = _two_sum(high, low)
        pair.is_rounded |= lost != 0.0
        return
    row = int(pair.low)
    if pair.live >= MANY_EVENTS:
        _add(ExactSum(state.sum_heads[row], state.sum_parts[row]), w)
    else:
        state.sum_heads[row].count, state.head.free_sum = state.head.free_sum, row
        pair.has_long_sum = False


@inline
def nearest_sum(state: State, pair: Record) -> float:
    """Needs a live event."""
    if pair.is_rounded and not pair.has_long_sum:
        _sum_afresh(state, pair)
    if pair.has_long_sum:
        row = int(pair.low)
        return nearest(ExactSum(state.sum_heads[row], state.sum_parts[row]))
    return float(pair.high)


@inline
def _two_sum(a: float, b: float) -> tuple[float, float]:
    """The rounded sum, and what the rounding lost."""
    total = a + b
    from_b = total - a
    return total, (a - (total - from_b)) + (b - from_b)


@kernel
def _add(total: ExactSum, w: float) -> None:
    """Out of line, since few pairs come here."""
    add(total, w)


@inline
def _sum_afresh(state: State, pair: Record) -> None:
    """O(its events). It is not needed again while the pair has many."""
    head, total = state.head, state.total
    if pair.live >= MANY_EVENTS:
        if head.free_sum == NONE:
            row, head.used_sums = head.used_sums, head.used_sums + 1
        else:
            row, head.free_sum = head.free_sum, state.sum_heads[head.free_sum].count
        pair.has_long_sum, pair.low = True, row
        total = ExactSum(state.sum_heads[row], state.sum_parts[row])
    total.head.count, event = 0, wide(pair.top)
    while event != NONE:
        _add(total, state.events[event].w)
        event = following(state.events, event)
    head.summed_afresh += pair.live
    if not pair.has_long_sum:
        pair.high = nearest(total)
        _add(total, -pair.high)
        pair.low = nearest(total)
        _add(total, -pair.low)
        pair.is_rounded = total.head.count > 0
