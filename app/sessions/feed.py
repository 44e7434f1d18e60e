"""A session's recent readings, and a way to wait for the next. Only the event loop touches it."""

import asyncio
import time
from collections import deque
from contextlib import suppress
from typing import NamedTuple

from app.estimators import Answer

KEPT = 1000


class Moment(NamedTuple):
    """Where a window stands."""

    t: float | None  # the clock, once it has a time
    earliest: float | None  # of the events, if there are any
    events: int


class Committed(NamedTuple):
    version: int
    answer: Answer
    moment: Moment | None = None

    @property
    def rows(self) -> int:
        """What a copy of the session takes."""
        return self.moment.events if self.moment else self.answer.edges


class Feed:
    """Listeners have no queue: each reads the latest when it is ready, so a slow one skips some."""

    def __init__(self, first: Committed) -> None:
        self.history = deque([(time.time(), first)], maxlen=KEPT)
        self.latest = first
        self.ended = False
        self._news: asyncio.Event | None = None  # once someone waits

    def publish(self, committed: Committed) -> None:
        self.latest = committed
        self.history.append((time.time(), committed))
        self._wake()

    def end(self) -> None:
        self.ended = True
        self._wake()

    async def wait(self, seen: Committed | None, seconds: float) -> None:
        """Until there is something newer than `seen`, the feed ends, or the time is up."""
        if self.latest is seen and not self.ended:
            self._news = self._news or asyncio.Event()
            with suppress(TimeoutError):
                async with asyncio.timeout(seconds):
                    await self._news.wait()

    def _wake(self) -> None:
        if self._news:
            self._news.set()
            self._news = None
