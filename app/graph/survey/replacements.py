"""Every forest edge's replacement, in one pass over the other edges."""

import numpy as np
from numpy.typing import NDArray

from app.graph.arrays import NONE, Ints, Records
from app.graph.jit import entry
from app.graph.prefetch import AHEAD, prefetch
from app.graph.survey.tree import is_within
from app.graph.union_find import new_sets, root_of


def find(nodes: Records, u: Ints, v: Ints, in_forest: NDArray[np.bool_]) -> Ints:
    """The first edge, by rank, whose path in the forest covers an edge is its replacement.

    A covered edge is contracted into its parent, so no path walks it again. With path halving
    that is O(m log n) at worst, and close to linear.
    """
    found = np.full(len(nodes), NONE, np.int32)
    _cover(nodes, u, v, in_forest, new_sets(len(nodes)), found)
    return found


@entry
def _cover(
    nodes: Records, u: Ints, v: Ints, in_forest: NDArray[np.bool_], sets: Ints, found: Ints
) -> None:
    for rank in range(len(u)):
        soon = min(rank + AHEAD, len(u) - 1)
        prefetch(sets, u[soon])
        prefetch(sets, v[soon])
        if in_forest[rank]:
            continue
        for start, other in ((u[rank], v[rank]), (v[rank], u[rank])):
            top = root_of(sets, start)
            while not is_within(nodes, other, top):
                found[top], sets[top] = rank, nodes[top].parent
                top = root_of(sets, top)
