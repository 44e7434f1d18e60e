"""Two long steps that release the GIL, at once."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

A = TypeVar("A")
B = TypeVar("B")

WORTH_A_THREAD = 50_000  # rows


def side_by_side(one: Callable[[], A], other: Callable[[], B], rows: int) -> tuple[A, B]:
    """If both raise, the first one's error wins. `other` must reserve no memory of its own."""
    if rows >= WORTH_A_THREAD:
        with ThreadPoolExecutor(1) as pool:
            try:
                beside = pool.submit(other)
            except RuntimeError:  # the system has no thread to spare
                pass
            else:
                return one(), beside.result()
    return one(), other()
