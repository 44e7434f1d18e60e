"""The ASGI application."""

import logging
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from fastapi import FastAPI
from fastapi_offline import FastAPIOffline

from app import __version__
from app.api import (
    batch,
    dashboard,
    edges,
    files,
    forests,
    live,
    probes,
    problems,
    readings,
    sessions,
)
from app.api.guard import Guard
from app.sessions.registry import Registry
from app.sessions.warm_up import warm_up
from app.settings import Settings

log = logging.getLogger("spanweight")


@asynccontextmanager
async def lifespan(app: FastAPI) -> AsyncIterator[None]:
    # The server listens only after this, so no request ever waits for a compile.
    log.info("Loading kernels; the first start compiles them, which can take a minute")
    started = time.monotonic()
    warm_up()
    log.info("Kernels ready in %.1f s", time.monotonic() - started)
    yield


def create_app(settings: Settings | None = None) -> FastAPI:
    app = FastAPIOffline(
        title="Spanweight",
        summary="What it costs to keep a changing network connected.",
        version=__version__,
        lifespan=lifespan,
        redoc_url=None,
        redirect_slashes=False,
        swagger_ui_parameters={"validatorUrl": None},
    )
    app.state.registry = Registry()
    app.state.limits = settings or Settings()
    for resource in (edges, batch, readings, forests, live, files, sessions, probes, dashboard):
        # Not `include_router`, which matches each request a second time. The busiest come first.
        app.router.routes += resource.router.routes
    problems.install(app)
    app.add_middleware(Guard)
    return app
