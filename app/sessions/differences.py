"""The pairs whose place in the forest a write has changed, under their labels."""

from collections.abc import Callable, Iterator
from math import nan
from typing import Any, NamedTuple

import numpy as np

from app.graph.arrays import Floats, Records
from app.graph.labels import Labels
from app.packed_labels import Label, PackedLabels

FEW, PIECE = 20, 2000
BYTES_PER_ROW = 150  # as Python objects, besides the labels

# The ends, and the weight in the forest before and after. It is NaN while they are outside it.
Row = tuple[Label, Label, float, float]
# Of weights before and after, as numbers or as arrays.
Test = Callable[[Any, Any], Any]

KINDS: dict[str, Test] = {
    "entered": lambda before, _: before != before,
    "left": lambda _, after: after != after,
    "reweighted": lambda before, after: (before == before) & (after == after),
}


class Packed(NamedTuple):
    u: PackedLabels
    v: PackedLabels
    before: Floats
    after: Floats


Differences = list[Row] | Packed


def labelled(found: Records, labels: Labels) -> Differences:
    """A tracker's, while their vertices still have their numbers."""
    if len(found) > FEW:
        u, v, before, after = (found[field].copy() for field in ("u", "v", "before", "after"))
        return Packed(labels.take(u), labels.take(v), before, after)
    return [(labels.label(u), labels.label(v), old, new) for u, v, old, new in found.tolist()]


def rows(differences: Differences, test: Test | None = None) -> Iterator[Row]:
    if isinstance(differences, list):
        yield from (row for row in differences if test is None or test(row[2], row[3]))
        return
    u, v, before, after = differences
    chosen = np.arange(len(after)) if test is None else np.flatnonzero(test(before, after))
    for start in range(0, len(chosen), PIECE):
        at = chosen[start : start + PIECE].astype(np.int32)
        yield from zip(u.at(at), v.at(at), before[at].tolist(), after[at].tolist(), strict=True)


def size(differences: Differences) -> int:
    """In bytes, roughly."""
    if isinstance(differences, list):
        total = 0
        for u, v, _, _ in differences:
            total += BYTES_PER_ROW + u.__sizeof__() + v.__sizeof__()
        return total
    return sum(part.nbytes for part in (*differences.u, *differences.v, *differences[2:]))


def combined(first: Differences, then: Differences) -> Differences:
    """The net effect of both."""
    later = {frozenset(row[:2]): row for row in rows(then)}
    if not later:
        return first
    both = [
        (u, v, before, later.pop(frozenset((u, v)), (u, v, nan, after))[3])
        for u, v, before, after in rows(first)
    ]
    return [row for row in (*both, *later.values()) if repr(row[2]) != repr(row[3])]
