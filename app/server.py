"""Runs the application under uvicorn."""

import asyncio
import logging
import socket
import sys

import uvicorn

from app import logs
from app.api.events import LISTENER
from app.main import create_app
from app.runtime import malloc
from app.sessions.registry import Registry
from app.settings import Settings, is_loopback
from app.store.backends import StoreUnusable


class Server(uvicorn.Server):
    """Uvicorn waits for open replies when it stops, and an event stream would never end."""

    def __init__(self, config: uvicorn.Config, registry: Registry) -> None:
        super().__init__(config)
        self._registry = registry

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self._registry.end_feeds()
        asyncio.get_running_loop().call_later(0.25, self._cut_listeners)
        await super().shutdown(sockets)

    def _cut_listeners(self) -> None:
        """One that has stopped reading would not even take the end of its stream."""
        for connection in list(self.server_state.connections):
            if (getattr(connection, "scope", None) or {}).get("state", {}).get(LISTENER):
                connection.transport.abort()


def serve(settings: Settings) -> None:
    logs.configure(settings)
    malloc.share_one_arena()
    # The loop and the store's thread wait this long for the GIL, several times per request.
    sys.setswitchinterval(0.0005)
    if not settings.has_keys and not is_loopback(settings.host):
        logging.getLogger("spanweight").warning(
            "Listening on %s without a key: whoever can reach it can read and change every "
            "session. Set SPANWEIGHT_API_KEY",
            settings.host,
        )
    try:
        app = create_app(settings)
    except StoreUnusable as error:
        raise SystemExit(f"spanweight: cannot open the store: {error}") from None
    config = uvicorn.Config(
        app,
        host=settings.host,
        port=settings.port,
        workers=1,  # sessions live in this process, whatever WEB_CONCURRENCY says
        lifespan="on",
        ws="none",
        timeout_graceful_shutdown=25,
        log_config=None,
        access_log=settings.access_log,
    )
    server = Server(config, app.state.registry)
    server.run()
    if not server.started:
        raise SystemExit(1)
