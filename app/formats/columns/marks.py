"""Numbers that stand for no edge, and the zeros in a matrix that do not."""

from collections.abc import Iterator
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from app.formats.source import Source

Weights = NDArray[np.float64]
Flags = NDArray[np.bool_]
# What the format itself says that a 0 off the diagonal is.
Zero = Literal["distance", "no edge", None]

_NEGATIVE = -1, -9, -99, -999, -9999
_INFINITE = 999, 9999, 99_999, 999_999, 9_999_999, 10**9, 999_999_999, 2**31 - 1
_PAIRS = 200  # of rows, that are compared


def no_edge_in(
    source: Source, weights: Weights, present: Flags, zero: Zero, is_square: bool
) -> float | None:
    """The number that means no edge, of the matrix's cells that are `present`."""
    if (told := source.options.no_edge) is not None:
        return told if isinstance(told, float) else None
    zeros, marks = present & (weights == 0), [*likely_marks(weights, present)]
    is_marked = is_square and int(np.count_nonzero(present)) < weights.size - len(weights)
    if zero is None and is_marked and not (np.triu(present).any() and np.tril(present).any()):
        zero = "distance"  # a triangle
    is_no_edge = zero == "no edge" or (zero is None and not is_marked)
    if zeros.any():
        others = present & ~zeros
        low = weights.min(where=others, initial=np.inf)
        high = weights.max(where=others, initial=-np.inf)
        is_sparse = np.count_nonzero(zeros) >= np.count_nonzero(others)
        are_twins = is_square and zero != "no edge" and _are_twins(weights, zeros)
        if zero == "distance":
            if high / 2 < low <= high and not are_twins:
                source.warn(doubt_about(0), "no_edge")  # similarities, with no hit
        elif zero is None:
            is_adjacency = low >= high and (high == 1 or is_sparse)
            are_distances = are_twins if is_square else not is_sparse
            is_no_edge &= bool(is_adjacency or low < 0 or not are_distances)
            source.warn_strictly(
                "A 0 off the diagonal is read as no edge. Pass no_edge=none if it is a distance, "
                "as between identical samples, or no_edge=0."
                if is_no_edge
                else "A 0 off the diagonal is read as a weight. Pass no_edge=0 or no_edge=none.",
                "no_edge",
            )
        if is_marked and not is_no_edge:
            source.notes[:0] = [
                "Missing edges have a mark of their own, so a 0 is read as a weight."
            ]
    source.notes[:0] = ["A 0 is read as no edge."] * is_no_edge
    for mark in marks:
        source.warn_strictly(doubt_about(mark), "no_edge")
    return 0 if is_no_edge else None


def doubt_about(mark: float) -> str:
    return (
        f"{mark:.15g} is read as a weight. Pass no_edge={mark:.15g} if it means no edge, "
        "or no_edge=none."
    )


def likely_marks(weights: Weights, present: Flags | bool = True) -> Iterator[float]:
    """The only negative number, or one like 9999 that is far above the rest."""
    low, high = weights.min(where=present, initial=0), weights.max(where=present, initial=0)
    if low in _NEGATIVE and not weights.min(where=present & (weights != low), initial=0):
        yield low
    if (high in _INFINITE or high >= 1e15) and (
        weights.max(where=present & (weights != high), initial=0) < high / 2
    ):
        yield high


def _are_twins(weights: Weights, zeros: Flags) -> bool:
    """Whether the two rows at each 0 are alike, as those of identical samples are."""
    rows = np.flatnonzero(zeros.any(axis=1))
    for row in rows[:: 1 + len(rows) // _PAIRS]:
        for column in np.flatnonzero(zeros[row])[[0, -1]]:
            one, other = (np.fmax(weights[at], weights[:, at]) for at in (row, column))
            known = np.isfinite(one) & np.isfinite(other)
            known[[row, column]] = False
            if abs(weights[row, row]) > 0 or not known.any():
                return False
            one, other = one[known] / len(weights), other[known] / len(weights)
            if np.abs(one - other).sum() > np.abs(one / 10 - one.mean() / 10).sum():
                return False
    return True
