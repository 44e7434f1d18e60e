"""Work that is too long for the event loop."""

import math
from collections.abc import Callable
from typing import TypeVar, TypeVarTuple

from anyio import CapacityLimiter
from anyio.lowlevel import RunVar
from anyio.to_thread import run_sync

T = TypeVar("T")
Arguments = TypeVarTuple("Arguments")

# Parsers of large bodies. More would only share the GIL, each with its scratch space.
PARSERS = 4

_limiters: RunVar[tuple[CapacityLimiter, CapacityLimiter]] = RunVar("limiters")


async def in_thread(
    work: Callable[[*Arguments], T], *arguments: *Arguments, queue: bool = False
) -> T:
    """Starts at once, so that no session waits for another's thread. Its lock gives each just one.

    With `queue`, waits for one of the few places that large bodies share.
    """
    if (limiters := _limiters.get(None)) is None:
        _limiters.set(limiters := (CapacityLimiter(math.inf), CapacityLimiter(PARSERS)))
    return await run_sync(work, *arguments, limiter=limiters[queue])
