"""Events by time. Those that come in order are a list, at O(1) each, and the others a heap."""

from app.graph.arrays import NONE, Records
from app.graph.jit import inline, kernel, wide
from app.graph.window.state import LISTED, State

FAN = 4


@inline
def enqueue(state: State, event: int) -> None:
    head, events, row = state.head, state.events, state.events[event]
    if head.last != NONE and row.t < events[head.last].t:
        head.stragglers += 1
        _settle(state.stragglers, events, head.stragglers, head.stragglers - 1, event, row.t)
        return
    row.place, row.earlier, row.later = LISTED, head.last, NONE
    if head.last == NONE:
        head.first = event
    else:
        events[head.last].later = event
    head.last = event


@inline
def dequeue(state: State, event: int) -> None:
    head, events, row = state.head, state.events, state.events[event]
    if row.place == LISTED:
        if row.earlier == NONE:
            head.first = row.later
        else:
            events[row.earlier].later = row.later
        if row.later == NONE:
            head.last = row.earlier
        else:
            events[row.later].earlier = row.earlier
    else:
        head.stragglers -= 1
        last = state.stragglers[head.stragglers]
        if row.place < head.stragglers:
            _settle(
                state.stragglers, events, head.stragglers, wide(row.place), wide(last.event), last.t
            )
    row.place = NONE


@inline
def earliest(state: State) -> int:
    """Needs a live event."""
    head, top = state.head, state.stragglers[0]
    if head.stragglers and (head.first == NONE or top.t < state.events[head.first].t):
        return wide(top.event)
    return wide(head.first)


@kernel
def _settle(heap: Records, events: Records, length: int, hole: int, event: int, t: float) -> None:
    """Move the hole up or down until the event fits there."""
    while hole > 0 and heap[(hole - 1) // FAN].t > t:
        hole = _fill(heap, events, hole, (hole - 1) // FAN)
    while FAN * hole + 1 < length:
        least = FAN * hole + 1
        for child in range(FAN * hole + 2, min(FAN * hole + FAN + 1, length)):
            least = child if heap[child].t < heap[least].t else least
        if heap[least].t >= t:
            break
        hole = _fill(heap, events, hole, least)
    heap[hole].t, heap[hole].event, events[event].place = t, event, hole


@inline
def _fill(heap: Records, events: Records, hole: int, place: int) -> int:
    heap[hole] = heap[place]
    events[heap[hole].event].place = hole
    return place
