"""A pair's live events, and the weight that they combine to."""

from app.graph import edge_table
from app.graph.arrays import NONE, Record
from app.graph.edge_table import ABSENT
from app.graph.jit import inline, wide
from app.graph.window.heaps import meld, without
from app.graph.window.queue import dequeue, enqueue
from app.graph.window.state import COUNT, MAX, MEAN, MIN, SUM, State
from app.graph.window.sums import add_to_sum, nearest_sum


@inline
def attach(state: State, event: int) -> None:
    head, row = state.head, state.events[event]
    pair = _touched(state, wide(row.pair))
    row.child = row.next = row.previous = NONE
    pair.top = meld(state.events, _sign(head), wide(pair.top) if pair.live else NONE, event)
    pair.live += 1
    enqueue(state, event)
    head.live += 1
    if _is_summed(head):
        add_to_sum(state, pair, row.w)


@inline
def detach(state: State, event: int) -> None:
    head, row = state.head, state.events[event]
    pair = _touched(state, wide(row.pair))
    pair.live -= 1
    dequeue(state, event)
    head.live -= 1
    if pair.live:
        pair.top = without(state.events, _sign(head), wide(pair.top), event)
        if _is_summed(head):
            add_to_sum(state, pair, -row.w)
    else:
        pair.high, pair.low, pair.is_rounded = 0.0, 0.0, False


@inline
def refresh(state: State, event: int, w: float, t: float) -> None:
    """A pair's only event becomes a later one."""
    row = state.events[event]
    dequeue(state, event)
    row.t, row.w, row.arrival = t, w, state.head.arrivals
    state.head.arrivals += 1
    enqueue(state, event)
    _touched(state, wide(row.pair))


@inline
def release(state: State, event: int) -> None:
    """Free a detached event's row."""
    row = state.events[event]
    row.next, state.head.free = state.head.free, event
    state.pairs[row.pair].held -= 1
    drop_if_unused(state, wide(row.pair))


@inline
def drop_if_unused(state: State, number: int) -> None:
    if not (state.pairs[number].held or state.pairs[number].is_dirty):
        edge_table.remove(state.table, number)


@inline
def weight_of(state: State, number: int) -> float:
    head, pair = state.head, state.pairs[number]
    if not pair.live:
        return ABSENT
    if head.combine == COUNT:
        return float(pair.live)
    if not _is_summed(head):
        return float(state.events[pair.top].w)
    total = nearest_sum(state, pair)
    if head.combine == SUM:
        return total
    return float(min(max(total / pair.live, head.lightest), head.heaviest))


@inline
def _sign(head: Record) -> float:
    return 1.0 if head.combine == MIN else -1.0 if head.combine == MAX else 0.0


@inline
def _touched(state: State, number: int) -> Record:
    pair = state.pairs[number]
    if not pair.is_dirty:
        pair.is_dirty, state.dirty[state.head.dirty] = True, number
        state.head.dirty += 1
    return pair


@inline
def _is_summed(head: Record) -> bool:
    return bool(head.combine == SUM or head.combine == MEAN)
