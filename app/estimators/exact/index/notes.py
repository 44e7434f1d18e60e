"""What an update tells a valid index, each in O(1). Anything dearer waits for the next question."""

from app.estimators.exact.index.state import Index, edge_in, flip, is_adjacent, pair
from app.graph.handle import Handle
from app.graph.jit import inline, kernel, wide
from app.graph.order import before, tie_of

# Times `block_load`. A block of several vertices starts below two, and voids the index above this.
OVERLOAD = 3


@kernel
def note_insertion(handle: Handle[Index], edge: int, u: int, v: int, w: float) -> None:
    index = handle.state
    a, b = wide(index.block_of[u]), wide(index.block_of[v])
    for block in (index.blocks[a], index.blocks[b]):
        block.load += 1
        if block.load > OVERLOAD * index.head.block_load and block.stop - block.start > 1:
            index.head.valid = False
    if a == b or index.blocks[a].dirty or index.blocks[b].dirty:
        return
    entry = index.lightest[pair(a, b)]
    if not is_adjacent(index, a, b):
        flip(index, a, b)
        flip(index, b, a)
        entry.w, entry.edge = w, edge
    elif before(w, tie_of(edge), entry.w, tie_of(edge_in(entry))):
        entry.w, entry.edge = w, ~edge
    else:
        entry.edge = ~edge_in(entry)


@kernel
def note_deletion(handle: Handle[Index], edge: int, u: int, v: int) -> None:
    index = handle.state
    a, b = wide(index.block_of[u]), wide(index.block_of[v])
    index.blocks[a].load -= 1
    index.blocks[b].load -= 1
    if a == b or index.blocks[a].dirty or index.blocks[b].dirty:
        return
    if index.lightest[pair(a, b)].edge == edge:
        flip(index, a, b)
        flip(index, b, a)
    elif index.lightest[pair(a, b)].edge == ~edge:
        # Two hubs have at most one edge between them, so the lesser load is never a hub's.
        block = index.blocks[a if index.blocks[a].load <= index.blocks[b].load else b]
        block.dirty = True
        index.head.dirty_load += block.load


@kernel
def note_change(handle: Handle[Index], u: int, v: int, joined: bool) -> None:
    """The edge has joined the forest, or left it."""
    head, log = handle.state.head, handle.state.log
    if undoes_last(handle.state, u, v):
        head.logged -= 1
    elif head.logged == len(log):
        head.valid = False
    else:
        change = log[head.logged]
        change.u, change.v, change.joined = min(u, v), max(u, v), joined
        head.logged += 1


@inline
def undoes_last(index: Index, u: int, v: int) -> bool:
    """Whether the pair's next change would cancel the last one in the log."""
    last = index.log[max(index.head.logged - 1, 0)]
    return bool(index.head.logged > 0 and last.u == min(u, v) and last.v == max(u, v))
