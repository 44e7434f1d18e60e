"""A rooted forest in preorder. A vertex is its place in that order, so a subtree is a range."""

import numpy as np

from app.graph.arrays import NONE, Ints, Records, record_type
from app.graph.jit import entry, inline, wide

NODE = record_type(
    parent="i4",  # NONE at a root
    rank="i4",  # of the edge to the parent, among all edges by level; NONE at a root
    size="i4",  # of the subtree
    root="i4",
)
# An ancestor chosen as in a skew-binary list, so that any other is O(log n) jumps or steps away.
JUMP = record_type(target="i4", worst="i4", depth="i4")  # `worst` is the highest rank on the way


def build_tree(u: Ints, v: Ints, ranks: Ints, vertices: int, lone: Ints) -> tuple[Records, Ints]:
    """The nodes of the edges with those ranks, and each vertex's place or NONE. O(vertices).

    The `lone` vertices come last, each as a tree of its own.
    """
    peeled, places = np.zeros(vertices, _PEELED), np.full(vertices, NONE, np.int32)
    order = np.empty(vertices, np.int32)
    nodes = np.zeros((count := _peel(u, v, ranks, peeled, order)) + len(lone), NODE)
    _place(peeled, order[:count], nodes, places)
    nodes[count:] = NONE, NONE, 1, 0
    places[lone] = nodes["root"][count:] = np.arange(count, len(nodes))
    return nodes, places


def build_jumps(nodes: Records) -> Records:
    _link_jumps(nodes, jumps := np.zeros(len(nodes), JUMP))
    return jumps


def climb(nodes: Records, jumps: Records, starts: Ints, others: Ints) -> tuple[Ints, Ints]:
    """For pairs in one tree: their lowest common ancestor, and the highest rank up to it from
    the start, or NONE. O(log n) each.
    """
    ancestors, worst = np.empty_like(starts), np.empty_like(starts)
    _climb(nodes, jumps, starts, others, ancestors, worst)
    return ancestors, worst


@inline
def is_within(nodes: Records, x: int, top: int) -> bool:
    return bool(top <= x and x < top + nodes[top].size)


# `others` and `ranks` hold the XOR over a vertex's remaining edges, so a leaf's name its edge.
_PEELED = record_type(degree="i4", others="i4", ranks="i4", size="i4", following="i4")


@entry
def _peel(u: Ints, v: Ints, ranks: Ints, peeled: Records, order: Ints) -> int:
    """Lists the vertices, each before its parent."""
    for rank in ranks:
        for end, other in ((u[rank], v[rank]), (v[rank], u[rank])):
            peeled[end].degree += 1
            peeled[end].others ^= other
            peeled[end].ranks ^= rank
            peeled[end].size = 1
    count = 0
    for start in range(len(peeled)):
        x = start
        while peeled[x].degree == 1:
            leaf, parent = peeled[x], peeled[peeled[x].others]
            leaf.degree, parent.degree = 0, parent.degree - 1
            parent.others ^= x
            parent.ranks ^= leaf.ranks
            parent.size += leaf.size
            order[count], count, x = x, count + 1, wide(leaf.others)
            if parent.degree == 0:
                parent.ranks = NONE
                order[count], count = x, count + 1
    return count


@entry
def _place(peeled: Records, order: Ints, nodes: Records, places: Ints) -> None:
    free = 0
    for i in range(len(order) - 1, -1, -1):
        vertex = peeled[order[i]]
        if vertex.ranks == NONE:
            place, parent, free = free, wide(NONE), free + vertex.size
        else:
            place, parent = wide(peeled[vertex.others].following), wide(places[vertex.others])
            peeled[vertex.others].following += vertex.size
        places[order[i]], vertex.following = place, place + 1
        node = nodes[place]
        node.parent, node.rank, node.size = parent, vertex.ranks, vertex.size
        node.root = place if parent == NONE else nodes[parent].root


@entry
def _link_jumps(nodes: Records, jumps: Records) -> None:
    for x in range(len(nodes)):
        jump, parent = jumps[x], nodes[x].parent
        if parent == NONE:
            jump.target, jump.worst = x, NONE
            continue
        above = jumps[parent]
        beyond = jumps[above.target]
        jump.target, jump.worst, jump.depth = parent, nodes[x].rank, above.depth + 1
        if above.depth - beyond.depth == beyond.depth - jumps[beyond.target].depth:
            jump.target, jump.worst = beyond.target, max(jump.worst, above.worst, beyond.worst)


@entry
def _climb(
    nodes: Records, jumps: Records, starts: Ints, others: Ints, ancestors: Ints, worst: Ints
) -> None:
    for i in range(len(starts)):
        x, rank = starts[i], np.int32(NONE)
        while not is_within(nodes, others[i], x):
            if is_within(nodes, others[i], jumps[x].target):
                x, rank = nodes[x].parent, max(rank, nodes[x].rank)
            else:
                x, rank = jumps[x].target, max(rank, jumps[x].worst)
        ancestors[i], worst[i] = x, rank
