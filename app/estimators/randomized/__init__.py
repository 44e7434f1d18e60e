"""The paper's RandEstWMSF, with one sample for all levels. docs/randomized.md has the proof."""

import secrets

import numpy as np

from app.estimators.deterministic import search_limit
from app.estimators.groundwork import Groundwork
from app.estimators.handover import EXACT_STEPS, Handover, Offer
from app.estimators.protocol import Parameters
from app.estimators.randomized.entries import ENGINE, start
from app.estimators.randomized.plan import plan
from app.estimators.randomized.state import PHASE, SETTINGS, State, build_state
from app.graph.arrays import NONE, Ints, new_record
from app.graph.exact_sum import sum_of


class Randomized(Handover):
    engine = ENGINE

    def __init__(self, parameters: Parameters) -> None:
        self._settings = new_record(
            SETTINGS,
            epsilon=parameters.epsilon,
            w_min=parameters.w_min,
            w_max=parameters.w_max,
            failure_probability=parameters.failure_probability,
            seed=secrets.randbits(64) if parameters.seed is None else parameters.seed,
        )
        # Phase numbers run on, so that no random numbers or failure budget are used twice.
        self._phase = new_record(PHASE)
        self.most_exact = min(search_limit(parameters), self.most_exact)
        super().__init__(parameters)

    def details(self) -> dict[str, int | str]:
        state, samples, half = self.state, 0, 0
        if isinstance(state, State):
            samples, half = state.measurement["samples"], state.phase["half"]
        return {
            "mode": "sampling" if samples else "counting",
            "samples": int(samples),
            "phase_length": max(1, 2 * int(half)),
        }

    def edges_at(self, vertex: int) -> Ints:
        edges, state = super().edges_at(vertex), self.state
        if self.engine is not ENGINE or self._is_void:
            return edges
        # The adjacency lacks the queue's updates, and the table says which edges are still there.
        queue = state.queue[state.phase["replayed"] : state.phase["queued"]]
        edges = np.union1d(edges, queue["edge"][(queue["u"] == vertex) | (queue["v"] == vertex)])
        rows = self.graph.rows(edges := edges.astype(np.int32))
        there: Ints = edges[(rows["u"] == vertex) | ((rows["v"] == vertex) & (rows["u"] != NONE))]
        return there

    def _built(self, ground: Groundwork | None = None) -> State:
        ground = ground or Groundwork(self.graph)
        forest = self.graph.table.rows["w"][ground.forest]
        state = build_state(ground, self._settings, int(self._phase["number"]))
        start(state, sum_of(forest), self.graph.vertex_count - len(forest))
        self._phase = state.phase
        return state

    def _groundwork(self, added: Ints | None = None) -> Groundwork:
        # The phases' adjacency lags behind the graph, so it cannot be passed on.
        return Groundwork(self.graph) if self.engine is ENGINE else super()._groundwork(added)

    def _offer(self, ground: Groundwork, least_rung: int) -> Offer:
        offer, graph = Offer(ENGINE, lambda: self._built(ground), binding=True), self.graph
        if graph.vertex_count > self.most_exact:
            return offer
        weight, phase = sum_of(graph.table.rows["w"][ground.forest]), int(self._phase["number"]) + 1
        _, samples, _, steps = plan(
            self._settings, phase, weight, graph.vertex_count, graph.edge_count
        )
        # An exact answer is worth more than a counted one, so the exact engine is tried first.
        return offer._replace(steps=max(steps, EXACT_STEPS), binding=samples > 0)
