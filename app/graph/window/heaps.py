"""A pair's events, as a pairing heap by weight. Removing one is amortized O(log events)."""

from app.graph.arrays import NONE, Records
from app.graph.jit import inline, kernel, wide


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
