"""Turns columns of text into labels and weights, for any format that has such columns."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from app.edge_list import EdgeList
from app.formats.arrow import Strings, buffers, matches, pa
from app.formats.oddities import label_notes
from app.formats.refusals import invalid
from app.memory import budget
from app.packed_labels import PackedLabels
from app.two_cores import side_by_side

# The integers that `str(int(text))` gives back unchanged, short enough for int64.
_CANONICAL = r"^(0|-?[1-9][0-9]{0,15})$"
# From here on, a JSON client that reads numbers as doubles would change the label.
_EXACT_LIMIT = 2**53
_ZERO = ord("0")
# What numbering the labels takes, and then comparing them, besides their text.
_BYTES_PER_ROW, _BYTES_PER_HASHED, _BYTES_PER_LABEL = 45, 60, 150


def build_edges(
    u: Strings, v: Strings, w: NDArray[np.float64] | None, line_of: Callable[[int], int]
) -> tuple[EdgeList, list[str]]:
    """One edge per row, and notes on the labels. Without `w`, every weight is 1."""
    (at_u, _), (at_v, _) = buffers(u), buffers(v)
    if (empty := (at_u[1:] == at_u[:-1]) | (at_v[1:] == at_v[:-1])).any():
        raise invalid(
            line_of(int(empty.argmax())),
            "a vertex is empty. Fill it in, pick columns with u= and v=, "
            "or pass over a title with skip=.",
        )
    weights = np.ones(len(u)) if w is None else w
    budget.hold(3 * (u.nbytes + v.nbytes) // 2 + _BYTES_PER_ROW * len(u))
    notes = []
    numbers = side_by_side(lambda: _plain_integers(u), lambda: _plain_integers(v), len(u))
    if numbers[0] is not None and numbers[1] is not None:
        labels, codes = _number_integers(pa.concat_arrays(numbers))
    else:
        encoded = _encoded(pa.concat_arrays([u, v]))
        distinct, codes = encoded.dictionary, encoded.indices.to_numpy().copy()
        budget.hold(_BYTES_PER_LABEL * len(distinct) + 6 * distinct.nbytes)
        labels, notes = _to_labels(distinct), label_notes(distinct)
    return EdgeList(labels, codes[: len(u)], codes[len(u) :], weights), notes


def _encoded(ends: pa.Array) -> pa.Array:
    budget.hold(3 * ends.nbytes + _BYTES_PER_HASHED * len(ends))
    return ends.dictionary_encode()


def _plain_integers(ends: Strings) -> pa.Array | None:
    """The usual ids, if all are: no sign, no leading zero, and safely below the limit."""
    offsets, octets = buffers(ends)
    text, sizes = octets[offsets[0] : offsets[-1]], np.diff(offsets)
    if (
        text.min(initial=_ZERO) < _ZERO
        or text.max(initial=0) > _ZERO + 9
        or sizes.max(initial=0) > 15
    ):
        return None
    return None if ((octets[offsets[:-1]] == _ZERO) & (sizes > 1)).any() else ends.cast(pa.int64())


def _to_labels(distinct: Strings) -> PackedLabels:
    as_integer = matches(distinct, _CANONICAL).to_numpy(zero_copy_only=False, writable=True)
    whole = np.flatnonzero(as_integer)
    as_integer[whole] = np.abs(distinct.take(whole).cast(pa.int64()).to_numpy()) < _EXACT_LIMIT
    return PackedLabels.of_texts(*buffers(distinct), as_integer)


def _number_integers(ends: pa.Array) -> tuple[PackedLabels, NDArray[np.int32]]:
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
    return PackedLabels.of_numbers(distinct), codes
