"""The true forest, for any weights. docs/exact.md explains it."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from app.estimators.driver import Driver, Kernels
from app.estimators.exact.state import State, build_state, fitted
from app.estimators.exact.update import update
from app.graph.arrays import Floats, Ints
from app.graph.exact_sum import nearest
from app.graph.forest import Forest
from app.graph.graph import Graph
from app.graph.handle import Handle
from app.graph.jit import DONE, entry, wide
from app.graph.search import Search


@entry
def _update(handle: Handle[State], u: int, v: int, w: float, budget: int) -> float:
    state = handle.state
    return nearest(state.total) if update(state, u, v, w, budget) == DONE else math.nan


@entry
def _run(
    handle: Handle[State], u: Ints, v: Ints, w: Floats, trace: Floats, start: int, budget: int
) -> tuple[int, int]:
    state = handle.state
    deadline = state.near.head.steps + state.far.head.steps + budget
    for i in range(start, len(w)):
        left = deadline - state.near.head.steps - state.far.head.steps
        status = update(state, wide(u[i]), wide(v[i]), w[i], left)
        if status != DONE:
            return i, status
        trace[i] = nearest(state.total)
    return len(w), DONE


@entry
def _answer(handle: Handle[State]) -> tuple[Any, ...]:
    state = handle.state
    weight, counts = nearest(state.total), state.table.head
    trees = counts.vertices - state.head.forest_edges
    return weight, weight, weight, True, trees, trees, trees, counts.vertices, counts.edges


class MaintainedForest(Forest):
    def __init__(self, graph: Graph, state: State) -> None:
        super().__init__(graph, float(state.head["sign"]))
        self._in_forest = state.in_forest
        self.nodes = state.nodes

    @cached_property
    def edges(self) -> Ints:
        return np.flatnonzero(self._in_forest).astype(np.int32)


class Exact(Driver[State]):
    kernels = Kernels(_update, _run, _answer)

    def details(self) -> dict[str, int | str]:
        return {}

    def forest(self) -> Forest:
        return MaintainedForest(self.graph, self.state)

    def _built(self) -> State:
        return build_state(self.graph, self.parameters.sign)

    def _fitted(self) -> State:
        return fitted(self.state, self.graph.table)

    def _searches(self) -> tuple[Search, ...]:
        return self.state.near, self.state.far
