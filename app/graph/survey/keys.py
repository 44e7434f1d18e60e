"""Two numbers in one, so that a plain sort orders by the first and then by the second."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from app.graph.arrays import Ints

Keys = NDArray[np.int64]


def key(first: NDArray[Any], second: NDArray[Any] | int) -> Keys:
    """Both from 0 to 2^31."""
    keys: Keys = first.astype(np.int64) << 32 | second
    return keys


def unkey(keys: Keys) -> tuple[Ints, Ints]:
    return (keys >> 32).astype(np.int32), (keys & 0xFFFFFFFF).astype(np.int32)


def pair_key(a: Ints, b: Ints) -> Keys:
    return key(np.minimum(a, b), np.maximum(a, b))


def union(one: Keys, other: Keys) -> Keys:
    """As `np.union1d`, which hashes, and is ten times slower on these."""
    keys = np.sort(np.append(one, other))
    distinct: Keys = keys[np.diff(keys, prepend=-1) != 0]
    return distinct


def is_among(keys: Keys, ascending: Keys) -> NDArray[np.bool_]:
    found: NDArray[np.bool_] = np.append(ascending, -1)[ascending.searchsorted(keys)] == keys
    return found
