"""The phases as an engine."""

from typing import Any

from app.estimators.engine import Engine, Metered, Work, metered_batch, metered_update
from app.estimators.randomized.phases import begin_phase, bounds, publish, update
from app.estimators.randomized.state import State, fitted
from app.graph import lookahead
from app.graph.arrays import Floats, Ints
from app.graph.jit import entry, inline


@inline
def _counted(state: State, u: int, v: int, w: float, budget: int) -> tuple[int, int]:
    """No step is wasted: a measurement goes on from where it gave up."""
    before = state.search.head.steps
    status = update(state, u, v, w, budget)
    return status, state.search.head.steps - before


@inline
def _weigh(state: State) -> float:
    return float(state.published.weight)


@inline
def _prefetch_ahead(state: State, u: Ints, v: Ints, i: int) -> None:
    lookahead.prefetch_ahead(state.table, state.adjacency, state.sampler.position, u, v, i)


@entry
def _update(handle: Metered[State], u: int, v: int, w: float, budget: int) -> float:
    state, meter = handle.state
    return metered_update(state, meter, _counted, _weigh, (u, v, w), budget)


@entry
def _run(
    handle: Metered[State], u: Ints, v: Ints, w: Floats, trace: Floats, start: int, budget: int
) -> int:
    state, meter = handle.state
    return metered_batch(
        state, meter, _counted, _weigh, _answer_of, _prefetch_ahead, (u, v, w, trace), start, budget
    )


@entry
def _answer(handle: Metered[State]) -> tuple[Any, ...]:
    return _answer_of(handle.state[0])


@inline
def _answer_of(state: State) -> tuple[Any, ...]:
    estimate, counts = state.published, state.table.head
    lower, upper = bounds(estimate)
    error = estimate.component_error + estimate.age
    possible = min(counts.vertices, 1), counts.vertices // 2
    components = min(max(estimate.components, possible[0]), possible[1])
    fewest = min(max(estimate.components - error, possible[0]), components)
    most = max(min(estimate.components + error, possible[1]), components)
    weight, exact = estimate.weight, lower == upper and estimate.component_error == 0
    return weight, lower, upper, exact, components, fewest, most, counts.vertices, counts.edges


@entry
def start(state: State, weight: float, components: int) -> None:
    publish(state, weight, components)
    begin_phase(state)


ENGINE = Engine(
    "randomized", 50, _update, _run, _answer, fitted, lambda state: Work.of(state.search)
)
