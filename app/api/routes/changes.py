"""The feed of a tracked session's changes."""

from collections.abc import AsyncIterator, Iterator
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from pydantic import BaseModel, Field

from app.api.events import EVENT_STREAM, STILL_HERE, Listener, last_event, listening
from app.api.lease import LEASE, Lease
from app.api.replies import Nested, gathered, json_pieces
from app.api.routes import live
from app.api.routing import NamedSession, Parameters, StrictRoute, reads, untracked
from app.api.schemas import TEXT, Change
from app.api.written import are_short, as_reply, change_fields
from app.errors import SpanweightError
from app.memory import budget
from app.runtime.threads import in_thread
from app.sessions.features.changes import Changes
from app.sessions.features.changes.feed import ChangeFeed, ForestChange
from app.sessions.network import Network
from app.sessions.session import Session

router = APIRouter(prefix="/sessions/{name}", tags=["questions"], route_class=StrictRoute)

Page = list[tuple[ForestChange, str]]


class ChangeParameters(Parameters):
    cursor: str | None = Field(
        None, max_length=200, description="The last reply's `next`. Without one, a reset comes."
    )
    limit: int = Field(1000, ge=1, le=100_000, description="The most changes in a reply.")
    wait: float = Field(0, ge=0, le=300, description="Seconds to hold a reply that would be empty.")


class ChangePage(BaseModel):
    changes: list[Change]
    next: str = Field(description="The cursor to go on from.")
    more: bool = Field(description="Whether further changes are waiting already.")


@router.get(
    "/changes",
    response_model=ChangePage,
    responses={200: {"content": {EVENT_STREAM: TEXT}}, **reads()},
)
async def list_changes(
    request: Request, session: NamedSession, query: Annotated[ChangeParameters, Query()]
) -> Response:
    """Each write's net effect on the forest, in order. A follower that has missed some is reset.

    Under `Accept: text/event-stream` they come as events, which `Last-Event-ID` resumes.
    """
    lease: Lease = request.scope[LEASE]
    is_stream = EVENT_STREAM in request.headers.get("accept", "").lower()
    cursor = (is_stream and request.headers.get("last-event-id")) or query.cursor
    page = await _page(session, cursor, query.limit)
    if is_stream:
        return Listener(request, _stream(session, lease, page, cursor, query.limit))
    if not page and query.wait:
        lease.capacity.check_listeners()
        with listening(lease.capacity):
            page = await _next_page(session, cursor, query.limit, query.wait)
        session.check_open()
    following = page[-1][1] if page else str(cursor)
    changes, more = _changes(page), following != _feed_of(session).end
    return as_reply(Nested(changes=map(change_fields, changes), next=following, more=more), changes)


def _feed_of(session: Session) -> ChangeFeed:
    """Each time anew, since a replica that falls behind starts another."""
    changes = session.feature(Changes)
    if changes is None or changes.feed is None:
        raise untracked("/changes")
    return changes.feed


async def _page(session: Session, cursor: str | None, limit: int) -> Page:
    def reset(network: Network) -> Page:
        changes, (time, committed) = Changes.of(network), session.feed.history[-1]
        assert changes is not None
        return [(changes.reset(network, committed, time), _feed_of(session).end)]

    page = _feed_of(session).after(cursor, limit)
    return (await session.read(reset))[1] if page is None else page


async def _next_page(session: Session, cursor: str | None, limit: int, seconds: float) -> Page:
    await session.feed.wait(lambda: _feed_of(session).end != cursor, seconds)
    return await _page(session, cursor, limit)


async def _stream(
    session: Session, lease: Lease, page: Page, cursor: str | None, limit: int
) -> AsyncIterator[bytes]:
    budget.current.set(lease.reservation)  # this task's own, for a reset
    try:
        while page or not session.feed.ended:
            if are_short(_changes(page)):
                yield b"".join(_as_events(page)) or STILL_HERE
            else:
                pieces = gathered(_as_events(page))
                while (piece := await in_thread(next, pieces, None)) is not None:
                    yield piece
            cursor, page = page[-1][1] if page else cursor, []
            lease.reservation.try_hold(0)
            page = await _next_page(session, cursor, limit, live.HEARTBEAT)
    except SpanweightError as error:
        yield last_event(session, error)
    except MemoryError:
        yield last_event(session, lease.capacity.out_of_memory())
    else:
        yield last_event(session)


def _changes(page: Page) -> list[ForestChange]:
    return [change for change, _ in page]


def _as_events(page: Page) -> Iterator[bytes]:
    for change, cursor in page:
        yield b"id: %b\ndata: " % cursor.encode()
        yield from json_pieces(change_fields(change))
        yield b"\n\n"
