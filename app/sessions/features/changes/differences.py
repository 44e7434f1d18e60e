"""The pairs whose place in the forest a write has changed, under their labels."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, Self

import numpy as np

from app.estimators.exact.tracker import DIFFERENCE
from app.graph.arrays import NONE, Floats, Ints, Records
from app.graph.labels import Labels
from app.values.packed_labels import Label, PackedLabels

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


class Ends(NamedTuple):
    """One end of each of many pairs. A label is held once, however many pairs name it."""

    labels: PackedLabels
    picks: Ints  # by pair

    @classmethod
    def of(cls, labels: Labels, vertices: Ints) -> Self:
        distinct, picks = np.unique(vertices, return_inverse=True)
        return cls(labels.take(distinct), picks.astype(np.int32))

    def at(self, pairs: Ints) -> list[Label]:
        distinct, picks = np.unique(self.picks[pairs], return_inverse=True)
        labels = self.labels.at(distinct)
        return [labels[pick] for pick in picks.tolist()]


class Packed(NamedTuple):
    u: Ends
    v: Ends
    before: Floats
    after: Floats


Differences = list[Row] | Packed


def labelled(found: Records, labels: Labels) -> Differences:
    """A tracker's, while their vertices still have their numbers.

    They are sorted, so that a dry run lists them as its write will.
    """
    if len(found) > FEW:
        found = found.take(np.argsort(_keys(found)))
        u, v = (Ends.of(labels, found[end]) for end in "uv")
        return Packed(u, v, found["before"].copy(), found["after"].copy())
    few = sorted(found.tolist())
    return [(labels.label(u), labels.label(v), old, new) for u, v, old, new in few]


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
    arrays: list[Any] = [differences.before, differences.after]
    for ends in (differences.u, differences.v):
        arrays += (*ends.labels, ends.picks)
    return sum(array.nbytes for array in arrays)


def combined(first: Differences, then: Differences) -> Differences:
    """The net effect of both."""
    if not then:
        return first
    labels = Labels()
    early, late = _numbered(first, labels), _numbered(then, labels)
    _, in_early, in_late = np.intersect1d(_keys(early), _keys(late), True, return_indices=True)
    early["after"][in_early] = late["after"][in_late]
    both = np.concatenate((early, np.delete(late, in_late)))
    before, after = both["before"], both["after"]
    return labelled(both[(before != after) & ~(np.isnan(before) & np.isnan(after))], labels)


def _numbered(differences: Differences, labels: Labels) -> Records:
    """The reverse of `labelled`. It adds to `labels` those that are missing."""
    if isinstance(differences, list):
        few = [(labels.add(u), labels.add(v), before, after) for u, v, before, after in differences]
        return np.array(few, DIFFERENCE)
    found = np.empty(len(differences.after), DIFFERENCE)
    found["before"], found["after"] = differences.before, differences.after
    for field, ends in (("u", differences.u), ("v", differences.v)):
        ids = labels.find_all(ends.labels)
        labels.add_all(ends.labels, np.flatnonzero(ids == NONE).astype(np.int32), ids)
        found[field] = ids[ends.picks]
    return found


def _keys(found: Records) -> Records:
    """A number for each pair, whichever way round it is."""
    u, v = found["u"].astype(np.int64), found["v"]
    keys: Records = np.minimum(u, v) << 32 | np.maximum(u, v)
    return keys
