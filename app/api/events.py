"""Replies that stay open: streams of server-sent events, and polls that wait."""

from collections.abc import AsyncIterator, Iterator
from contextlib import contextmanager

from fastapi import Request
from starlette.types import Receive, Scope, Send

from app.api.lease import Streamed
from app.api.problems import problem_response
from app.api.routing import registry_of
from app.errors import SpanweightError
from app.memory.capacity import Capacity
from app.sessions.session import Session

EVENT_STREAM = "text/event-stream"
# Marks a request whose connection the server may cut when it stops.
LISTENER = "spanweight.listener"
STILL_HERE = b": still here\n\n"  # also how a vanished listener is found out
DELETED = b"event: deleted\ndata: {}\n\n"


def last_event(session: Session, error: SpanweightError | None = None) -> bytes:
    """Why a stream ends: that error, or what became of the session. Nothing if the server stops."""
    try:
        session.check_open()
    except SpanweightError as refusal:
        error = refusal
    if session.closed:
        return DELETED
    if error is None:
        return b""
    # The space is optional. Without it, clients that take each "data: " for a reading pass it by.
    return b"event: interrupted\ndata:%b\n\n" % bytes(problem_response(error).body)


@contextmanager
def listening(capacity: Capacity) -> Iterator[None]:
    capacity.listeners += 1
    try:
        yield
    finally:
        capacity.listeners -= 1


class Listener(Streamed):
    """Counts against the limit for as long as it is being sent."""

    def __init__(self, request: Request, events: AsyncIterator[str | bytes]) -> None:
        self._capacity = registry_of(request).capacity
        self._capacity.check_listeners()
        request.scope.setdefault("state", {})[LISTENER] = True  # which copies of the scope share
        headers = {"Cache-Control": "no-store", "X-Accel-Buffering": "no"}
        super().__init__(events, EVENT_STREAM, headers)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        with listening(self._capacity):
            await super().__call__(scope, receive, send)
