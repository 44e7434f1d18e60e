"""A session's recent readings, and a way to wait for the next. Only the event loop touches it."""

import asyncio
import time
from collections import deque
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

from app.estimators import Answer

KEPT = 1000


class Committed(NamedTuple):
    version: int
    answer: Answer
    extras: Mapping[str, Mapping[str, Any]] = {}  # the features' parts, which must suit JSON

    def adding(self, part: str, **fields: Any) -> "Committed":
        return Committed(self.version, self.answer, {**self.extras, part: fields})


class ReadingFeed:
    """Listeners have no queue: each reads the latest when it is ready, so a slow one skips some."""

    def __init__(self, first: Committed) -> None:
        self.history = deque([(time.time(), first)], maxlen=KEPT)
        self.latest = first
        self.ended = False
        self._news: asyncio.Event | None = None  # once someone waits

    def publish(self, committed: Committed) -> float:
        """Returns the time that it notes."""
        self.latest = committed
        self.history.append((now := time.time(), committed))
        self.wake()
        return now

    def end(self) -> None:
        self.ended = True
        self.wake()

    async def wait(self, has_news: Callable[[], bool], seconds: float) -> None:
        """Until that is true, the feed ends, or the time is up."""
        with suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                while not (has_news() or self.ended):
                    self._news = self._news or asyncio.Event()
                    await self._news.wait()

    def wake(self) -> None:
        if self._news:
            self._news.set()
            self._news = None
