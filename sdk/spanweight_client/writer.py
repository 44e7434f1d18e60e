"""Gathers single updates into batches. A batch is taken from the buffer before it is sent, once."""

import asyncio
import threading
from collections.abc import Callable, Hashable
from contextlib import suppress
from typing import Any, Self

from spanweight_client.errors import SpanweightError
from spanweight_client.results import Applied

Update = tuple[str, Hashable, Hashable, float | None, Any]  # op, u, v, w and t


class _Buffer:
    def __init__(self, apply: Callable[..., Any], size: int, delay: float) -> None:
        if size < 1 or not delay > 0:
            raise ValueError("size must be 1 or more, and delay above 0.")
        self._apply, self._size, self._delay = apply, size, delay
        self._waiting: list[Update] = []
        self._failure: BaseException | None = None
        self._is_closed = False
        self.landed = 0  # updates that the server has acknowledged
        self.late = 0  # those of them that were outside the window
        self.unsent: list[Update] = []  # after a failure: all that follow those, in order
        self.reading: Applied | None = None  # after the last batch

    def _check(self) -> None:
        if self._failure:
            raise self._failure
        if self._is_closed:
            raise ValueError("The writer is closed.")

    def _taken(self) -> tuple[list[Update], dict[str, Any]]:
        updates, self._waiting = self._waiting, []
        op, u, v, w, t = map(list, zip(*updates, strict=True))
        has_times = t.count(None) < len(t)
        return updates, {"u": u, "v": v, "w": w, "op": op, "t": t if has_times else None}

    def _succeeded(self, updates: list[Update], reading: Applied) -> None:
        self.landed, self.late = self.landed + len(updates), self.late + (reading.late or 0)
        self.reading = reading

    def _failed(self, updates: list[Update], error: BaseException) -> None:
        """An error's `applied` and `index` count from the writer's first update."""
        before, self._failure = self.landed, error
        if isinstance(error, SpanweightError):
            self.landed = error.applied = before + error.applied
            if error.index is not None:
                error.fields["index"] += before
            error.detail += f" The writer's first {self.landed:,} updates have landed."
        self.unsent, self._waiting = updates[self.landed - before :] + self._waiting, []


class Writer(_Buffer):
    """From `Session.writer`. Threads may share it."""

    def __init__(self, apply: Callable[..., Applied], size: int, delay: float) -> None:
        super().__init__(apply, size, delay)
        self._lock = threading.RLock()
        self._timer: threading.Timer | None = None

    def set(self, u: Hashable, v: Hashable, w: float | None = None, *, t: Any = None) -> None:
        """As `Session.set`, soon."""
        self._add(("set", u, v, w, t))

    def insert(self, u: Hashable, v: Hashable, w: float | None = None, *, t: Any = None) -> None:
        """As `Session.insert`, soon."""
        self._add(("insert", u, v, w, t))

    def delete(self, u: Hashable, v: Hashable) -> None:
        """As `Session.delete`, soon."""
        self._add(("delete", u, v, None, None))

    def flush(self) -> Applied | None:
        """Send what is waiting. Returns the latest reading, if anything was ever sent."""
        with self._lock:
            if self._timer:
                self._timer.cancel()
            if self._failure:
                raise self._failure
            if self._waiting:
                updates, columns = self._taken()
                try:
                    self._succeeded(updates, self._apply(**columns))
                except BaseException as error:
                    self._failed(updates, error)
                    raise
            return self.reading

    def close(self) -> None:
        """Flush, and take no more."""
        self._is_closed = True
        self.flush()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _add(self, update: Update) -> None:
        with self._lock:
            self._check()
            self._waiting.append(update)
            if len(self._waiting) >= self._size:
                self.flush()
            elif len(self._waiting) == 1:
                self._timer = threading.Timer(self._delay, self._flush_quietly)
                self._timer.start()

    def _flush_quietly(self) -> None:
        with suppress(Exception):  # the next call raises it
            self.flush()


class AsyncWriter(_Buffer):
    """As `Writer`, with methods to await."""

    def __init__(self, apply: Callable[..., Any], size: int, delay: float) -> None:
        super().__init__(apply, size, delay)
        self._lock = asyncio.Lock()
        self._timer: asyncio.TimerHandle | None = None
        self._flushing: list[asyncio.Task[None]] = []

    async def set(self, u: Hashable, v: Hashable, w: float | None = None, *, t: Any = None) -> None:
        await self._add(("set", u, v, w, t))

    async def insert(
        self, u: Hashable, v: Hashable, w: float | None = None, *, t: Any = None
    ) -> None:
        await self._add(("insert", u, v, w, t))

    async def delete(self, u: Hashable, v: Hashable) -> None:
        await self._add(("delete", u, v, None, None))

    async def flush(self) -> Applied | None:
        async with self._lock:
            if self._timer:
                self._timer.cancel()
            if self._failure:
                raise self._failure
            if self._waiting:
                updates, columns = self._taken()
                try:
                    self._succeeded(updates, await self._apply(**columns))
                except BaseException as error:
                    self._failed(updates, error)
                    raise
            return self.reading

    async def close(self) -> None:
        self._is_closed = True
        await self.flush()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()

    async def _add(self, update: Update) -> None:
        self._check()
        self._waiting.append(update)
        if len(self._waiting) >= self._size:
            await self.flush()
        elif len(self._waiting) == 1:
            self._timer = asyncio.get_running_loop().call_later(self._delay, self._flush_soon)

    def _flush_soon(self) -> None:
        async def quietly() -> None:
            with suppress(Exception):  # the next call raises it
                await self.flush()

        self._flushing = [task for task in self._flushing if not task.done()]
        self._flushing.append(asyncio.create_task(quietly()))
