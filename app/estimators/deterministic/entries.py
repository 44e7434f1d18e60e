"""The searching kernel as an engine: with K from the weight range, or with a certificate."""

from typing import Any

from app.estimators.deterministic.certificate import ROUNDING, is_kept, reading
from app.estimators.deterministic.state import State, fitted
from app.estimators.deterministic.update import prefetch_ahead, update
from app.estimators.engine import Engine, Metered, Work, metered_batch, metered_update
from app.graph.arrays import Floats, Ints
from app.graph.exact_sum import nearest
from app.graph.jit import entry, inline


@inline
def _weigh(state: State) -> float:
    total = nearest(state.total)
    if is_kept(state.certificate):
        return reading(state.certificate, total, state.table.head.vertices)[0]
    return total


@entry
def _update(handle: Metered[State], u: int, v: int, w: float, budget: int) -> float:
    state, meter = handle.state
    return metered_update(state, meter, update, _weigh, (u, v, w), budget)


@entry
def _run(
    handle: Metered[State], u: Ints, v: Ints, w: Floats, trace: Floats, start: int, budget: int
) -> int:
    state, meter = handle.state
    return metered_batch(
        state, meter, update, _weigh, _answer_of, prefetch_ahead, (u, v, w, trace), start, budget
    )


@entry
def _answer(handle: Metered[State]) -> tuple[Any, ...]:
    return _answer_of(handle.state[0])


@inline
def _answer_of(state: State) -> tuple[Any, ...]:
    head, vertices = state.head, state.table.head.vertices
    weight = lower = upper = nearest(state.total)
    most_large = head.large_vertices // (head.search_limit + 1)
    exact = most_large == 0
    if is_kept(state.certificate):
        weight, lower, upper = reading(state.certificate, weight, vertices)
        most_large, exact = state.certificate.head.births, lower == upper
    elif not exact:
        # Both |M − M̄| ≤ W · max L and |M − M̄| ≤ M · W / (K · w_min) hold; take the tighter.
        absolute = head.w_max * most_large * (1 + ROUNDING)
        relative = min(1.0, head.w_max / (head.search_limit * head.w_min) * (1 + ROUNDING))
        lower = max(weight - absolute, weight / (1 + relative)) - weight * ROUNDING
        upper = min(weight + absolute, weight / (1 - relative)) * (1 + ROUNDING)
    small = vertices - head.absorbed
    fewest, most = small + min(most_large, 1), small + most_large
    return weight, lower, upper, exact, fewest, fewest, most, vertices, state.table.head.edges


ENGINE = Engine(
    "deterministic",
    30,
    _update,
    _run,
    _answer,
    fitted,
    lambda state: Work.of(state.near, state.far),
)
