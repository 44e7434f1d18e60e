"""Each vertex's edges, arranged so that a search can take the light ones and leave the rest.

A vertex owns one block of slots, kept as a heap with FAN roots and FAN children to a slot. Up to
FAN edges need no order at all; a hub pays O(log degree) per update and is never scanned whole.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.graph.arrays import NONE, Ints, Record, Records, grown, new_record, record_type, resized
from app.graph.edge_table import EdgeTable
from app.graph.jit import entry, inline, kernel, wide
from app.graph.order import TIE_MASK, UNSCRAMBLE, before, edge_of, tie_of
from app.graph.prefetch import AHEAD, prefetch

FAN = 8
SIZE_CLASSES = 60

SLOT = record_type(w="f8", tie="i4", target="i4")
BLOCK = record_type(start="i4", degree="i4")  # a vertex of degree 0 has no block
HEAD = record_type(used="i8", wanted="i8")  # slots handed out; slots that `has_room` last asked for


class Adjacency(NamedTuple):
    head: Record
    slots: Records
    blocks: Records  # by vertex
    size_class: NDArray[np.uint8]  # by vertex
    free: Ints  # by size class: a free block or NONE, whose first `target` links to the next
    position: Ints  # [2 * edge + (owner > target)]: the slot's index in its owner's block


def build_adjacency(table: EdgeTable, sign: float = 1.0) -> Adjacency:
    """The table's edges with weights times `sign`, in O(m)."""
    return _filled(_laid_out(table), table, sign, np.zeros(0, np.int32))


def extended(old: Adjacency, table: EdgeTable, sign: float, added: Ints) -> Adjacency:
    """As `build_adjacency`, given one that lacks only the added edges. The others are copied."""
    adjacency = _laid_out(table)
    adjacency.position[: len(old.position)] = old.position
    _copy(old, adjacency)
    return _filled(adjacency, table, sign, added)


def _filled(adjacency: Adjacency, table: EdgeTable, sign: float, only: Ints) -> Adjacency:
    """With the edges in `only`, or if it is empty with all."""
    ordered = adjacency.blocks["degree"].copy()
    _fill(adjacency, table, sign, only)
    _order(adjacency, ordered)
    return adjacency


def _laid_out(table: EdgeTable) -> Adjacency:
    """Empty, with a block for each vertex that holds its degree in the table."""
    vertices = len(table.degree)
    blocks, size_class = np.zeros(vertices, BLOCK), np.zeros(vertices, np.uint8)
    used = _lay_out(table.degree, blocks, size_class)
    return Adjacency(
        new_record(HEAD, used=used),
        np.zeros(used + used // 2 + 64, SLOT),  # the spare pages cost nothing until written
        blocks,
        size_class,
        np.full(SIZE_CLASSES, NONE, np.int32),
        np.zeros(2 * len(table.rows), np.int32),
    )


def fitted(adjacency: Adjacency, table: EdgeTable) -> Adjacency:
    """Grown to match the table, and to satisfy the last `has_room`."""
    return adjacency._replace(
        slots=grown(adjacency.slots, int(adjacency.head["wanted"])),
        blocks=resized(adjacency.blocks, len(table.degree)),
        size_class=resized(adjacency.size_class, len(table.degree)),
        position=resized(adjacency.position, 2 * len(table.rows)),
    )


def edges_at(adjacency: Adjacency, vertex: int) -> Ints:
    """In no order."""
    start, degree = adjacency.blocks.item(vertex)
    ties = adjacency.slots["tie"][start : start + degree].astype(np.int64)
    return (ties * UNSCRAMBLE & TIE_MASK).astype(np.int32)


@entry
def _lay_out(degree: Ints, blocks: Records, size_class: NDArray[np.uint8]) -> int:
    used = 0
    for vertex in range(len(degree)):
        if degree[vertex] > 0:
            while _capacity(size_class[vertex]) < degree[vertex]:
                size_class[vertex] += 1
            blocks[vertex].start = used
            used += _capacity(size_class[vertex])
    return used


@entry
def _copy(old: Adjacency, new: Adjacency) -> None:
    for vertex in range(len(old.blocks)):
        source, target = old.blocks[vertex], new.blocks[vertex]
        target.degree = source.degree
        for i in range(source.degree):
            new.slots[target.start + i] = old.slots[source.start + i]


@entry
def _fill(adjacency: Adjacency, table: EdgeTable, sign: float, only: Ints) -> None:
    count = len(only) or table.head.used
    for i in range(count):
        far = table.rows[_nth(only, min(i + 2 * AHEAD, count - 1))]
        near = table.rows[_nth(only, min(i + AHEAD, count - 1))]
        for distant, close in ((far.u, near.u), (far.v, near.v)):
            prefetch(adjacency.blocks, distant)
            if near.u != NONE:
                block = adjacency.blocks[close]
                prefetch(adjacency.slots, block.start + block.degree)
        edge = _nth(only, i)
        row = table.rows[edge]
        if row.u != NONE:
            for owner, target in ((row.u, row.v), (row.v, row.u)):
                block = adjacency.blocks[owner]
                _write(adjacency, owner, wide(block.degree), sign * row.w, tie_of(edge), target)
                block.degree += 1


@entry
def _order(adjacency: Adjacency, ordered: Ints) -> None:
    """Make heaps of blocks whose first slots are one. Each stays in the cache meanwhile."""
    for owner in range(len(ordered)):
        block = adjacency.blocks[owner]
        degree = block.degree
        for at in range(max(ordered[owner], FAN), degree):
            slot = adjacency.slots[block.start + at]
            parent = adjacency.slots[block.start + at // FAN - 1]
            if before(slot.w, slot.tie, parent.w, parent.tie):
                block.degree = at
                _append(adjacency, owner, slot.w, wide(slot.tie), wide(slot.target))
        block.degree = degree


@inline
def _nth(only: Ints, i: int) -> int:
    return wide(only[i]) if len(only) else i


@inline
def prefetch_edges(adjacency: Adjacency, vertex: int) -> None:
    """Start fetching the vertex's first slots. Waiting for memory is most of a search's time."""
    block = adjacency.blocks[vertex]
    prefetch(adjacency.slots, block.start)
    prefetch(adjacency.slots, block.start + min(block.degree, FAN) // 2)
    prefetch(adjacency.slots, block.start + min(block.degree, FAN))


@inline
def has_room(adjacency: Adjacency, u: int, v: int) -> bool:
    """Whether both vertices could move to new blocks, as one update may need."""
    for end in (u, v):
        prefetch(adjacency.size_class, end)
        prefetch_edges(adjacency, end)
        prefetch(adjacency.slots, adjacency.blocks[end].start + adjacency.blocks[end].degree)
    degrees = adjacency.blocks[u].degree + adjacency.blocks[v].degree
    adjacency.head.wanted = adjacency.head.used + 2 * degrees + 16
    return bool(adjacency.head.wanted <= len(adjacency.slots))


@kernel
def link(adjacency: Adjacency, edge: int, u: int, v: int, w: float) -> None:
    """Needs room. O(log degree), and amortized O(1) for outgrowing a block."""
    for owner, target in ((u, v), (v, u)):
        degree, size_class = adjacency.blocks[owner].degree, adjacency.size_class[owner]
        if degree == 0:
            _move(adjacency, owner, 0)
        elif degree == _capacity(size_class):
            _move(adjacency, owner, size_class + 1)
        _append(adjacency, owner, w, tie_of(edge), target)


@kernel
def unlink(adjacency: Adjacency, edge: int, u: int, v: int) -> None:
    """Needs room, since a half-empty block is traded for a smaller one. O(log degree)."""
    for owner, target in ((u, v), (v, u)):
        block, size_class = adjacency.blocks[owner], adjacency.size_class[owner]
        hole = adjacency.position[2 * edge + (owner > target)]
        block.degree -= 1
        if hole < block.degree:
            last = adjacency.slots[block.start + block.degree]
            _settle(adjacency, owner, hole, last.w, last.tie, last.target)
        if block.degree == 0:
            _release(adjacency, block.start, size_class)
        elif size_class > 0 and 2 * block.degree <= _capacity(size_class):
            _move(adjacency, owner, size_class - 1)


@inline
def _capacity(size_class: int) -> int:
    """2, 3, 4, 6, 8, 12, 16, ..."""
    return (2 + (wide(size_class) & 1)) << (wide(size_class) >> 1)


@inline
def _release(adjacency: Adjacency, start: int, size_class: int) -> None:
    adjacency.slots[start].target = adjacency.free[size_class]
    adjacency.free[size_class] = start


@inline
def _move(adjacency: Adjacency, owner: int, size_class: int) -> None:
    block = adjacency.blocks[owner]
    start = adjacency.free[size_class]
    if start == NONE:
        start = adjacency.head.used
        adjacency.head.used += _capacity(size_class)
    else:
        adjacency.free[size_class] = adjacency.slots[start].target
    for i in range(block.degree):
        adjacency.slots[start + i] = adjacency.slots[block.start + i]
    if block.degree > 0:
        _release(adjacency, block.start, adjacency.size_class[owner])
    block.start = start
    adjacency.size_class[owner] = size_class


@inline
def _append(adjacency: Adjacency, owner: int, w: float, tie: int, target: int) -> None:
    adjacency.blocks[owner].degree += 1
    _settle(adjacency, owner, adjacency.blocks[owner].degree - 1, w, tie, target)


@inline
def _settle(adjacency: Adjacency, owner: int, hole: int, w: float, tie: int, target: int) -> None:
    """Fill the hole with the given slot, sifting up or down to restore the heap."""
    start, degree = adjacency.blocks[owner].start, adjacency.blocks[owner].degree
    while hole >= FAN:
        parent = adjacency.slots[start + hole // FAN - 1]
        if before(parent.w, parent.tie, w, tie):
            break
        _write(adjacency, owner, hole, parent.w, parent.tie, parent.target)
        hole = hole // FAN - 1
    while (hole + 1) * FAN < degree:
        best = first = (hole + 1) * FAN
        for child in range(first + 1, min(first + FAN, degree)):
            one, other = adjacency.slots[start + child], adjacency.slots[start + best]
            if before(one.w, one.tie, other.w, other.tie):
                best = child
        lightest = adjacency.slots[start + best]
        if before(w, tie, lightest.w, lightest.tie):
            break
        _write(adjacency, owner, hole, lightest.w, lightest.tie, lightest.target)
        hole = best
    _write(adjacency, owner, hole, w, tie, target)


@inline
def _write(adjacency: Adjacency, owner: int, index: int, w: float, tie: int, target: int) -> None:
    slot = adjacency.slots[adjacency.blocks[owner].start + index]
    slot.w, slot.tie, slot.target = w, tie, target
    adjacency.position[2 * edge_of(tie) + (owner > target)] = index
