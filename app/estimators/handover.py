"""Handing a graph between an estimator's own kernel and the exact engine.

Everything is decided by counted steps, so the same requests give the same answers. A review is a
pass over the whole graph. Work pays for it: before it, or, if it could not wait, before the next.
docs/adaptive.md has the argument.
"""

import math
from abc import abstractmethod
from collections.abc import Callable
from typing import Any, NamedTuple

from app.estimators import exact
from app.estimators.driver import Driver
from app.estimators.engine import Engine, Work
from app.estimators.groundwork import Groundwork
from app.estimators.protocol import Parameters
from app.graph.forest import Forest
from app.graph.search import UNLIMITED

PRICE = 8  # of a review, in rebuilds
MOST_PATIENCE = 64  # prices between reviews
EXACT_STEPS = 300  # an update of the exact engine on a typical graph
FREE_FORESTS = 2  # so that a passing question moves no session


class Offer(NamedTuple):
    """A way to hold the graph as it stands."""

    engine: Engine
    build: Callable[[], Any]
    steps: float = 0  # the forecast for an update
    rung: int = 0  # tells apart one engine's offers
    binding: bool = False  # the exact engine may not have this graph

    @property
    def key(self) -> tuple[str, int]:
        return self.engine.name, self.rung


class Handover(Driver):
    # The estimator's own kernel needs this many vertices, and the exact engine may hold this many.
    fewest_own, most_exact = 0, UNLIMITED

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        self.looks = 0  # reviews that passed over the whole graph
        self._running = self.engine.name, 0
        self._is_bound = False  # to the engine that is running
        self._measured: dict[tuple[str, int], float] = {}  # steps per update, by an offer's key
        self._credit = 0  # work that has not paid for a review
        self._patience = 1
        self._expected = 0.0  # steps per update, when the running engine was last chosen
        self._earlier = Work(0, 0)
        self._open_window()

    @abstractmethod
    def _offer(self, ground: Groundwork, least_rung: int) -> Offer | None:
        """The estimator's own kernel, unless the exact engine should have the graph regardless."""

    def forest(self) -> Forest:
        self._forests += 1
        if not (self.keeps_forest or self._is_bound) and self._recomputing() > EXACT_STEPS:
            self._review_early()
        return super().forest()

    def work(self) -> Work:
        return Work(*map(sum, zip(self._earlier, super().work(), strict=True)))

    def _make_room(self, more_edges: int, vertices: int) -> None:
        # Searches have turned long on an engine that only a forecast chose.
        if self.keeps_forest and self.state.head["wants_index"] and not self.looks:
            self._review_early()
        super()._make_room(more_edges, vertices)

    def _reload(self, ground: Groundwork) -> None:
        _, offer = ground.beside_adjacency(
            lambda: (ground.forest, self._best(ground, 0, self._measured))
        )
        if offer.key != self._running:
            self._credit, self._patience = 0, 1
            self._open_window()
        self._take(offer)
        self._earlier = Work(0, 0)

    def _review(self) -> None:
        meter, price, before = self._meter, PRICE * self.rebuild_steps(), self._running
        fits = meter["fewest_vertices"] <= self.graph.vertex_count <= meter["most_vertices"]
        forced, early = not fits or math.isnan(self.answer().weight), meter["review_at"] == 0
        self._credit += int(meter["work"])
        steps = float(meter["work"] / meter["updates"])
        if not early and meter["work"] >= meter["review_at"]:
            self._measured[before] = steps
        patience = 1 if steps > 2 * self._expected else self._patience
        if forced or early or self._credit >= price * patience:
            ground = self._groundwork()
            # A rebuild that work has not paid for must raise K, which bounds how many there can be.
            least_rung = 0 if self._credit >= price else before[1] + 1
            offer = self._best(
                ground, least_rung, self._measured | ({before: steps} if early else {})
            )
            if forced or offer.key != before:
                self._take(offer)
            if ground.sorted:
                self.looks += 1
                self._credit = min(self._credit - price, 0)
                self._patience = 1 if forced or early else min(2 * self._patience, MOST_PATIENCE)
            # What the other engine cost counts at one review, and may then have gone stale.
            self._measured = {key: s for key, s in self._measured.items() if key == before}
        self._open_window()

    def _best(
        self, ground: Groundwork, least_rung: int, measured: dict[tuple[str, int], float]
    ) -> Offer:
        def steps(offer: Offer) -> float:
            return measured.get(offer.key, offer.steps)

        best = Offer(exact.ENGINE, lambda: exact.build_state(ground), EXACT_STEPS)
        own = self._offer(ground, least_rung)
        if own and (own.binding or steps(own) + self._recomputing() < steps(best)):
            best = own
        self._expected = steps(best)
        return best

    def _recomputing(self) -> float:
        """Steps per update that this window's questions cost an engine which keeps no forest."""
        forests = max(self._forests - FREE_FORESTS, 0)
        return forests * self.rebuild_steps() / max(int(self._meter["updates"]), 1)

    def _take(self, offer: Offer) -> None:
        earlier, meter = self.work(), self._meter
        self._adopt(offer.engine, offer.build())
        self._running, self._is_bound, self._earlier = offer.key, offer.binding, earlier
        meter["fewest_vertices"], meter["most_vertices"] = (
            (0, self.most_exact) if self.engine is exact.ENGINE else (self.fewest_own, UNLIMITED)
        )

    def _open_window(self) -> None:
        meter = self._meter
        meter["updates"] = meter["work"] = self._forests = 0
        meter["review_at"] = PRICE * self.rebuild_steps()

    def _review_early(self) -> None:
        """After the next update, whether work has paid for it or not."""
        self._meter["review_at"] = 0
