"""The paper's RandEstWMSF, with one sample for all levels. docs/randomized.md has the proof."""

import secrets

from app.estimators.deterministic import search_limit
from app.estimators.groundwork import Groundwork
from app.estimators.handover import EXACT_STEPS, Handover, Offer
from app.estimators.protocol import Parameters
from app.estimators.randomized.entries import ENGINE, start
from app.estimators.randomized.state import PHASE, SETTINGS, State, build_state
from app.graph.arrays import new_record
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
        state, engine, samples, half = self.state, "exact", 0, 0
        if isinstance(state, State):
            engine, samples, half = ENGINE.name, state.measurement["samples"], state.phase["half"]
        return {
            "engine": engine,
            "mode": "sampling" if samples else "counting",
            "samples": int(samples),
            "phase_length": max(1, 2 * int(half)),
        }

    def _built(self, ground: Groundwork | None = None) -> State:
        forest = self.graph.table.rows["w"][(ground or Groundwork(self.graph)).forest]
        state = build_state(self.graph.table, self._settings, int(self._phase["number"]))
        start(state, sum_of(forest), self.graph.vertex_count - len(forest))
        self._phase = state.phase
        return state

    def _groundwork(self) -> Groundwork:
        # The phases' adjacency lags behind the graph, so it cannot be passed on.
        return Groundwork(self.graph) if self.engine is ENGINE else super()._groundwork()

    def _offer(self, ground: Groundwork, least_rung: int) -> Offer:
        offer = Offer(ENGINE, lambda: self._built(ground), binding=True)
        if self.graph.vertex_count > self.most_exact:
            return offer
        return offer._replace(steps=1e9 + EXACT_STEPS, binding=False)
