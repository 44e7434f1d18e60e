"""The Python side that all algorithms share: budgets, growth and the choice to start afresh."""

from abc import ABC, abstractmethod
from math import isnan
from typing import Any

import numpy as np

from app.estimators.engine import DUE, METER, Engine, Work
from app.estimators.groundwork import Groundwork
from app.estimators.protocol import Answer, Parameters
from app.graph.adjacency import edges_at
from app.graph.arrays import Floats, Ints, new_record
from app.graph.cursors import Cursors
from app.graph.edge_table import EdgeTable
from app.graph.forest import Forest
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
        self._is_void = False  # the state is not of the graph as it stands
        self._adopt(self.engine, self._built())

    @abstractmethod
    def _built(self, ground: Groundwork | None = None) -> Any:
        """Fresh state for the graph as it stands."""

    def update(self, u: int, v: int, w: float) -> float:
        if self._is_void:
            self.reload()
        while isnan(weight := self._update(self.handle, u, v, w, UNLIMITED)):
            if self._meter["status"] == DUE:
                return self._reviewed()
            self._make_room(1, max(u, v) + 1)
        return weight

    def try_update(self, u: int, v: int, w: float) -> bool:
        self.try_updates([(u, v, w)], weights := list[float]())
        return bool(weights)

    def try_updates(self, updates: list[tuple[int, int, float]], weights: list[float]) -> None:
        meter, self.reached = self._meter, 1
        deadline = int(meter["work"]) + QUICK_STEPS
        for u, v, w in () if self._is_void else updates:
            if isnan(weight := self._update(self.handle, u, v, w, deadline - int(meter["work"]))):
                break
            weights.append(weight)

    def apply(self, u: Ints, v: Ints, w: Floats) -> None:
        # Update one by one until that has cost as much as a rebuild; then rebuild.
        done = self.reached = 0
        budget, edges = self.rebuild_steps(), self.graph.edge_count
        is_long = self._is_void or self.engine.overhead * len(w) >= budget
        if not is_long and (done := self._run(u, v, w, np.empty((len(w), 1)), budget)) == len(w):
            return
        numbers = self.graph.put_all(u[done:], v[done:], w[done:])
        self.reached = len(w)
        if is_long and edges and self.graph.edge_count == edges + len(w) and self.keeps_forest:
            self._start_afresh(self._groundwork(added=numbers))
        else:
            self.reload()

    def trace(self, u: Ints, v: Ints, w: Floats) -> Floats:
        return self._traced(u, v, w, 1)[:, 0]

    def answers(self, u: Ints, v: Ints, w: Floats) -> Floats:
        return self._traced(u, v, w, len(Answer._fields))

    def take_back(self, u: Ints, v: Ints, previous: Floats) -> None:
        self._is_void = True
        self.graph.take_back(u, v, previous)

    def replace(self, table: EdgeTable, cursors: Cursors | None = None) -> None:
        self.graph.replace(table, cursors)
        self._is_void = True

    def answer(self) -> Answer:
        return Answer._make(self._answer(self.handle))

    @property
    def keeps_forest(self) -> bool:
        return self.engine.forest is not None and not self._is_void

    def forest(self) -> Forest:
        return self._kept_forest() or Forest(self.graph, self.parameters.sign)

    def edges_at(self, vertex: int) -> Ints:
        if self._is_void:
            return self.graph.edge_numbers(at=vertex)
        return np.sort(edges_at(self.state.adjacency, vertex))

    def work(self) -> Work:
        return self.engine.work(self.state)

    def rebuild_steps(self) -> int:
        return REBUILD_STEPS + REBUILD_STEPS_PER_EDGE * self.graph.edge_count

    def reserve(self, more_edges: int, vertices: int) -> None:
        table = self.graph.table
        if self._is_void:
            self.reload()
        if self.graph.edge_count + more_edges > len(table.rows) or vertices > len(table.degree):
            self._make_room(more_edges, vertices)

    def reload(self) -> None:
        self._start_afresh(Groundwork(self.graph, self.parameters.sign))

    def _start_afresh(self, ground: Groundwork) -> None:
        self._meter["status"] = DONE
        self._reload(ground)
        self._is_void = False

    def _reload(self, ground: Groundwork) -> None:
        ground.beside_adjacency(lambda: ground.forest)
        self._adopt(self.engine, self._built(ground))

    def _kept_forest(self) -> Forest | None:
        make = None if self._is_void else self.engine.forest
        return make(self.graph, self.state) if make else None

    def _groundwork(self, added: Ints | None = None) -> Groundwork:
        """With all that the running engine can pass on."""
        sign, adjacency = self.parameters.sign, self.state.adjacency
        return Groundwork(self.graph, sign, adjacency, self._kept_forest(), added)

    def _review(self) -> None:  # noqa: B027
        """Called when the meter says so, which it never does unless a subclass has set it."""

    def _reviewed(self) -> float:
        self._review()
        self._meter["status"] = DONE
        return self.answer().weight

    def _traced(self, u: Ints, v: Ints, w: Floats, fields: int) -> Floats:
        self.reached = 0
        if self._is_void:
            self.reload()
        self._run(u, v, w, trace := np.empty((len(w), fields)), UNLIMITED)
        return trace

    def _run(self, u: Ints, v: Ints, w: Floats, trace: Floats, budget: int) -> int:
        """Returns how many updates were finished within the budget."""
        done, meter = 0, self._meter
        while done < len(w):
            before = int(meter["work"])
            done = self.engine.run(self.handle, u, v, w, trace, done, budget)
            self.reached = min(done + 1, len(w))
            budget -= int(meter["work"]) - before
            if meter["status"] == DUE:
                self._reviewed()
                trace[done] = self.answer()[: trace.shape[1]]
                done += 1
            elif meter["status"] == NO_ROOM:
                self._make_room(1, int(max(u[done], v[done])) + 1)
            else:
                break
        return done

    def _make_room(self, more_edges: int, vertices: int) -> None:
        self._is_void = True  # if this fails, the state may be of an outgrown table
        self.graph.reserve(more_edges, vertices)
        self._adopt(self.engine, self.engine.fitted(self.state, self.graph.table))
        self._is_void = False

    def _adopt(self, engine: Engine, state: Any) -> None:
        handle = Handle((state, self._meter))
        self._update = direct(engine.update, handle, 0, 0, 0.0, 0)
        self._answer = direct(engine.answer, handle)
        self.engine, self.state, self.handle = engine, state, handle
        self._meter["overhead"] = engine.overhead
