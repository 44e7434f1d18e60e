"""Readings over time."""

import asyncio
from collections.abc import AsyncIterator
from typing import Annotated

from fastapi import APIRouter, Query, Request
from fastapi.responses import StreamingResponse
from pydantic import BaseModel, Field

from app.api.events import EVENT_STREAM, STILL_HERE, Listener, last_event
from app.api.routing import NamedSession, Parameters, StrictRoute, reads
from app.api.schemas import TEXT, Reading
from app.errors import CapacityExceeded
from app.sessions.history import KEPT
from app.sessions.session import Session

router = APIRouter(prefix="/sessions/{name}", tags=["questions"], route_class=StrictRoute)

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
    responses={200: {"content": {EVENT_STREAM: TEXT}}, **reads(CapacityExceeded)},
)
async def events(request: Request, session: NamedSession) -> StreamingResponse:
    """Server-sent events: the reading now, then the latest one at most 20 times a second."""
    return Listener(request, _stream(session))


async def _stream(session: Session) -> AsyncIterator[str | bytes]:
    feed, seen = session.feed, None

    def has_news() -> bool:
        return feed.latest is not seen

    while not feed.ended:
        if has_news():
            at, seen = feed.history[-1]
            reading = TimedReading.of(seen, time=at).model_dump_json()
            yield f"id: {seen.version}\ndata: {reading}\n\n"
            await asyncio.sleep(LEAST_GAP)
        else:
            yield STILL_HERE
        await feed.wait(has_news, HEARTBEAT)
    yield last_event(session)
