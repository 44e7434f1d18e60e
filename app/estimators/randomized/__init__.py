"""The paper's RandEstWMSF, with one sample for all levels. docs/randomized.md has the proof."""

import math
import secrets
from typing import Any

from app.estimators.driver import Driver, Kernels
from app.estimators.protocol import Parameters
from app.estimators.randomized.phases import begin_phase, bounds, publish, update
from app.estimators.randomized.state import SETTINGS, State, build_state, fitted
from app.graph.arrays import Floats, Ints, new_record
from app.graph.exact_sum import sum_of
from app.graph.handle import Handle
from app.graph.jit import DONE, entry, wide
from app.graph.kruskal import spanning_forest
from app.graph.search import Search


@entry
def _update(handle: Handle[State], u: int, v: int, w: float, budget: int) -> float:
    state = handle.state
    return state.published.weight if update(state, u, v, w, budget) == DONE else math.nan


@entry
def _run(
    handle: Handle[State], u: Ints, v: Ints, w: Floats, trace: Floats, start: int, budget: int
) -> tuple[int, int]:
    state = handle.state
    deadline = state.search.head.steps + budget
    for i in range(start, len(w)):
        status = update(state, wide(u[i]), wide(v[i]), w[i], deadline - state.search.head.steps)
        if status != DONE:
            return i, status
        trace[i] = state.published.weight
    return len(w), DONE


@entry
def _answer(handle: Handle[State]) -> tuple[Any, ...]:
    estimate, counts = handle.state.published, handle.state.table.head
    lower, upper = bounds(estimate)
    error = estimate.component_error + estimate.age
    possible = min(counts.vertices, 1), counts.vertices // 2
    components = min(max(estimate.components, possible[0]), possible[1])
    fewest = min(max(estimate.components - error, possible[0]), components)
    most = max(min(estimate.components + error, possible[1]), components)
    weight, exact = estimate.weight, lower == upper and estimate.component_error == 0
    return weight, lower, upper, exact, components, fewest, most, counts.vertices, counts.edges


@entry
def _start(state: State, weight: float, components: int) -> None:
    publish(state, weight, components)
    begin_phase(state)


class Randomized(Driver[State]):
    kernels = Kernels(_update, _run, _answer)

    def __init__(self, parameters: Parameters) -> None:
        self._settings = new_record(
            SETTINGS,
            epsilon=parameters.epsilon,
            w_min=parameters.w_min,
            w_max=parameters.w_max,
            failure_probability=parameters.failure_probability,
            seed=secrets.randbits(64) if parameters.seed is None else parameters.seed,
        )
        super().__init__(parameters)

    def details(self) -> dict[str, int | str]:
        samples = int(self.state.measurement["samples"])
        return {
            "mode": "sampling" if samples else "counting",
            "samples": samples,
            "phase_length": max(1, 2 * int(self.state.phase["half"])),
        }

    def _built(self) -> State:
        # Phase numbers run on, so that no random numbers or failure budget are used twice.
        phases = int(self.state.phase["number"]) if hasattr(self, "state") else 0
        forest = self.graph.table.rows["w"][spanning_forest(self.graph)]
        state = build_state(self.graph.table, self._settings, phases)
        _start(state, sum_of(forest), self.graph.vertex_count - len(forest))
        return state

    def _fitted(self) -> State:
        return fitted(self.state, self.graph.table)

    def _searches(self) -> tuple[Search, ...]:
        return (self.state.search,)
