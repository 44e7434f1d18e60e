"""A binary min-heap of the edges that a search has seen and not yet taken."""

from app.graph.arrays import Records, record_type
from app.graph.jit import inline
from app.graph.order import before

# `children` is the index in `owner`'s block at which the slot's children start, or 0 for none.
CANDIDATE = record_type(w="f8", tie="i4", target="i4", owner="i4", children="i4")


@inline
def push(
    heap: Records, size: int, w: float, tie: int, target: int, owner: int, children: int
) -> None:
    """Add to a heap of `size` entries, which needs room for one more. O(log size)."""
    hole = _rise(heap, size, w, tie)
    new = heap[hole]
    new.w, new.tie, new.target, new.owner, new.children = w, tie, target, owner, children


@inline
def drop_lightest(heap: Records, size: int) -> None:
    """Remove `heap[0]` from a heap of `size` > 0 entries. O(log size)."""
    last = size - 1
    hole, child = 0, 1
    # The last entry nearly always belongs near the leaves: go all the way down, then back up.
    while child < last:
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
