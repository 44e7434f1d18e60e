"""The searching kernel at the smallest K that proves ε, or the exact engine: docs/adaptive.md."""

from app.estimators import exact
from app.estimators.adaptive.ladder import lowest_rung
from app.estimators.deterministic.entries import ENGINE
from app.estimators.deterministic.state import State, build_state
from app.estimators.groundwork import Groundwork
from app.estimators.handover import Handover, Offer

# The forecast for an update's searches, in steps for each unit of K.
STEPS_PER_LIMIT = 2


class Adaptive(Handover):
    engine = exact.ENGINE
    fewest_own = 10_001  # a smaller graph always gets an exact answer

    def details(self) -> dict[str, int | str]:
        state = self.state  # read once: another thread may be handing over
        return {"search_limit": int(state.head["search_limit"])} if isinstance(state, State) else {}

    def _built(self, ground: Groundwork | None = None) -> object:
        return exact.build_state(ground or Groundwork(self.graph, self.parameters.sign))

    def _offer(self, ground: Groundwork, least_rung: int) -> Offer | None:
        if self.graph.vertex_count < self.fewest_own or self.parameters.sign < 0:
            return None
        if (rung := lowest_rung(ground, self.parameters.epsilon, least_rung)) is None:
            return None
        return Offer(
            ENGINE,
            lambda: build_state(ground, self.parameters, *rung),
            ENGINE.overhead + STEPS_PER_LIMIT * rung.search_limit,
            rung.search_limit,
        )
