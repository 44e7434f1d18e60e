"""A sum of floats without rounding error, as a Shewchuk expansion."""

from typing import NamedTuple

import numpy as np

from app.graph.arrays import Floats, Record, new_record, record_type
from app.graph.jit import entry, inline, kernel

# Sums stay in the 1,500 bit positions from 2^-1074 to 2^426, so 30 full floats hold any of them.
# Parts can be short, so they are packed when there are MOST_PARTS. Packing needs the rest of ROOM.
MOST_PARTS, ROOM = 64, 128
HEAD = record_type(count="i8")


class ExactSum(NamedTuple):
    head: Record
    parts: Floats  # the first `count`: non-zero, non-overlapping, smallest first


def new_sum(values: Floats | None = None) -> ExactSum:
    total = ExactSum(new_record(HEAD), np.zeros(ROOM))
    if values is not None:
        _add_all(total, values)
    return total


def sum_of(values: Floats) -> float:
    """As `math.fsum`, without the GIL."""
    return _add_all(new_sum(), values)


def parts_of(values: Floats) -> list[float]:
    """A few floats with the same exact sum."""
    total = new_sum(values)
    parts: list[float] = total.parts[: total.head["count"]].tolist()
    return parts


@entry
def _add_all(total: ExactSum, values: Floats) -> float:
    for value in values:
        add(total, value)
    return nearest(total)


@inline
def add(total: ExactSum, value: float) -> None:
    """O(parts): one part for integer weights, and a handful for any others."""
    _grow(total, value)
    if total.head.count >= MOST_PARTS:
        _pack(total)


@kernel
def _pack(total: ExactSum) -> None:
    """Take out the nearest float until nothing is left. Those taken gather at the far end."""
    first = ROOM
    while total.head.count > 0:
        first -= 1
        total.parts[first] = nearest(total)
        _grow(total, -total.parts[first])
    total.head.count = ROOM - first
    for i in range(total.head.count):
        total.parts[i] = total.parts[first + i]


@inline
def _grow(total: ExactSum, value: float) -> None:
    kept = 0
    for i in range(total.head.count):
        part = total.parts[i]
        rounded = value + part
        from_part = rounded - value
        lost = (value - (rounded - from_part)) + (part - from_part)
        if lost != 0.0:
            total.parts[kept] = lost
            kept += 1
        value = rounded
    if value != 0.0:
        total.parts[kept] = value
        kept += 1
    total.head.count = kept


@inline
def nearest(total: ExactSum) -> float:
    """The float nearest to the sum, ties to even."""
    value = 0.0
    for i in range(total.head.count - 1, -1, -1):
        rounded = value + total.parts[i]
        lost = total.parts[i] - (rounded - value)
        value = rounded
        if lost != 0.0:
            # If that rounding was a tie, the parts still below decide it.
            beyond = value + 2.0 * lost
            tied = beyond - value == 2.0 * lost
            if tied and i > 0 and (total.parts[i - 1] > 0.0) == (lost > 0.0):
                value = beyond
            break
    return value
