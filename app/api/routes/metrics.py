"""Prometheus metrics. Labels come from routes and algorithms, never from what users name."""

from collections import Counter
from collections.abc import Iterator
from time import perf_counter

from fastapi import APIRouter, Request, Response
from prometheus_client import (
    CONTENT_TYPE_LATEST,
    CollectorRegistry,
    Histogram,
    ProcessCollector,
    generate_latest,
)
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.api.schemas import TEXT
from app.estimators import ALGORITHMS
from app.sessions.durable.registry import StoredRegistry
from app.sessions.registry import Registry

router = APIRouter(tags=["service"])

BUCKETS = (0.0002, 0.001, 0.005, 0.025, 0.1, 0.5, 2.5, 10, 60)


class Metrics(Collector):
    def __init__(self, sessions: Registry) -> None:
        self._sessions = sessions
        self.registry = CollectorRegistry()
        self.registry.register(self)
        ProcessCollector(registry=self.registry)
        self._seconds = Histogram(
            "spanweight_request_seconds",
            "Time until a reply starts.",
            ["operation", "status"],
            buckets=BUCKETS,
            registry=self.registry,
        )
        self._series: dict[tuple[str, int], Histogram] = {}

    def observe(self, operation: str, status: int, seconds: float) -> None:
        if (series := self._series.get((operation, status))) is None:
            series = self._series[operation, status] = self._seconds.labels(operation, status)
        series.observe(seconds)

    def collect(self) -> Iterator[Metric]:
        sessions, edges = Counter[str](), Counter[str]()
        for session in self._sessions.loaded():
            sessions[session.config.algorithm] += 1
            edges[session.config.algorithm] += session.committed.answer.edges
        for name, counts in (("sessions", sessions), ("edges", edges)):
            family = GaugeMetricFamily(f"spanweight_{name}", "In memory.", labels=["algorithm"])
            for algorithm in ALGORITHMS:
                family.add_metric([algorithm], counts[algorithm])
            yield family
        listeners = self._sessions.capacity.listeners
        yield GaugeMetricFamily("spanweight_listeners", "Open event streams.", listeners)
        if isinstance(self._sessions, StoredRegistry):
            store = self._sessions.store
            yield CounterMetricFamily("spanweight_store_commits", "Transactions.", store.commits)
            yield CounterMetricFamily("spanweight_store_failures", "Failed calls.", store.failures)


class Timing:
    def __init__(self, app: ASGIApp, metrics: Metrics) -> None:
        self._app, self._metrics = app, metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        started = perf_counter()

        async def observed(message: Message) -> None:
            if message["type"] == "http.response.start":
                operation = getattr(scope.get("route"), "name", None) or "other"
                self._metrics.observe(operation, message["status"], perf_counter() - started)
            await send(message)

        await self._app(scope, receive, observed)


@router.get("/metrics", response_class=Response, responses={200: {"content": {"text/plain": TEXT}}})
async def metrics(request: Request) -> Response:
    """For Prometheus."""
    return Response(
        generate_latest(request.app.state.metrics.registry), media_type=CONTENT_TYPE_LATEST
    )
