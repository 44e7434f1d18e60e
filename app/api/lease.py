"""What a request holds until its reply has gone: memory, and its session's place in memory."""

import time
from collections.abc import AsyncIterator, Generator, Iterator, Mapping

from fastapi.responses import StreamingResponse
from starlette.types import Receive, Scope, Send

from app.memory import budget
from app.memory.capacity import Capacity
from app.sessions.session import Session

LEASE = "spanweight.lease"
HEAD = "spanweight.head"  # marks a HEAD request, which is routed as a GET


class Lease:
    __slots__ = ("capacity", "overdrawn", "reservation", "session")

    def __init__(self, capacity: Capacity) -> None:
        self.capacity, self.reservation = capacity, budget.Reservation(capacity.memory)
        self.session: Session | None = None
        self.overdrawn = False  # it holds `capacity.overdraft`

    def use(self, session: Session | None) -> None:
        if self.session:
            self.session.users -= 1
            self.session.used_at = time.monotonic()
        if session:
            session.users += 1
        self.session = session

    def end(self) -> None:
        self.use(None)
        self.reservation.release()
        if self.overdrawn:
            self.capacity.overdraft.release()


class Streamed(StreamingResponse):
    """Keeps the request's lease until the last byte has gone, or the client has."""

    def __init__(
        self,
        pieces: Iterator[bytes] | AsyncIterator[str | bytes],
        media_type: str,
        headers: Mapping[str, str] | None = None,
    ) -> None:
        super().__init__(pieces, media_type=media_type, headers=headers)
        self._pieces = pieces

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        try:
            if scope.get(HEAD):
                await send(
                    {"type": "http.response.start", "status": 200, "headers": self.raw_headers}
                )
                await send({"type": "http.response.body"})
            else:
                await super().__call__(scope, receive, send)
        finally:
            # A cancelled stream is left in a reference cycle, with all that its generator holds.
            if isinstance(self._pieces, Generator) and not getattr(self._pieces, "gi_running", 0):
                self._pieces.close()
            scope[LEASE].end()
