"""One reservation for each request, from which everything large is drawn.

Before a large step, the request `hold`s what that step may take. What earlier steps took is
resident by then, so a hold replaces the one before it. The last ends with the request.
"""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from app.errors import CapacityExceeded
from app.runtime import malloc
from app.runtime.machine import usage
from app.runtime.threads import stop_if_cancelled

# Growth stops at the limit. Questions and batches may go this share beyond it while they run.
MARGIN = 0.05
SMALL = 2**18  # scratch that is not worth counting
LARGE = 2**22  # worth handing back to the system
FRESH_SECONDS = 0.25


class Budget:
    """Threads share it."""

    def __init__(self, most: int) -> None:
        self.most = most
        self._lock = threading.Lock()
        self._held = 0
        self._unused, self._allowance, self._measured_at = 0, 0.0, -1.0

    def exchange(
        self, old: int, new: int, margin: bool = False, force: bool = False, spare: int = 0
    ) -> bool:
        """Hold `new` bytes in place of `old`, if that leaves `spare` bytes free."""
        with self._lock:
            others = self._held - old
            # What was held may be resident now. Assume so, until that calls for a measurement.
            self._unused -= old
            self._allowance -= old
            granted = force or new == 0 or self._has_room(others + new + spare, margin)
            self._held = others + new * granted
            return granted

    def refusal(self) -> CapacityExceeded:
        return CapacityExceeded(
            f"This would take the server past its max_memory_bytes of {self.most:,}, or past what "
            "the system allows it. Send less at once, delete a session, or have the limit raised.",
            limit="max_memory_bytes",
        )

    def _has_room(self, wanted: int, margin: bool) -> bool:
        # Asking the system costs more than an update, so a recent answer serves while it is ample.
        if time.monotonic() > self._measured_at + FRESH_SECONDS or 2 * wanted > self._free(margin):
            resident, self._allowance = usage()
            self._unused, self._measured_at = self.most - resident, time.monotonic()
        return wanted <= self._free(margin)

    def _free(self, margin: bool) -> float:
        return min(self._unused + margin * MARGIN * self.most, self._allowance)


class Reservation:
    __slots__ = ("_held", "budget", "is_large")

    def __init__(self, budget: Budget) -> None:
        self.budget, self._held, self.is_large = budget, 0, False

    def try_hold(
        self, more: int, margin: bool = False, force: bool = False, spare: int = 0
    ) -> bool:
        """On a refusal nothing stays held."""
        self.is_large |= more > LARGE
        old, self._held = self._held, 0
        granted = self.budget.exchange(old, more, margin, force, spare)
        self._held = more * granted
        return granted

    def hold(self, more: int, margin: bool = False, spare: int = 0) -> None:
        if self.try_hold(more, margin, spare=spare):
            return
        if LARGE < more < self.budget.most:
            malloc.trim()  # an earlier request's scratch may be all that is in the way
            if self.try_hold(more, margin, spare=spare):
                return
        raise self.budget.refusal()

    def take(self, more: int) -> None:
        """Hold at least that much, whether or not there is room."""
        if more > self._held:
            self.try_hold(more, force=True)

    def release(self) -> None:
        """On the event loop."""
        if self._held:
            self.try_hold(0)
        if self.is_large:
            malloc.trim_soon()


# The request's own, in its task and in the threads that work for it.
current: ContextVar[Reservation | None] = ContextVar("reservation", default=None)


def hold(more: int, margin: bool = False) -> None:
    """Scratch space for the current request. Outside a request there is no limit.

    A question that was cancelled stops here, before its next large step.
    """
    if more > SMALL and (reservation := current.get()):
        stop_if_cancelled()
        reservation.hold(more, margin)


def take(more: int) -> None:
    """For a step that must not be refused, so that other requests leave it the room."""
    if more > SMALL and (reservation := current.get()):
        reservation.take(more)


def try_hold(more: int) -> bool:
    """As `hold` with the margin, for a step that has a slower way which needs no room."""
    reservation = current.get()
    if more <= SMALL or reservation is None:
        return True
    return reservation.try_hold(more, margin=True)


@contextmanager
def beside(more: int) -> Iterator[bool]:
    """Whether there is room to keep that much, besides what the request holds for its own step."""
    if (reservation := current.get()) is None:
        yield True
        return
    extra = Reservation(reservation.budget)
    try:
        yield extra.try_hold(more)
    finally:
        extra.try_hold(0)
