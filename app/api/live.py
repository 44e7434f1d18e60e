"""Readings over time."""

import asyncio
from collections.abc import AsyncIterator
from typing import Annotated

from fastapi import APIRouter, Query, Request
from fastapi.responses import StreamingResponse
from pydantic import BaseModel, Field

from app.api.routing import NamedSession, Parameters, StrictRoute, reads
from app.api.schemas import Reading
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
    responses={200: {"content": {"text/event-stream": {}}}, **reads()},
)
async def events(request: Request, session: NamedSession) -> StreamingResponse:
    """Server-sent events: the reading now, then the latest one at most 20 times a second."""
    request.scope[LISTENER] = True
    headers = {"Cache-Control": "no-store", "X-Accel-Buffering": "no"}
    return StreamingResponse(_stream(session), media_type="text/event-stream", headers=headers)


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
