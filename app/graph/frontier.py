"""A binary min-heap of the edges that a search has seen and not yet taken."""

from app.graph.arrays import Record, Records, record_type
from app.graph.jit import inline
from app.graph.order import before
from app.graph.prefetch import prefetch

# A copy of one of `owner`'s slots, and which of its slots to look at once this one is taken.
CANDIDATE = record_type(w="f8", tie="i4", target="i4", owner="i4", group="i4")


@inline
def push(heap: Records, size: int, slot: Record, owner: int, group: int) -> None:
    """Add to a heap of `size` entries, which needs room for one more. O(log size)."""
    new = heap[_rise(heap, size, slot.w, slot.tie)]
    new.w, new.tie, new.target = slot.w, slot.tie, slot.target
    new.owner, new.group = owner, group


@inline
def drop_lightest(heap: Records, size: int) -> None:
    """Remove `heap[0]` from a heap of `size` > 0 entries. O(log size)."""
    last = size - 1
    hole, child = 0, 1
    # The last entry nearly always belongs near the leaves: go all the way down, then back up.
    while child < last:
        for offset in (3, 6, 9):  # the descendants two levels on, for heaps that outgrow the cache
            prefetch(heap, 4 * child + offset)
        child += before(heap[child + 1].w, heap[child + 1].tie, heap[child].w, heap[child].tie)
        if child == last:
            break
        heap[hole] = heap[child]
        hole, child = child, 2 * child + 1
    heap[_rise(heap, hole, heap[last].w, heap[last].tie)] = heap[last]


@inline
def _rise(heap: Records, hole: int, w: float, tie: int) -> int:
    while hole > 0:
        parent = (hole - 1) >> 1
        if not before(w, tie, heap[parent].w, heap[parent].tie):
            break
        heap[hole] = heap[parent]
        hole = parent
    return hole
