"""How kernels are compiled and called.

State is a named tuple of arrays that Python allocates and grows. Kernels never allocate, so they
run without reference counts, and they return `NO_ROOM` when an array is too short.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

from app.graph.kernel_cache import cache_folder, locked

F = TypeVar("F", bound=Callable[..., Any])

# How an update ended. After the last two, calling again with the same update is safe.
DONE, NO_ROOM, OVER_BUDGET = 0, 1, 2

CACHE = cache_folder()
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: F) -> F:
    """Compile a function that only other kernels call."""
    return cast(F, numba.njit(forceinline=False, no_cpython_wrapper=True, **_OPTIONS)(function))


def inline(function: F) -> F:
    """As `kernel`, for functions so short or hot that passing the state would dominate."""
    return cast(F, numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function))


def entry(function: F) -> F:
    """Compile a function that Python calls. It releases the GIL and is cached on disk."""
    compiled = numba.njit(nogil=True, **_OPTIONS)(function)
    if CACHE is not None:
        before, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(CACHE)
        try:
            compiled.enable_caching()
        finally:
            numba.config.CACHE_DIR = before
        compiled._cache.save_overload = locked(CACHE)(compiled._cache.save_overload)
    return cast(F, compiled)


@inline
def wide(number: Any) -> int:
    """As a 64-bit integer. A kernel is compiled anew for each mix of integer widths it is given."""
    return int(np.int64(number))


def direct(function: F, *example: object) -> F:
    """An entry without Numba's type dispatch. Later arguments must have the example's types."""
    return cast(F, cast(Any, function).compile(tuple(map(numba.typeof, example))))
