"""The deadline for a body's next piece. Only the event loop touches it."""

import asyncio
from time import monotonic
from typing import Any

from starlette.types import Message, Receive

from app.errors import RequestTimeout


class Silence:
    """All bodies share one timer, since one each would cost a tenth of a single update."""

    def __init__(self, seconds: float) -> None:
        self._seconds = seconds
        self._since: dict[asyncio.Task[Any], float] = {}  # the longest waiting first
        self._is_timing = False

    async def receive(self, receive: Receive) -> Message:
        task = asyncio.current_task()
        assert task is not None
        self._since[task] = monotonic()
        if not self._is_timing:
            self._check()
        try:
            return await receive()
        except asyncio.CancelledError:
            if task in self._since or task.uncancel():  # someone else's doing
                raise
            raise RequestTimeout(
                "No more of the body came for the server's max_silence_seconds of "
                f"{self._seconds:g}. Nothing was applied; send it again.",
                limit="max_silence_seconds",
            ) from None
        finally:
            self._since.pop(task, None)

    def _check(self) -> None:
        self._is_timing = False
        for task, since in list(self._since.items()):
            if (left := since + self._seconds - monotonic()) > 0:
                self._is_timing = True
                asyncio.get_running_loop().call_later(left, self._check)
                return
            del self._since[task]
            task.cancel()
