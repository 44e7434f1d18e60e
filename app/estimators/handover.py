"""Handing a graph between an estimator's own kernel and the exact engine.

Everything is decided by counted steps, so the same requests give the same answers. Each look at
the whole graph is paid for by work, before it or, if it was forced, before the next optional one.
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

PRICE = 8  # of a look, in rebuilds
MOST_PATIENCE = 64  # prices between looks, once they have kept finding nothing
EXACT_STEPS = 300  # an update of the exact engine on a typical graph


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
        self.looks = 0  # passes over the whole graph, besides those of bulk loads
        self._running = self.engine.name, 0
        self._measured: dict[tuple[str, int], float] = {}  # steps per update, by an offer's key
        self._credit = 0  # work that has not paid for a look
        self._patience = 1
        self._alarm = 0.0  # steps per update at which a look does not wait for patience
        self._earlier = Work(0, 0)
        self._open_window()

    @abstractmethod
    def _offer(self, ground: Groundwork, least_rung: int) -> Offer | None:
        """The estimator's own kernel, unless the exact engine should have the graph regardless."""

    def forest(self) -> Forest:
        if self.engine is exact.ENGINE:
            return exact.MaintainedForest(self.graph, self.state)
        return super().forest()

    def work(self) -> Work:
        return Work(*map(sum, zip(self._earlier, super().work(), strict=True)))

    def _groundwork(self) -> Groundwork:
        """With all that the running engine can pass on."""
        forest = self.forest().edges if self.engine is exact.ENGINE else None
        return Groundwork(self.graph, self.parameters.sign, self.state.adjacency, forest)

    def _reload(self) -> None:
        ground = Groundwork(self.graph, self.parameters.sign)
        _, offer = ground.beside_adjacency(lambda: (ground.forest, self._best(ground, 0)))
        if offer.key != self._running:
            self._credit, self._patience = 0, 1
            self._open_window()
        self._take(offer)
        self._earlier = Work(0, 0)

    def _review(self) -> None:
        meter, price = self._meter, PRICE * self.rebuild_steps()
        fits = meter["fewest_vertices"] <= self.graph.vertex_count <= meter["most_vertices"]
        forced = not fits or math.isnan(self.answer().weight)
        self._credit += int(meter["work"])
        steps = float(meter["work"] / meter["updates"])
        if meter["work"] >= meter["review_at"]:
            self._measured[self._running] = steps
        if forced or self._credit >= price * (1 if steps > self._alarm else self._patience):
            ground, before = self._groundwork(), self._running
            # Unpaid rebuilds only climb, so there can be few of them in a row.
            offer = self._best(ground, 0 if self._credit >= price else before[1] + 1)
            if forced or offer.key != before:
                self._take(offer)
            if ground.sorted:
                self.looks += 1
                self._credit = min(self._credit - price, 0)
                self._patience = 1 if forced else min(2 * self._patience, MOST_PATIENCE)
            # What the other engine cost counts at one look, and may then have gone stale.
            self._measured = {key: s for key, s in self._measured.items() if key == before}
        self._open_window()

    def _best(self, ground: Groundwork, least_rung: int) -> Offer:
        fallback = Offer(exact.ENGINE, lambda: exact.build_state(ground), EXACT_STEPS)
        own = self._offer(ground, least_rung)
        offers = [fallback] if own is None else [own] if own.binding else [fallback, own]
        costs = [self._measured.get(offer.key, offer.steps) for offer in offers]
        best = offers[costs.index(min(costs))]
        self._alarm = max(costs) if len(costs) > 1 and best.key != self._running else 2 * min(costs)
        return best

    def _take(self, offer: Offer) -> None:
        earlier = self.work()
        self._adopt(offer.engine, offer.build())
        self._running, self._earlier = offer.key, earlier
        self._limit_vertices()

    def _open_window(self) -> None:
        meter = self._meter
        meter["updates"] = meter["work"] = 0
        meter["review_at"] = PRICE * self.rebuild_steps()

    def _limit_vertices(self) -> None:
        limits = (
            (0, self.most_exact) if self.engine is exact.ENGINE else (self.fewest_own, UNLIMITED)
        )
        self._meter["fewest_vertices"], self._meter["most_vertices"] = limits
