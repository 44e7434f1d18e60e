"""A dynamic forest with path maxima: a link-cut tree, all operations amortized O(log n).

There is one node per vertex and none per edge. Instead each parent pointer carries one forest
edge: a child's pointer carries the edge between its subtree's stretch of the path and its parent,
and a splay root's pointer the edge above its whole path. Rotations pass the edges along.
"""

import math

import numpy as np

from app.graph.arrays import NONE, Ints, Record, Records, record_type, resized
from app.graph.edge_table import EdgeTable
from app.graph.jit import entry, inline, kernel, wide
from app.graph.order import Level, later, tie_of

NODE = record_type(
    left="i4",
    right="i4",
    parent="i4",
    flipped="?",  # left and right are still to be swapped, here and all the way down
    w="f8",  # with `tie`, the edge that the parent pointer carries
    top_w="f8",  # with `top_tie`, the heaviest edge inside the splay subtree
    tie="i4",
    top_tie="i4",
)
LONE = (NONE, NONE, NONE, False, -math.inf, -math.inf, NONE, NONE)


def build_tree(table: EdgeTable, forest: Ints, sign: float) -> Records:
    """The given edges, with weights times `sign`, in O(n)."""
    vertices = len(table.degree)
    nodes = fitted(np.zeros(0, NODE), vertices)
    _root(nodes, table, forest, sign, np.zeros(vertices, np.int32), np.zeros(vertices, np.int32))
    return nodes


def fitted(nodes: Records, vertices: int) -> Records:
    return resized(nodes, vertices, LONE)


@entry
def _root(
    nodes: Records, table: EdgeTable, forest: Ints, sign: float, degree: Ints, edges: Ints
) -> None:
    """Peel leaves. `edges` holds the XOR of a vertex's edge numbers, so a leaf's is its edge."""
    for edge in forest:
        for end in (table.rows[edge].u, table.rows[edge].v):
            degree[end] += 1
            edges[end] ^= edge
    for leaf in range(len(nodes)):
        while degree[leaf] == 1:
            edge, row = edges[leaf], table.rows[edges[leaf]]
            parent = row.u + row.v - leaf
            hang(nodes, leaf, parent, sign * row.w, tie_of(edge))
            degree[leaf], degree[parent] = 0, degree[parent] - 1
            edges[parent] ^= edge
            leaf = parent


@inline
def hang(nodes: Records, x: int, parent: int, w: float, tie: int) -> None:
    """As `link`, in O(1), for an x that has no edge."""
    nodes[x].parent, nodes[x].w, nodes[x].tie = parent, w, tie


@kernel
def link(nodes: Records, u: int, v: int, w: float, tie: int) -> None:
    """Needs u and v in different trees. The amortized bound needs v near its root."""
    _evert(nodes, u)
    hang(nodes, u, v, w, tie)


@kernel
def cut(nodes: Records, u: int, v: int, tie: int) -> None:
    """Needs the forest edge (u, v), and its tie."""
    access(nodes, u)
    above = nodes[u].left
    if above != NONE and nodes[above].tie == tie:
        nodes[u].left = nodes[above].parent = NONE
        _gather(nodes, nodes[u])
    else:
        _splay(nodes, v)
        nodes[v].parent = NONE


@entry
def path(nodes: Records, u: int, v: int, stops: Ints) -> int:
    """Write the vertices from u to v into `stops`. Returns how many, or 0 if there is no path."""
    _evert(nodes, u)
    access(nodes, v)
    # In order, with the far end of `stops` as the stack: no vertex is in both parts at once.
    count, stack, x = 0, len(stops), v
    while x != NONE or stack < len(stops):
        if x != NONE:
            _unflip(nodes, nodes[x])
            stack -= 1
            stops[stack], x = x, wide(nodes[x].left)
        else:
            stops[count] = stops[stack]
            x = wide(nodes[stops[count]].right)
            count, stack = count + 1, stack + 1
    return count if stops[0] == u else 0


@inline
def _evert(nodes: Records, x: int) -> None:
    access(nodes, x)
    nodes[x].flipped = True


@kernel
def access(nodes: Records, x: int) -> None:
    """Leave x at the root of a splay tree that holds just the path from its tree's root to it."""
    below, at = wide(NONE), x
    while at != NONE:
        _splay(nodes, at)
        nodes[at].right = below
        _gather(nodes, nodes[at])
        below, at = at, wide(nodes[at].parent)
    _splay(nodes, x)


@inline
def _splay(nodes: Records, x: int) -> None:
    node = nodes[x]
    if _is_splay_root(nodes, x):
        _unflip(nodes, node)
        return
    while not _is_splay_root(nodes, x):
        y = wide(node.parent)
        z = NONE if _is_splay_root(nodes, y) else wide(nodes[y].parent)
        if z != NONE:
            _unflip(nodes, nodes[z])
        _unflip(nodes, nodes[y])
        _unflip(nodes, node)
        if z != NONE:
            _rotate(nodes, y if (nodes[z].left == y) == (nodes[y].left == x) else x)
        _rotate(nodes, x)
    _gather(nodes, node)


@inline
def _rotate(nodes: Records, x: int) -> None:
    """Lift x over its parent. Its own maximum is left stale."""
    node = nodes[x]
    y = node.parent
    over = nodes[y]
    if over.left == x:
        moved = over.left = node.right
        node.right = y
    else:
        moved = over.right = node.left
        node.left = y
    if over.parent != NONE:
        above = nodes[over.parent]
        above.left = x if above.left == y else above.left
        above.right = x if above.right == y else above.right
    w, tie = node.w, node.tie
    node.parent, node.w, node.tie = over.parent, over.w, over.tie
    if moved != NONE:
        child = nodes[moved]
        child.parent = y
        child.w, child.tie, w, tie = w, tie, child.w, child.tie
    over.parent, over.w, over.tie = x, w, tie
    _gather(nodes, over)


@inline
def _is_splay_root(nodes: Records, x: int) -> bool:
    parent = nodes[x].parent
    return bool(parent == NONE or ((nodes[parent].left != x) & (nodes[parent].right != x)))


@inline
def _unflip(nodes: Records, node: Record) -> None:
    if node.flipped:
        node.left, node.right, node.flipped = node.right, node.left, False
        if node.left != NONE:
            nodes[node.left].flipped = not nodes[node.left].flipped
        if node.right != NONE:
            nodes[node.right].flipped = not nodes[node.right].flipped


@inline
def _gather(nodes: Records, node: Record) -> None:
    level = including(nodes, wide(node.left), (-math.inf, wide(NONE)))
    node.top_w, node.top_tie = including(nodes, wide(node.right), level)


@inline
def including(nodes: Records, child: int, level: Level) -> Level:
    """The highest of a level and the edges in and just above a splay subtree."""
    if child == NONE:
        return level
    node = nodes[child]
    return later(level, later((node.w, wide(node.tie)), (node.top_w, wide(node.top_tie))))
