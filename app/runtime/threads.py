"""Work that is too long for the event loop."""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import Literal, TypeVar, TypeVarTuple

from anyio import CapacityLimiter
from anyio.from_thread import check_cancelled
from anyio.lowlevel import RunVar
from anyio.to_thread import run_sync

T = TypeVar("T")
Arguments = TypeVarTuple("Arguments")
Queue = bool | Literal["question", "short timeline"]

# Of parsers of large bodies, and of questions. More would only share the cores and the GIL, each
# with its scratch space.
PARSERS = QUESTIONS = 4

_limiters: RunVar[dict[Queue, CapacityLimiter]] = RunVar("limiters")


class HungUp(Exception):
    """A write was given up, and undone, because no one waits for it any more."""


async def in_thread(
    work: Callable[[*Arguments], T],
    *arguments: *Arguments,
    queue: Queue = False,
) -> T:
    """Starts at once, so that no session waits for another's thread. Its lock gives each just one.

    With `queue`, waits for one of a few places. Large bodies share some, long questions share
    others, and short timelines, which have no session to hold them back, have their own.
    """
    if (limiters := _limiters.get(None)) is None:
        places: dict[Queue, float] = {False: math.inf, True: PARSERS}
        places |= {"question": QUESTIONS, "short timeline": QUESTIONS}
        _limiters.set(limiters := {kind: CapacityLimiter(most) for kind, most in places.items()})
    return await run_sync(work, *arguments, limiter=limiters[queue])


def stop_if_cancelled() -> None:
    """In a thread of `in_thread`, raises if its request has been cancelled. A write never is."""
    with suppress(RuntimeError):  # any other thread
        check_cancelled()
