"""The index's arrays, and the matrix of lightest edges between blocks.

A preorder of the forest is frozen and cut into blocks. A block's load is its vertices plus their
degrees, which is what scanning it costs. A piece is a tree of the frozen forest less the edges
that have left it since, and is always a union of blocks.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.graph.arrays import Ints, Record, Records, new_record, record_type
from app.graph.edge_table import EdgeTable
from app.graph.handle import Handle
from app.graph.jit import inline, wide

WORD = 64
# The index's operations run through memory in order, so this many take one step of a search.
OPERATIONS_PER_STEP = 4

HEAD = record_type(
    valid="?",  # if not, nothing else here means anything
    block_load="i8",  # z: what a block is cut to
    blocks="i8",  # in use
    logged="i8",
    replayed="i8",  # of those logged
    links="i8",
    dirty_load="i8",  # of the blocks that updates have made dirty
)
VERTEX = record_type(
    start="i4",  # with `stop`, its frozen subtree's stretch of the preorder
    stop="i4",
    root="i4",
    parent="i4",  # a root's is itself; NONE once the vertex is the top of a piece
)
BLOCK = record_type(
    start="i4",
    stop="i4",
    load="i8",
    piece="i4",  # the block of its piece's top vertex; NONE in a tree that nothing has touched
    dirty="?",  # its row of the matrix is void
    several="?",  # with `w` and `tie`, scratch for a scan: the edges seen to this block
    w="f8",
    tie="i8",
)
# Unaligned, since the matrix is most of the index. `edge` is ~edge if the blocks may have others.
ENTRY = np.dtype((np.record, [("w", "f8"), ("edge", "i4")]))
CHANGE = record_type(u="i4", v="i4", joined="?")


class Index(NamedTuple):
    head: Record
    vertices: Records
    order: Ints  # the preorder
    block_of: NDArray[np.int16]  # by vertex
    blocks: Records
    adjacent: NDArray[np.uint64]  # by block, a bit set of the blocks that it has an edge to
    lightest: Records  # by `pair`, if they are adjacent
    log: Records  # changes to the forest that the pieces do not show yet
    links: Records  # forest edges that are not frozen, which tie pieces together
    sets: Ints  # scratch: a union-find over pieces
    side: NDArray[np.uint64]  # scratch: a bit set of blocks


class Shape(NamedTuple):
    """It follows the table's room, so it holds until the table grows."""

    vertices: int
    blocks: int  # J
    load: int  # the most that all blocks can have

    @classmethod
    def of(cls, table: EdgeTable) -> "Shape":
        edges, vertices = len(table.rows), len(table.degree)
        # The cube root gives the bound. The square root keeps a small graph's matrix small.
        blocks = min(15 * math.cbrt(edges), 3 * math.sqrt(edges))
        return cls(vertices, WORD * max(round(blocks / WORD), 1), 2 * edges + vertices)

    @property
    def block_load(self) -> int:
        return 3 * self.load // self.blocks + 1

    @property
    def bytes(self) -> int:
        return 22 * self.vertices + 49 * self.blocks**2 // 8 + 68 * self.blocks


def new_index(shape: Shape) -> Handle[Index]:
    """Not yet valid. The matrix is written now, so that a measurement of memory includes it."""
    vertices, blocks, words = shape.vertices, shape.blocks, shape.blocks // WORD
    return Handle(
        Index(
            new_record(HEAD, block_load=shape.block_load if blocks else 0),
            np.zeros(vertices, VERTEX),
            np.zeros(vertices, np.int32),
            np.zeros(vertices, np.int16),
            np.zeros(blocks, BLOCK),
            np.zeros((blocks, words), np.uint64),
            np.full(blocks * blocks // 2 * ENTRY.itemsize, 0, np.uint8).view(ENTRY),
            np.zeros(blocks // 8, CHANGE),
            np.zeros(blocks, CHANGE),
            np.zeros(blocks, np.int32),
            np.zeros(words, np.uint64),
        )
    )


@cache
def no_index() -> Handle[Index]:
    """Shared by all engines that have none. It is never valid, so it is never written."""
    return new_index(Shape(0, 0, 0))


@inline
def pair(a: int, b: int) -> int:
    """Where two different blocks are in the triangular matrix."""
    high = wide(max(a, b))
    return high * (high - 1) // 2 + min(a, b)


@inline
def bit(block: int) -> np.uint64:
    """Within its word of a bit set."""
    return np.uint64(1) << np.uint64(block & (WORD - 1))


@inline
def is_adjacent(index: Index, a: int, b: int) -> bool:
    return bool(index.adjacent[a, b >> 6] & bit(b))


@inline
def flip(index: Index, a: int, b: int) -> None:
    """In a's bit set only."""
    index.adjacent[a, b >> 6] ^= bit(b)


@inline
def edge_in(entry: Record) -> int:
    return max(wide(entry.edge), ~wide(entry.edge))
