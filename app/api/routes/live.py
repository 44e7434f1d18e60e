"""Readings over time."""

import asyncio
from collections.abc import AsyncIterator
from typing import Annotated

from fastapi import APIRouter, Query, Request
from fastapi.responses import StreamingResponse
from pydantic import BaseModel, Field
from starlette.types import Receive, Scope, Send

from app.api.lease import Streamed
from app.api.routing import NamedSession, Parameters, StrictRoute, reads, registry_of
from app.api.schemas import TEXT, Reading
from app.errors import CapacityExceeded
from app.sessions.capacity import Capacity
from app.sessions.feed import KEPT
from app.sessions.session import Session

router = APIRouter(prefix="/sessions/{name}", tags=["questions"], route_class=StrictRoute)

# Marks a request whose connection the server may cut when it stops.
LISTENER = "spanweight.listener"
LEAST_GAP, HEARTBEAT = 0.05, 15.0  # seconds


class HistoryParameters(Parameters):
    limit: int = Field(KEPT, ge=1, le=KEPT, description="How many of the latest to give.")


class TimedReading(Reading):
    time: float = Field(description="When it was committed, in seconds since 1970.")


class History(BaseModel):
    readings: list[TimedReading] = Field(description="One per version, oldest first.")


@router.get("/history", responses=reads())
async def history(session: NamedSession, query: Annotated[HistoryParameters, Query()]) -> History:
    """The latest readings that this process has seen."""
    recent = list(session.feed.history)[-query.limit :]
    return History(readings=[TimedReading.of(committed, time=at) for at, committed in recent])


@router.get(
    "/events",
    response_class=StreamingResponse,
    responses={200: {"content": {"text/event-stream": TEXT}}, **reads(CapacityExceeded)},
)
async def events(request: Request, session: NamedSession) -> StreamingResponse:
    """Server-sent events: the reading now, then the latest one at most 20 times a second."""
    capacity = registry_of(request).capacity
    capacity.check_listeners()
    request.scope.setdefault("state", {})[LISTENER] = True  # which copies of the scope share
    return _Listener(capacity, session)


class _Listener(Streamed):
    """Counts against the limit for as long as it is being sent."""

    def __init__(self, capacity: Capacity, session: Session) -> None:
        headers = {"Cache-Control": "no-store", "X-Accel-Buffering": "no"}
        super().__init__(_stream(session), media_type="text/event-stream", headers=headers)
        self._capacity = capacity

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        self._capacity.listeners += 1
        try:
            await super().__call__(scope, receive, send)
        finally:
            self._capacity.listeners -= 1


async def _stream(session: Session) -> AsyncIterator[str]:
    feed, seen = session.feed, None
    while not feed.ended:
        if feed.latest is seen:
            yield ": still here\n\n"  # also how a vanished listener is found out
        else:
            at, seen = feed.history[-1]
            reading = TimedReading.of(seen, time=at).model_dump_json()
            yield f"id: {seen.version}\ndata: {reading}\n\n"
            await asyncio.sleep(LEAST_GAP)
        await feed.wait(seen, HEARTBEAT)
    if session.closed:
        yield "event: deleted\ndata: {}\n\n"
