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

# Of parsers of large bodies, and of questions. More would only share the cores and the GIL, each
# with its scratch space.
PARSERS = QUESTIONS = 4

_limiters: RunVar[dict[bool | str, CapacityLimiter]] = RunVar("limiters")


async def in_thread(
    work: Callable[[*Arguments], T],
    *arguments: *Arguments,
    queue: bool | Literal["question"] = False,
) -> T:
    """Starts at once, so that no session waits for another's thread. Its lock gives each just one.

    With `queue`, waits for one of the few places that large bodies share, or that questions do.
    """
    if (limiters := _limiters.get(None)) is None:
        places: dict[bool | str, float] = {False: math.inf, True: PARSERS, "question": QUESTIONS}
        _limiters.set(limiters := {kind: CapacityLimiter(most) for kind, most in places.items()})
    return await run_sync(work, *arguments, limiter=limiters[queue])


def stop_if_cancelled() -> None:
    """In a thread of `in_thread`, raises if its request has been cancelled. A write never is."""
    with suppress(RuntimeError):  # any other thread
        check_cancelled()
