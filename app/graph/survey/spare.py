"""The edges outside the forest, by vertex, so that a subtree's lie side by side."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.graph.arrays import Ints, Records, record_type
from app.graph.jit import entry

SLOT = record_type(target="i4", rank="i4")


class SpareEdges(NamedTuple):
    starts: Ints  # vertex x has the slots from `starts[x]` to `starts[x + 1]`, by rank
    slots: Records


def build(u: Ints, v: Ints, in_forest: NDArray[np.bool_], vertices: int) -> SpareEdges:
    count = 2 * (len(u) - int(np.count_nonzero(in_forest)))
    edges = SpareEdges(np.zeros(vertices + 1, np.int32), np.empty(count, SLOT))
    _fill(u, v, in_forest, edges)
    return edges


@entry
def _fill(u: Ints, v: Ints, in_forest: NDArray[np.bool_], edges: SpareEdges) -> None:
    starts = edges.starts
    for rank in range(len(u)):
        starts[u[rank]] += not in_forest[rank]
        starts[v[rank]] += not in_forest[rank]
    for x in range(1, len(starts)):
        starts[x] += starts[x - 1]
    for rank in range(len(u) - 1, -1, -1):
        if not in_forest[rank]:
            for owner, target in ((u[rank], v[rank]), (v[rank], u[rank])):
                starts[owner] -= 1
                slot = edges.slots[starts[owner]]
                slot.target, slot.rank = target, rank
