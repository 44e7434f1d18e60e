"""The lightest edge that leaves a tree. Work that a budget cuts short is not done again."""

import math

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from app.estimators.exact.index.notes import undoes_last
from app.estimators.exact.index.pieces import MOST_SPLITS, detach_tree, freeze, replay
from app.estimators.exact.index.state import (
    OPERATIONS_PER_STEP,
    WORD,
    Index,
    bit,
    edge_in,
    flip,
    is_adjacent,
    pair,
)
from app.graph.adjacency import Adjacency
from app.graph.arrays import NONE
from app.graph.edge_table import EdgeTable
from app.graph.handle import Handle
from app.graph.jit import DONE, OVER_BUDGET, inline, kernel, wide
from app.graph.order import before, edge_of, tie_of
from app.graph.union_find import root_of, unite

# For each unit of load. The walk jumps about in memory.
FREEZING_OPERATIONS = 3


@inline
def price(index: Index, table: EdgeTable, edge: int) -> int:
    """A forecast of the steps that replacing a forest edge would take."""
    head, row = index.head, table.rows[edge]
    if head.valid:
        changes = head.logged + (-1 if undoes_last(index, wide(row.u), wide(row.v)) else 1)
        operations = head.blocks + head.dirty_load + head.block_load * changes
    else:
        operations = (FREEZING_OPERATIONS + 1) * _load(table)
    return wide(operations // OPERATIONS_PER_STEP)


@kernel
def lightest_leaving(
    handle: Handle[Index],
    table: EdgeTable,
    adjacency: Adjacency,
    in_forest: NDArray[np.bool_],
    vertex: int,
    budget: int,
) -> tuple[int, int, int]:
    """Returns a status, the lightest edge out of the vertex's tree or NONE, and steps."""
    index = handle.state
    head, most = index.head, min(budget, 1 << 58) * OPERATIONS_PER_STEP
    spent, edge = _replay_log(index, adjacency, most), NONE
    if not head.valid:
        spent += FREEZING_OPERATIONS * _load(table)
        if spent <= most:
            freeze(index, adjacency, in_forest)
    if spent <= most:
        spent += detach_tree(index, adjacency, vertex)
        spent += _scan_dirty(index, adjacency, most - spent)
    if spent <= most:
        spent += _mark_side(index, vertex)
        edge, operations = _lightest_across(index, most - spent)
        spent += operations
    return DONE if spent <= most else OVER_BUDGET, edge, min(spent, most) // OPERATIONS_PER_STEP


@inline
def _load(table: EdgeTable) -> int:
    return wide(2 * table.head.edges + len(table.degree))


@inline
def _replay_log(index: Index, adjacency: Adjacency, most: int) -> int:
    """Unless that takes more than `most`: leave the log empty and blocks to spare, or void it."""
    head, spent = index.head, 0
    while head.valid and spent <= most:
        if head.blocks + MOST_SPLITS > len(index.blocks):
            head.valid = False
        elif head.replayed == head.logged:
            head.replayed = head.logged = 0
            break
        else:
            spent += replay(index, adjacency, index.log[head.replayed])
            head.replayed += 1
    return spent


@inline
def _scan_dirty(index: Index, adjacency: Adjacency, most: int) -> int:
    spent = 0
    for number in range(index.head.blocks):
        if index.blocks[number].dirty:
            spent += index.blocks[number].load + len(index.side)
            if spent > most:
                return wide(spent)
            spent += _scan(index, adjacency, number)
    index.head.dirty_load = 0
    return spent


@inline
def _scan(index: Index, adjacency: Adjacency, own: int) -> int:
    """Rewrite the block's row and column of the matrix. Returns how many entries they have."""
    block, words = index.blocks[own], (index.head.blocks + WORD - 1) // WORD
    for word in range(words):
        bits, index.adjacent[own, word] = index.adjacent[own, word], 0
        while bits:
            other, bits = _take_first(word, bits)
            flip(index, other, own)
    for place in range(block.start, block.stop):
        edges = adjacency.blocks[index.order[place]]
        for at in range(edges.start, edges.start + edges.degree):
            slot = adjacency.slots[at]
            other = wide(index.block_of[slot.target])
            if other != own:
                seen = index.blocks[other]
                seen.several = is_adjacent(index, own, other)
                if not seen.several or before(slot.w, slot.tie, seen.w, seen.tie):
                    seen.w, seen.tie = slot.w, slot.tie
                index.adjacent[own, other >> 6] |= bit(other)
    entries = 0
    for word in range(words):
        bits = index.adjacent[own, word]
        while bits:
            other, bits = _take_first(word, bits)
            flip(index, other, own)
            seen, entry = index.blocks[other], index.lightest[pair(own, other)]
            entry.w, entry.edge = seen.w, ~edge_of(seen.tie) if seen.several else edge_of(seen.tie)
            entries += 1
    block.dirty = False
    return entries


@inline
def _mark_side(index: Index, vertex: int) -> int:
    """Set `side` to the blocks of the vertex's tree, or to the others if those are fewer."""
    head, blocks, sets, side = index.head, index.blocks, index.sets, index.side
    for number in range(head.blocks):
        sets[number] = -1
    for at in range(head.links):
        link = index.links[at]
        unite(sets, _tree_of(index, wide(link.u)), _tree_of(index, wide(link.v)))
    for word in range(len(side)):
        side[word] = 0
    tree, count = _tree_of(index, vertex), 0
    for number in range(head.blocks):
        if blocks[number].piece != NONE and root_of(sets, blocks[number].piece) == tree:
            side[number >> 6] |= bit(number)
            count += 1
    if 2 * count > head.blocks:
        for word in range(len(side)):
            side[word] = ~side[word]
    return wide(head.blocks + head.links)


@inline
def _tree_of(index: Index, vertex: int) -> int:
    return root_of(index.sets, index.blocks[index.block_of[vertex]].piece)


@inline
def _lightest_across(index: Index, most: int) -> tuple[int, int]:
    """The lightest entry between `side` and the other blocks, or NONE; and operations."""
    side, words = index.side, (index.head.blocks + WORD - 1) // WORD
    best, best_w, best_tie, spent = NONE, math.inf, 0, 0
    for own_word in range(words):
        own_bits = side[own_word]
        while own_bits and spent <= most:
            own, own_bits = _take_first(own_word, own_bits)
            spent += 1 + words // 4
            for word in range(words):
                bits = index.adjacent[own, word] & ~side[word]
                while bits:
                    other, bits = _take_first(word, bits)
                    entry = index.lightest[pair(own, other)]
                    if entry.w <= best_w:
                        tie = tie_of(edge_in(entry))
                        if before(entry.w, tie, best_w, best_tie):
                            best, best_w, best_tie = edge_in(entry), entry.w, tie
                    spent += 1
    return best, spent


@inline
def _take_first(word: int, bits: np.uint64) -> tuple[int, np.uint64]:
    """The lowest block in one word of a bit set, and the word without it."""
    return WORD * word + wide(trailing_zeros(bits)), bits & (bits - np.uint64(1))
