"""Hands freed memory back to the system. Allocators otherwise keep an import's scratch space."""

import asyncio
import ctypes
import gc
import sys

M_ARENA_MAX = -8


def trim_soon() -> None:
    """Trims in a thread, once the current request has let go of its buffers."""
    loop = asyncio.get_running_loop()
    loop.call_later(0.5, loop.run_in_executor, None, trim)


def trim() -> None:
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)


def sweep() -> None:
    """As `trim`, after freeing what only reference cycles keep."""
    gc.collect()
    trim()


def share_one_arena() -> None:
    """glibc gives threads heaps of their own, and `trim` leaves the free end of each resident."""
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        mallopt(M_ARENA_MAX, 1)


def settle() -> None:
    """What start-up has loaded stays for good, and each full collection would stop to walk it."""
    gc.collect()
    gc.freeze()
