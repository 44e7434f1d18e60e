"""How the exact engine's forest differs from what it was when last asked.

The engine lists the pairs that enter or leave. Comparing just those with a copy of the forest
gives their net effect. After a rebuild, or once that list is full, every pair is compared.
"""

import math
from typing import Self

import numpy as np

from app.estimators.engine import Metered
from app.estimators.exact import Exact
from app.estimators.exact.state import State
from app.graph import edge_table
from app.graph.arrays import NONE, Ints, Records, record_type
from app.graph.edge_table import ABSENT, EdgeTable
from app.graph.graph import Graph
from app.graph.handle import Handle
from app.graph.jit import direct, entry, inline

# A weight is ABSENT while the pair is outside the forest.
DIFFERENCE = record_type(u="i4", v="i4", before="f8", after="f8")
NO_DIFFERENCES = np.zeros(0, DIFFERENCE)
FEW_PAIRS = 200


class Tracker:
    def __init__(self, estimator: Exact) -> None:
        self._estimator, self.forest = estimator, Graph()
        self._few = direct(_compare_few, estimator.handle, self.forest.handle, NO_DIFFERENCES)

    def try_differences(self) -> Records | None:
        """On the event loop. After None, `differences` must follow."""
        if not self._estimator.keeps_forest:
            return None
        found = np.empty(FEW_PAIRS, DIFFERENCE)  # first, since nothing may fail once it has run
        count = self._few(self._estimator.handle, self.forest.handle, found)
        return None if count == NONE else found[:count] if count else NO_DIFFERENCES

    def differences(self) -> Records:
        """Since the last call, with each pair once. After an exception it can be called again."""
        estimator, forest = self._estimator, self.forest
        if not estimator.keeps_forest:
            estimator.reload()
        state = estimator.state
        if not (count := state.head["touched"]):
            return NO_DIFFERENCES
        if count <= state.touched.shape[1]:
            u, v = state.touched[:, :count]
        else:
            old, new = forest.rows(forest.edge_numbers()), estimator.forest().edges
            u, v = (np.append(old[end], state.table.rows[end][new]) for end in "uv")
            # Filling this many takes about the work of comparing every pair.
            estimator.list_touched(64 + len(state.table.degree) // 2)
        room, vertices = min(len(u), int(state.head["forest_edges"])), len(state.table.degree)
        if forest.edge_count + room > len(forest.table.rows) or vertices > len(forest.table.degree):
            forest.reserve(room, vertices)
        found = np.empty(len(u), DIFFERENCE)
        return found[: _compare_all(estimator.handle, forest.handle, u, v, found)]

    def take_back(self, differences: Records) -> None:
        """Of the last call, once the graph has been taken back or before it is."""
        self.forest.take_back(*(differences[field].copy() for field in ("u", "v", "before")))

    def compacted(self, vertices: Ints) -> Self:
        """A copy in which those vertices, ascending, are numbered from 0."""
        copy, rows = type(self)(self._estimator), self.forest.rows(self.forest.edge_numbers())
        u, v = (vertices.searchsorted(rows[end]).astype(np.int32) for end in "uv")
        copy.forest.put_all(u, v, rows["w"].copy())
        return copy


@entry
def _compare_few(engine: Metered[State], forest: Handle[EdgeTable], found: Records) -> int:
    """NONE, with nothing done, if there are more pairs than that or the copy may lack room."""
    state, copy = engine.state[0], forest.state
    count, pairs = state.head.touched, state.touched
    if count > min(pairs.shape[1], len(found), len(copy.rows) - copy.head.edges):
        return NONE
    if len(state.table.degree) > len(copy.degree):
        return NONE
    return _compare(state, copy, pairs[0, :count], pairs[1, :count], found)


@entry
def _compare_all(
    engine: Metered[State], forest: Handle[EdgeTable], u: Ints, v: Ints, found: Records
) -> int:
    return _compare(engine.state[0], forest.state, u, v, found)


@inline
def _compare(state: State, copy: EdgeTable, u: Ints, v: Ints, found: Records) -> int:
    table, in_forest, count = state.table, state.in_forest, 0
    for i in range(len(u)):
        edge_table.prefetch_ahead(table, u, v, i)
        edge_table.prefetch_ahead(copy, u, v, i)
        edge, before = edge_table.find(table, u[i], v[i]), edge_table.weight_of(copy, u[i], v[i])
        after = table.rows[edge].w if edge != NONE and in_forest[edge] else ABSENT
        if before != after and not (math.isnan(before) and math.isnan(after)):
            edge_table.put(copy, u[i], v[i], after)
            row = found[count]
            row.u, row.v, row.before, row.after, count = u[i], v[i], before, after, count + 1
    state.head.touched = 0
    return count
