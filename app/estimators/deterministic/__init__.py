"""The paper's DeterEstWMSF, with all levels in one search. docs/deterministic.md has the proof."""

import math
from fractions import Fraction
from typing import Any

from app.estimators.deterministic.state import State, build_state, fitted
from app.estimators.deterministic.update import update
from app.estimators.driver import Driver, Kernels
from app.estimators.protocol import Parameters
from app.graph.arrays import Floats, Ints
from app.graph.exact_sum import nearest
from app.graph.handle import Handle
from app.graph.jit import DONE, entry, wide
from app.graph.search import Search

# Widens a bound by more than the few roundings that went into it.
ROUNDING = 2.0**-50


def search_limit(parameters: Parameters) -> int:
    """K = ⌈W / (w_min · ε)⌉, in the decimals that the user wrote."""
    w_max, w_min, epsilon = (
        Fraction(repr(x)) for x in (parameters.w_max, parameters.w_min, parameters.epsilon)
    )
    return math.ceil(w_max / (w_min * epsilon))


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
    head, vertices = state.head, state.table.head.vertices
    weight = lower = upper = nearest(state.total)
    most_large = head.large_vertices // (head.search_limit + 1)
    if most_large > 0:
        # Both |M − M̄| ≤ W · max L and |M − M̄| ≤ M · W / (K · w_min) hold; take the tighter.
        absolute = head.w_max * most_large * (1 + ROUNDING)
        relative = min(1.0, head.w_max / (head.search_limit * head.w_min) * (1 + ROUNDING))
        lower = max(weight - absolute, weight / (1 + relative)) - weight * ROUNDING
        upper = min(weight + absolute, weight / (1 - relative)) * (1 + ROUNDING)
    small = vertices - head.absorbed
    fewest, most = small + min(most_large, 1), small + most_large
    exact = most_large == 0
    return weight, lower, upper, exact, fewest, fewest, most, vertices, state.table.head.edges


class Deterministic(Driver[State]):
    kernels = Kernels(_update, _run, _answer)

    def details(self) -> dict[str, int | str]:
        return {"search_limit": search_limit(self.parameters)}

    def _built(self) -> State:
        return build_state(self.graph, self.parameters, search_limit(self.parameters))

    def _fitted(self) -> State:
        return fitted(self.state, self.graph.table)

    def _searches(self) -> tuple[Search, ...]:
        return self.state.near, self.state.far
