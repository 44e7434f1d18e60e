"""The ASGI application."""

import logging
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from fastapi import FastAPI
from fastapi.middleware.cors import CORSMiddleware
from fastapi_offline import FastAPIOffline

from app import __version__
from app.api import openapi, problems
from app.api.bodies.silence import Silence
from app.api.middleware.front import Front
from app.api.middleware.guard import Guard
from app.api.middleware.shortcut import Shortcut
from app.api.routes import (
    batch,
    changes,
    cluster_log,
    cluster_names,
    dashboard,
    edges,
    files,
    forests,
    hierarchy,
    live,
    metrics,
    planning,
    probes,
    profiles,
    readings,
    sessions,
    timeline,
    vertices,
)
from app.memory.capacity import Capacity
from app.runtime import malloc
from app.sessions.durable.registry import StoredRegistry
from app.sessions.registry import Registry
from app.sessions.warm_up import warm_up
from app.settings import Settings
from app.store.store import Store

log = logging.getLogger("spanweight")

# Routes are tried in order, so the busiest come first.
RESOURCES = (
    *(edges, batch, changes, readings, vertices, forests, cluster_log, planning, hierarchy),
    *(cluster_names, live, files, profiles),
    *(timeline, sessions, probes, metrics, dashboard),
)
# The order in /docs.
TAGS = ("sessions", "edges", "vertices", "files", "questions", "service")


@asynccontextmanager
async def lifespan(app: FastAPI) -> AsyncIterator[None]:
    # The server listens only after this, so no request ever waits for a compile.
    log.info("Loading kernels")
    started = time.monotonic()
    warm_up()
    log.info("Kernels ready in %.1f s", time.monotonic() - started)
    malloc.settle()
    await app.state.registry.start()
    yield
    await app.state.registry.stop()


def create_app(settings: Settings | None = None) -> FastAPI:
    """Raises StoreUnusable if the settings name a store that cannot be opened."""
    settings = settings or Settings()
    capacity = Capacity(settings)
    registry = Registry(capacity)
    if settings.store:
        registry = StoredRegistry(
            capacity, Store(settings.store), settings.refresh_seconds, settings.idle_seconds
        )
    app = FastAPIOffline(
        title="Spanweight",
        summary="What it costs to keep a changing network connected.",
        version=__version__,
        lifespan=lifespan,
        redoc_url=None,
        openapi_tags=[{"name": tag} for tag in TAGS],
        # We have /metrics, and FastAPI would look for an OpenTelemetry provider on every request.
        telemetry=dict.fromkeys(("tracing", "metrics", "logs", "auto_configure"), False),
        redirect_slashes=False,
        swagger_ui_parameters={"validatorUrl": None},
    )
    app.state.registry, app.state.limits = registry, settings
    app.state.silence = Silence(settings.max_silence_seconds)
    app.state.metrics = metrics.Metrics(registry)
    for resource in RESOURCES:
        # Not `include_router`, which matches each request a second time.
        app.router.routes += resource.router.routes
    problems.install(app)
    openapi.install(app)
    app.add_middleware(Shortcut, routes=app.router.routes)  # innermost: added first
    app.add_middleware(Guard, settings=settings)
    if settings.cors_origins:  # outside the guard, since a preflight carries no key
        app.add_middleware(
            CORSMiddleware,
            allow_origins=settings.cors_origins,
            allow_methods=["*"],
            allow_headers=["*"],
            expose_headers=["Content-Disposition", "Retry-After", "Spanweight-Warnings"],
        )
    app.add_middleware(metrics.Timing, metrics=app.state.metrics)
    app.add_middleware(Front, root_path=settings.root_path)
    return app
