"""The true forest, for any weights. docs/exact.md explains it."""

from typing import Any

import numpy as np

from app.estimators.driver import Driver
from app.estimators.engine import Engine, Metered, Work, metered_batch, metered_update
from app.estimators.exact.state import State, build_state, fitted
from app.estimators.exact.update import prefetch_ahead, update, weigh
from app.estimators.groundwork import Groundwork
from app.graph.arrays import Floats, Ints
from app.graph.forest import Forest
from app.graph.graph import Graph
from app.graph.jit import entry, inline
from app.graph.search import UNLIMITED
from app.values.lazy import lazy

__all__ = ["ENGINE", "Exact", "MaintainedForest", "build_state"]


@entry
def _update(handle: Metered[State], u: int, v: int, w: float, budget: int) -> float:
    state, meter = handle.state
    return metered_update(state, meter, update, weigh, (u, v, w), budget)


@entry
def _run(
    handle: Metered[State], u: Ints, v: Ints, w: Floats, trace: Floats, start: int, budget: int
) -> int:
    state, meter = handle.state
    return metered_batch(
        state, meter, update, weigh, _answer_of, prefetch_ahead, (u, v, w, trace), start, budget
    )


@entry
def _answer(handle: Metered[State]) -> tuple[Any, ...]:
    return _answer_of(handle.state[0])


@inline
def _answer_of(state: State) -> tuple[Any, ...]:
    weight, counts = weigh(state), state.table.head
    trees = counts.vertices - state.head.forest_edges
    return weight, weight, weight, True, trees, trees, trees, counts.vertices, counts.edges


def _work(state: State) -> Work:
    visits, steps = Work.of(state.near, state.far)
    return Work(visits, steps + int(state.head["index_steps"]))


class MaintainedForest(Forest):
    def __init__(self, graph: Graph, state: State) -> None:
        super().__init__(graph, float(state.head["sign"]))
        self._in_forest = state.in_forest
        self.nodes = state.nodes

    @lazy
    def edges(self) -> Ints:
        return np.flatnonzero(self._in_forest).astype(np.int32)


ENGINE = Engine("exact", 120, _update, _run, _answer, fitted, _work, MaintainedForest)


class Exact(Driver):
    engine = ENGINE

    def details(self) -> dict[str, int | str]:
        return {}

    def list_touched(self, room: int) -> None:
        """Make room in `state.touched`, whose contents are lost."""
        if room > self.state.touched.shape[1]:
            self.state.head["touched"] = UNLIMITED
            self._adopt(ENGINE, self.state._replace(touched=np.zeros((2, room), np.int32)))

    def _built(self, ground: Groundwork | None = None) -> State:
        return build_state(ground or Groundwork(self.graph, self.parameters.sign))
