"""The Python side that all algorithms share: budgets, growth and the choice to start afresh."""

from abc import ABC, abstractmethod
from math import isnan
from typing import Any

import numpy as np

from app.estimators.engine import DUE, METER, Engine, Work
from app.estimators.protocol import Answer, Parameters
from app.graph.adjacency import edges_at
from app.graph.arrays import Floats, Ints, new_record
from app.graph.graph import Graph
from app.graph.handle import Handle
from app.graph.jit import DONE, NO_ROOM, direct
from app.graph.search import UNLIMITED

# Costs in search steps, each some 20 ns. They choose between two correct paths, nothing more.
QUICK_STEPS = 50_000
REBUILD_STEPS_PER_EDGE = 12
REBUILD_STEPS = 20_000


class Driver(ABC):
    """An Estimator, given an engine and the means to build its state."""

    engine: Engine  # the one that is running

    def __init__(self, parameters: Parameters) -> None:
        self.parameters = parameters
        self.graph = Graph()
        self.reached = 0
        self._meter = new_record(METER, review_at=UNLIMITED, most_vertices=UNLIMITED)
        self._adopt(self.engine, self._built())

    @abstractmethod
    def _built(self) -> Any:
        """Fresh state for the graph as it stands."""

    def update(self, u: int, v: int, w: float) -> float:
        while isnan(weight := self._update(self._handle, u, v, w, UNLIMITED)):
            if self._meter["status"] == DUE:
                return self._reviewed()
            self._make_room(1, max(u, v) + 1)
        return weight

    def try_update(self, u: int, v: int, w: float) -> bool:
        return not isnan(self._update(self._handle, u, v, w, QUICK_STEPS))

    def apply(self, u: Ints, v: Ints, w: Floats) -> None:
        # Update one by one until that has cost as much as a rebuild; then rebuild.
        done = self.reached = 0
        budget = self.rebuild_steps()
        if self.engine.overhead * len(w) < budget:
            done = self._run(u, v, w, np.empty(len(w)), budget)
        if done < len(w):
            self.graph.put_all(u[done:], v[done:], w[done:])
            self.reached = len(w)
            self.reload()

    def trace(self, u: Ints, v: Ints, w: Floats) -> Floats:
        self.reached = 0
        weights = np.empty(len(w))
        self._run(u, v, w, weights, UNLIMITED)
        return weights

    def answer(self) -> Answer:
        return Answer._make(self._answer(self._handle))

    def edges_at(self, vertex: int) -> Ints:
        return np.sort(edges_at(self.state.adjacency, vertex))

    def work(self) -> Work:
        return self.engine.work(self.state)

    def rebuild_steps(self) -> int:
        return REBUILD_STEPS + REBUILD_STEPS_PER_EDGE * self.graph.edge_count

    def reserve(self, more_edges: int, vertices: int) -> None:
        table = self.graph.table
        if self.graph.edge_count + more_edges > len(table.rows) or vertices > len(table.degree):
            self._make_room(more_edges, vertices)

    def reload(self) -> None:
        self._meter["status"] = DONE
        self._reload()

    def _reload(self) -> None:
        self._adopt(self.engine, self._built())

    def _review(self) -> None:  # noqa: B027
        """Called when the meter says so, which it never does unless a subclass has set it."""

    def _reviewed(self) -> float:
        self._review()
        self._meter["status"] = DONE
        return self.answer().weight

    def _run(self, u: Ints, v: Ints, w: Floats, weights: Floats, budget: int) -> int:
        """Returns how many updates were finished within the budget."""
        done, meter = 0, self._meter
        while done < len(w):
            before = int(meter["work"])
            done = self.engine.run(self._handle, u, v, w, weights, done, budget)
            self.reached = min(done + 1, len(w))
            budget -= int(meter["work"]) - before
            if meter["status"] == DUE:
                weights[done] = self._reviewed()
                done += 1
            elif meter["status"] == NO_ROOM:
                self._make_room(1, int(max(u[done], v[done])) + 1)
            else:
                break
        return done

    def _make_room(self, more_edges: int, vertices: int) -> None:
        self.graph.reserve(more_edges, vertices)
        self._adopt(self.engine, self.engine.fitted(self.state, self.graph.table))

    def _adopt(self, engine: Engine, state: Any) -> None:
        handle = Handle((state, self._meter))
        self._update = direct(engine.update, handle, 0, 0, 0.0, 0)
        self._answer = direct(engine.answer, handle)
        self.engine, self.state, self._handle = engine, state, handle
        self._meter["overhead"] = engine.overhead
