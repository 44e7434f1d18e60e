"""Freezing the forest into blocks, and splitting those as it changes. Each returns operations."""

import numpy as np
from numpy.typing import NDArray

from app.estimators.exact.index.state import Index
from app.graph.adjacency import Adjacency
from app.graph.arrays import NONE, Record
from app.graph.jit import inline, kernel, wide
from app.graph.order import edge_of

# Replaying one change detaches at most three subtrees, and each splits two blocks.
MOST_SPLITS = 6


@kernel
def freeze(index: Index, adjacency: Adjacency, in_forest: NDArray[np.bool_]) -> None:
    """Start afresh from the forest, with every block dirty. O(n + m)."""
    _walk(index, adjacency, in_forest)
    head, count = index.head, 0
    is_full = True
    for at, vertex in enumerate(index.order):
        load = 1 + adjacency.blocks[vertex].degree
        if is_full or load >= head.block_load:  # a hub is alone in its block
            _open(index, count, at, NONE)
            count += 1
        block = index.blocks[count - 1]
        index.block_of[vertex], block.stop, block.load = count - 1, at + 1, block.load + load
        is_full = block.load >= head.block_load
    for number in range(len(index.blocks)):
        for word in range(len(index.side)):
            index.adjacent[number, word] = 0
    head.valid, head.blocks = True, count
    head.logged = head.replayed = head.links = 0


@inline
def _walk(index: Index, adjacency: Adjacency, in_forest: NDArray[np.bool_]) -> None:
    """Depth first, with the far end of `order` as the stack: no vertex is in both parts at once."""
    vertices, order = index.vertices, index.order
    for vertex in range(len(order)):
        vertices[vertex].root = NONE
    count, stack = 0, len(order)
    for root in range(len(order)):
        if vertices[root].root == NONE:
            stack -= 1
            order[stack] = vertices[root].parent = root
        while stack < len(order):
            vertex, stack = wide(order[stack]), stack + 1
            node, edges = vertices[vertex], adjacency.blocks[vertex]
            order[count], node.start, node.stop, node.root = vertex, count, count + 1, root
            count += 1
            for at in range(edges.start, edges.start + edges.degree):
                slot = adjacency.slots[at]
                if slot.target != node.parent and in_forest[edge_of(slot.tie)]:
                    stack -= 1
                    order[stack], vertices[slot.target].parent = slot.target, vertex
    for at in range(len(order) - 1, -1, -1):
        node = vertices[order[at]]
        vertices[node.parent].stop = max(vertices[node.parent].stop, node.stop)


@inline
def replay(index: Index, adjacency: Adjacency, change: Record) -> int:
    """Needs MOST_SPLITS free blocks. O(J + z)."""
    head, u, v = index.head, wide(change.u), wide(change.v)
    operations = detach_tree(index, adjacency, u) + detach_tree(index, adjacency, v)
    if change.joined:
        index.links[head.links] = change
        head.links += 1
    elif index.vertices[u].parent == v or index.vertices[v].parent == u:
        operations += _detach(index, adjacency, u if index.vertices[u].parent == v else v)
    else:
        head.links -= 1
        at = head.links
        while index.links[at].u != u or index.links[at].v != v:
            at -= 1
        index.links[at] = index.links[head.links]
        operations += head.links - at
    return operations + 1


@inline
def detach_tree(index: Index, adjacency: Adjacency, vertex: int) -> int:
    """Make pieces of the vertex's frozen tree. Trees share blocks until one is touched."""
    root = wide(index.vertices[vertex].root)
    return _detach(index, adjacency, root) if index.vertices[root].parent == root else 0


@kernel
def _detach(index: Index, adjacency: Adjacency, top: int) -> int:
    """What is below the vertex in its piece becomes a piece."""
    node = index.vertices[top]
    moved = _split(index, adjacency, wide(node.start)) + _split(index, adjacency, wide(node.stop))
    new = index.block_of[top]
    old, node.parent = index.blocks[new].piece, NONE
    for number in range(index.head.blocks):
        block = index.blocks[number]
        if (block.piece == old) & (node.start <= block.start) & (block.start < node.stop):
            block.piece = new
    return moved + wide(index.head.blocks)


@inline
def _split(index: Index, adjacency: Adjacency, at: int) -> int:
    """Make a block start at that place in the preorder. A block keeps its first vertex for good."""
    if at == len(index.order):
        return 0
    old, number = index.blocks[index.block_of[index.order[at]]], index.head.blocks
    if old.start == at:
        return 0
    index.head.blocks += 1
    new = _open(index, number, at, wide(old.piece))
    new.stop, old.stop, old.dirty = old.stop, at, True
    for place in range(at, new.stop):
        index.block_of[index.order[place]] = number
        new.load += 1 + adjacency.blocks[index.order[place]].degree
    old.load -= new.load
    return wide(new.stop - at)


@inline
def _open(index: Index, number: int, start: int, piece: int) -> Record:
    block = index.blocks[number]
    block.start, block.load, block.piece, block.dirty = start, 0, piece, True
    return block
