"""The two orders that events are kept in. Adding or removing one is amortized O(log events)."""

from app.graph.arrays import NONE, Records
from app.graph.jit import inline, kernel, wide

FAN = 4


@inline
def enqueue(queue: Records, events: Records, length: int, event: int) -> None:
    """Into a queue that had that length."""
    _settle(queue, events, length + 1, length, event, events[event].t)


@inline
def dequeue(queue: Records, events: Records, length: int, event: int) -> None:
    place, last = wide(events[event].place), queue[length - 1]
    if place < length - 1:
        _settle(queue, events, length - 1, place, wide(last.event), last.t)
    events[event].place = NONE


@kernel
def _settle(queue: Records, events: Records, length: int, hole: int, event: int, t: float) -> None:
    """Move the hole up or down until the event fits there."""
    while hole > 0 and queue[(hole - 1) // FAN].t > t:
        hole = _fill(queue, events, hole, (hole - 1) // FAN)
    while FAN * hole + 1 < length:
        earliest = FAN * hole + 1
        for child in range(FAN * hole + 2, min(FAN * hole + FAN + 1, length)):
            earliest = child if queue[child].t < queue[earliest].t else earliest
        if queue[earliest].t >= t:
            break
        hole = _fill(queue, events, hole, earliest)
    queue[hole].t, queue[hole].event, events[event].place = t, event, hole


@inline
def _fill(queue: Records, events: Records, hole: int, place: int) -> int:
    queue[hole] = queue[place]
    events[queue[hole].event].place = hole
    return place


@inline
def meld(events: Records, sign: float, top: int, other: int) -> int:
    """The top of two pairing heaps by sign × weight, either of which may be NONE.

    On a tie it is `other`. With a sign of 0 a heap is thus a list, whose oldest event is a leaf.
    """
    if top == NONE or other == NONE:
        return max(top, other)
    if sign * events[other].w <= sign * events[top].w:
        top, other = other, top
    first = events[top].child
    events[other].previous, events[other].next, events[top].child = top, first, other
    if first != NONE:
        events[first].previous = other
    return top


@kernel
def without(events: Records, sign: float, top: int, event: int) -> int:
    """The heap's top once the event has left it."""
    if event == top:
        top = NONE
    else:
        _cut(events, event)
    # Meld its children in twos, stacking the results by `next`, and then those from the last.
    stacked = NONE
    while events[event].child != NONE:
        one = _cut(events, wide(events[event].child))
        other = NONE if events[event].child == NONE else _cut(events, wide(events[event].child))
        both = meld(events, sign, one, other)
        events[both].next, stacked = stacked, both
    below = NONE
    while stacked != NONE:
        both, stacked = stacked, wide(events[stacked].next)
        events[both].next = NONE
        below = meld(events, sign, below, both)
    return meld(events, sign, below, top)


@inline
def _cut(events: Records, event: int) -> int:
    row = events[event]
    if events[row.previous].child == event:
        events[row.previous].child = row.next
    else:
        events[row.previous].next = row.next
    if row.next != NONE:
        events[row.next].previous = row.previous
    row.previous = row.next = NONE
    return event


@inline
def following(events: Records, event: int) -> int:
    """The next in a walk over a pairing heap from its top, or NONE."""
    if events[event].child != NONE:
        return wide(events[event].child)
    while events[event].next == NONE:
        while events[event].previous != NONE and events[events[event].previous].child != event:
            event = wide(events[event].previous)
        event = wide(events[event].previous)
        if event == NONE:
            return NONE
    return wide(events[event].next)
