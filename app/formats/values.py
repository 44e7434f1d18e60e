"""Turns columns of text into labels and weights, for any format that has such columns."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from app.edge_list import EdgeList, Label
from app.formats.arrow import Strings, first, matches, pa, pc, starts
from app.formats.oddities import label_notes
from app.formats.refusals import invalid
from app.memory import budget

# The integers that `str(int(text))` gives back unchanged, short enough for int64.
_CANONICAL = r"^(0|-?[1-9][0-9]{0,15})$"
# From here on, a JSON client that reads numbers as doubles would change the label.
_EXACT_LIMIT = 2**53
# Making Python objects holds the GIL, so they are made this many at a time.
_CHUNK = 1 << 14
# What numbering the labels takes, and then making objects of them, besides their text.
_BYTES_PER_ROW, _BYTES_PER_HASHED, _BYTES_PER_LABEL = 45, 60, 150


def build_edges(
    u: Strings, v: Strings, w: NDArray[np.float64] | None, line_of: Callable[[int], int]
) -> tuple[EdgeList, list[str]]:
    """One edge per row, and notes on the labels. Without `w`, every weight is 1."""
    empty = pc.or_(pc.equal(u, ""), pc.equal(v, ""))
    if (row := first(empty)) is not None:
        raise invalid(
            line_of(row),
            "a vertex is empty. Fill it in, pick columns with u= and v=, "
            "or pass over a title with skip=.",
        )
    weights = np.ones(len(u)) if w is None else w
    budget.hold(3 * (u.nbytes + v.nbytes) // 2 + _BYTES_PER_ROW * len(u))
    ends = pa.concat_arrays([u, v])
    notes = []
    if _all_plain_integers(ends):
        labels, codes = _number_integers(ends.cast(pa.int64()))
    else:
        encoded = _encoded(ends)
        budget.hold(
            _BYTES_PER_LABEL * len(encoded.dictionary)
            + 6 * encoded.dictionary.nbytes
            + 8 * len(ends)
        )
        labels, codes = _to_labels(encoded.dictionary), encoded.indices.to_numpy().copy()
        notes = label_notes(encoded.dictionary)
    return EdgeList(labels, codes[: len(u)], codes[len(u) :], weights), notes


def _encoded(ends: pa.Array) -> pa.Array:
    budget.hold(3 * ends.nbytes + _BYTES_PER_HASHED * len(ends))
    return ends.dictionary_encode()


def _all_plain_integers(ends: Strings) -> bool:
    """A quick test for the usual ids: no sign, no leading zero, and safely below the limit."""
    return (
        not pc.ascii_is_decimal(ends).false_count
        and first(pc.greater(pc.binary_length(ends), 15)) is None
        and not starts(ends, "0", "^0.").true_count
    )


def _to_labels(distinct: Strings) -> list[Label]:
    labels: list[Label] = []
    for start in range(0, len(distinct), _CHUNK):
        chunk = distinct[start : start + _CHUNK]
        labels += [
            int(text) if whole and abs(int(text)) < _EXACT_LIMIT else text
            for text, whole in zip(
                chunk.to_pylist(), matches(chunk, _CANONICAL).to_pylist(), strict=True
            )
        ]
    return labels


def _number_integers(ends: pa.Array) -> tuple[list[Label], NDArray[np.int32]]:
    """The distinct labels, and each end's index among them. No end is negative."""
    values = ends.to_numpy()
    if len(values) and values.max() < 2 * len(values):
        # Small ids index an array, which is several times faster than hashing them.
        present = np.zeros(values.max() + 1, dtype=np.bool_)
        present[values] = True
        distinct, codes = np.flatnonzero(present), (present.cumsum(dtype=np.int32) - 1)[values]
    else:
        encoded = _encoded(ends)
        distinct, codes = encoded.dictionary.to_numpy(), encoded.indices.to_numpy().copy()
    budget.hold(50 * len(distinct))
    labels: list[Label] = []
    for start in range(0, len(distinct), _CHUNK):
        labels += distinct[start : start + _CHUNK].tolist()
    return labels, codes
