"""Reading a link-cut tree without rotating it, which is cheaper while the paths are short."""

import math

from app.graph.arrays import NONE, Ints, Records
from app.graph.jit import inline, kernel, wide
from app.graph.link_cut import access, including
from app.graph.order import Level, later
from app.graph.prefetch import prefetch

# A vertex deeper than this is splayed, so a walk is either O(1) or paid for by the splay.
SHALLOW = 40
CLIMBED = 4


@inline
def prefetch_climbs(nodes: Records, u: Ints, v: Ints, i: int) -> None:
    """In a loop over pairs that is now at i, fetch one more ancestor of each of the next few."""
    for ahead in range(1, CLIMBED + 1):
        soon = min(i + ahead, len(u) - 1)
        for end in (u[soon], v[soon]):
            x = wide(end if end < len(nodes) else NONE)
            for _ in range(CLIMBED + 1 - ahead):
                x = x if x == NONE else wide(nodes[x].parent)
            prefetch(nodes, x)


@kernel
def depths(nodes: Records, u: int, v: int, most: int) -> tuple[int, int]:
    """How many nodes lead from each to its root, counting no further than `most` between them.

    Both paths are fetched from memory at once, which also speeds up whatever follows.
    """
    depth_u = depth_v = 0
    while (u != NONE or v != NONE) and depth_u + depth_v < most:
        depth_u, depth_v = depth_u + (u != NONE), depth_v + (v != NONE)
        u, v = _parent(nodes, u), _parent(nodes, v)
    return depth_u, depth_v


@kernel
def heaviest(nodes: Records, u: int, v: int, depth_u: int, depth_v: int) -> Level:
    """The heaviest edge between u and v != u, given their depths. Its tie is NONE if none."""
    at_u, from_u = u, _start(nodes, u)
    at_v, from_v = v, _start(nodes, v)
    for depth in range(max(depth_u, depth_v), 1, -1):
        if at_u == at_v:
            break
        if depth <= depth_u:
            at_u, from_u = _climb(nodes, at_u, from_u)
        if depth <= depth_v:
            at_v, from_v = _climb(nodes, at_v, from_v)
    lift(nodes, u, depth_u)
    lift(nodes, v, depth_v)
    return later(from_u[0], from_v[0]) if at_u == at_v else (-math.inf, wide(NONE))


@inline
def lift(nodes: Records, x: int, depth: int) -> None:
    if depth > SHALLOW:
        access(nodes, x)


# The heaviest edges from where a walk began: to the node that it is at, and to the left and right
# ends of that node's stretch of path.
Reach = tuple[Level, Level, Level]


@inline
def _start(nodes: Records, x: int) -> Reach:
    node, none = nodes[x], (-math.inf, wide(NONE))
    left, right = including(nodes, wide(node.left), none), including(nodes, wide(node.right), none)
    return (none, right, left) if node.flipped else (none, left, right)


@inline
def _climb(nodes: Records, x: int, reach: Reach) -> tuple[int, Reach]:
    _, left, right = reach
    parent = wide(nodes[x].parent)
    node = nodes[parent]
    # A left child leaves by its right end; any other by its left, which is the top of its path.
    here = later(right if node.left == x else left, (nodes[x].w, wide(nodes[x].tie)))
    if node.left != x:
        left = including(nodes, wide(node.left), here)
    if node.right != x:
        right = including(nodes, wide(node.right), here)
    return parent, ((here, right, left) if node.flipped else (here, left, right))


@inline
def _parent(nodes: Records, x: int) -> int:
    if x == NONE:
        return x
    prefetch(nodes, nodes[x].left)
    prefetch(nodes, nodes[x].right)
    return wide(nodes[x].parent)
