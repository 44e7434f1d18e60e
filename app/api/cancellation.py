"""Ending work that no one waits for: its client has hung up, or its session has gone."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager

from anyio import CancelScope
from fastapi import Request, Response

from app.api.bodies import BODY
from app.api.lease import LEASE, Lease

POLL_SECONDS = 0.1
HUNG_UP = 499  # as proxies log it. No one is left to receive it


@asynccontextmanager
async def watching(request: Request) -> AsyncIterator[Callable[[], bool]]:
    """For a long write whose body has arrived: gives any thread a way to ask if it is wanted."""
    watcher = asyncio.create_task(_until_unwanted(request, POLL_SECONDS))
    try:
        yield lambda: not watcher.done()
    finally:
        watcher.cancel()


async def _until_unwanted(request: Request, delay: float = 0) -> None:
    lease: Lease = request.scope[LEASE]
    await asyncio.sleep(delay)
    while not ((lease.session and lease.session.closed) or await request.is_disconnected()):
        await asyncio.sleep(POLL_SECONDS)


async def while_wanted(request: Request, answer: Awaitable[Response]) -> Response:
    """A thread that works on it stops at its next `stop_if_cancelled`, and is waited for."""
    lease: Lease = request.scope[LEASE]
    watchers: list[asyncio.Task[None]] = []

    async def watch() -> None:
        # Asking about the client any earlier would take a piece of the body.
        while request.method == "POST" and BODY not in request.scope:
            await asyncio.sleep(POLL_SECONDS)
        await _until_unwanted(request)
        scope.cancel()

    # Most questions are answered before they are worth a task.
    timer = asyncio.get_running_loop().call_later(
        POLL_SECONDS, lambda: watchers.append(asyncio.create_task(watch()))
    )
    try:
        with CancelScope() as scope:
            return await answer
    finally:
        timer.cancel()
        for watcher in watchers:
            watcher.cancel()
    return given_up(lease)


def given_up(lease: Lease) -> Response:
    if lease.session:
        lease.session.check_open()
    return Response(status_code=HUNG_UP)
