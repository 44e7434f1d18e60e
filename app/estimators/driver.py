"""The Python side that all algorithms share: budgets, growth and the choice to start afresh."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from math import isnan
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from app.estimators.protocol import Answer, Parameters, Work
from app.graph.arrays import Floats, Ints
from app.graph.forest import Forest
from app.graph.graph import Graph
from app.graph.handle import Handle
from app.graph.jit import NO_ROOM, direct
from app.graph.search import UNLIMITED, Search

S = TypeVar("S")

# Costs in search steps, each some 10 ns. They choose between two correct paths, nothing more.
QUICK_STEPS = 50_000
STEPS_PER_UPDATE = 50
REBUILD_STEPS_PER_EDGE = 12
REBUILD_STEPS = 20_000


class Kernels(NamedTuple):
    """An algorithm's entries. `budget` is in search steps."""

    # (handle, u, v, w, budget) -> the weight, or NaN if the update is not finished
    update: Callable[..., float]
    # (handle, u, v, w, trace, start, budget) -> (first unfinished index, status)
    run: Callable[..., tuple[int, int]]
    # (handle) -> the fields of an Answer
    answer: Callable[..., tuple[Any, ...]]


class Driver(ABC, Generic[S]):
    """An Estimator, given kernels over a state S and the means to build and grow that state."""

    kernels: Kernels

    def __init__(self, parameters: Parameters) -> None:
        self.parameters = parameters
        self.graph = Graph()
        self._adopt(self._built())
        self._update = direct(self.kernels.update, self._handle, 0, 0, 0.0, 0)
        self._answer = direct(self.kernels.answer, self._handle)

    @abstractmethod
    def _built(self) -> S:
        """Fresh state for the graph as it stands."""

    @abstractmethod
    def _fitted(self) -> S:
        """The state over the graph's current table, with every short array grown."""

    @abstractmethod
    def _searches(self) -> tuple[Search, ...]: ...

    def update(self, u: int, v: int, w: float) -> float:
        while isnan(weight := self._update(self._handle, u, v, w, UNLIMITED)):
            self._make_room(max(u, v))
        return weight

    def try_update(self, u: int, v: int, w: float) -> bool:
        return not isnan(self._update(self._handle, u, v, w, QUICK_STEPS))

    def apply(self, u: Ints, v: Ints, w: Floats) -> None:
        # Update one by one until that has cost as much as a rebuild; then rebuild.
        rebuild = REBUILD_STEPS + REBUILD_STEPS_PER_EDGE * self.graph.edge_count
        done = self._run(u, v, w, np.empty(len(w)), rebuild - STEPS_PER_UPDATE * len(w))
        if done < len(w):
            self.graph.put_all(u[done:], v[done:], w[done:])
            self._adopt(self._built())

    def trace(self, u: Ints, v: Ints, w: Floats) -> Floats:
        weights = np.empty(len(w))
        self._run(u, v, w, weights, UNLIMITED)
        return weights

    def answer(self) -> Answer:
        return Answer._make(self._answer(self._handle))

    def forest(self) -> Forest:
        return Forest(self.graph)

    def work(self) -> Work:
        heads = [search.head for search in self._searches()]
        return Work(sum(int(h["visits"]) for h in heads), sum(int(h["steps"]) for h in heads))

    def _run(self, u: Ints, v: Ints, w: Floats, weights: Floats, budget: int) -> int:
        """Returns how many updates were finished within the budget."""
        done, deadline = 0, self.work().steps + budget
        while (left := deadline - self.work().steps) > 0:
            done, status = self.kernels.run(self._handle, u, v, w, weights, done, left)
            if status != NO_ROOM:
                break
            self._make_room(int(max(u[done], v[done])))
        return done

    def _make_room(self, vertex: int) -> None:
        self.graph.reserve(1, vertex + 1)
        self._adopt(self._fitted())

    def _adopt(self, state: S) -> None:
        self.state = state
        self._handle = Handle(state)
