"""The paper's DeterEstWMSF, with all levels in one search. docs/deterministic.md has the proof."""

import math
from fractions import Fraction

from app.estimators.deterministic.certificate import new_certificate
from app.estimators.deterministic.entries import ENGINE
from app.estimators.deterministic.state import State, build_state
from app.estimators.groundwork import Groundwork
from app.estimators.handover import Handover, Offer
from app.estimators.protocol import Parameters


def search_limit(parameters: Parameters) -> int:
    """K = ⌈W / (w_min · ε)⌉, in the decimals that the user wrote."""
    w_max, w_min, epsilon = (
        Fraction(repr(x)) for x in (parameters.w_max, parameters.w_min, parameters.epsilon)
    )
    return math.ceil(w_max / (w_min * epsilon))


class Deterministic(Handover):
    engine = ENGINE

    def __init__(self, parameters: Parameters) -> None:
        self._search_limit = search_limit(parameters)
        # No component of such a graph is large, so the two engines give the same answers.
        self.most_exact = min(self._search_limit, self.most_exact)
        super().__init__(parameters)

    def details(self) -> dict[str, int | str]:
        return {"search_limit": self._search_limit}

    def _built(self, ground: Groundwork | None = None) -> State:
        ground = ground or Groundwork(self.graph)
        return build_state(ground, self.parameters, self._search_limit, new_certificate())

    def _offer(self, ground: Groundwork, least_rung: int) -> Offer | None:
        if self.graph.vertex_count <= self.most_exact:
            return None
        return Offer(ENGINE, lambda: self._built(ground), binding=True)
