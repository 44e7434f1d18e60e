"""Turns columns of text into numbered vertices and their labels."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from app.edge_list import EdgeList
from app.formats.arrow import Strings, buffers, matches, pa
from app.formats.columns.oddities import as_numbers, remark_on
from app.formats.refusals import invalid
from app.formats.source import Source
from app.memory import budget
from app.runtime.two_cores import side_by_side
from app.values.packed_labels import PackedLabels
from app.values.vertex_list import VertexList

# The integers that `str(int(text))` gives back unchanged, short enough for int64.
_CANONICAL = r"^(0|-?[1-9][0-9]{0,15})$"
_WHOLE = r"^(0|-?[1-9][0-9]{0,999})$"
# From here on, a JSON client that reads numbers as doubles would change the label.
_EXACT_LIMIT = 2**53
_ZERO = ord("0")
# What numbering the labels takes, and then comparing them, besides their text.
_BYTES_PER_ROW, _BYTES_PER_HASHED, _BYTES_PER_LABEL = 45, 60, 150


def build_edges(
    source: Source,
    u: Strings,
    v: Strings,
    w: NDArray[np.float64] | None,
    line_of: Callable[[int], int],
    are_text: Sequence[Any] = (),
) -> EdgeList:
    """One edge per row. Without `w`, every weight is 1."""
    advice = "pass no_edge=empty or pick columns with u= and v=", "empty_vertex"
    labels, codes = number_cells(source, [u, v], line_of, *advice, are_text)
    return EdgeList(labels, codes[: len(u)], codes[len(u) :], np.ones(len(u)) if w is None else w)


def number_cells(
    source: Source,
    columns: list[Strings],
    line_of: Callable[[int], int],
    way_out: str,
    code: str,
    are_text: Sequence[Any] = (),
) -> tuple[PackedLabels, NDArray[np.int32]]:
    """The distinct labels of one or two columns, and each cell's index among them.

    `are_text` says of each column, or of each of its cells, whether the file types it as text.
    """
    offsets, rows = [buffers(column)[0] for column in columns], len(columns[0])
    if (empty := np.any([at[1:] == at[:-1] for at in offsets], axis=0)).any():
        raise invalid(
            line_of(int(empty.argmax())),
            f"a vertex is empty. Fill it in, or if it is none, {way_out}."
            + " To pass over a title, use skip=." * bool(empty[0]),
            code,
        )
    budget.hold(3 * sum(column.nbytes for column in columns) // 2 + _BYTES_PER_ROW * rows)
    numbers = side_by_side(
        lambda: [_plain_integers(columns[0])], lambda: [*map(_plain_integers, columns[1:])], rows
    )
    if all(column is not None for column in (*numbers[0], *numbers[1])):
        labels, codes = _number_integers(pa.concat_arrays(numbers[0] + numbers[1]))
    elif len(columns) == 1 and _are_surely_distinct(columns[0]):
        every = np.arange(rows, dtype=np.int32)
        labels, codes = _number_texts(source, pa.DictionaryArray.from_arrays(every, columns[0]))
    else:
        labels, codes = _number_texts(source, _encoded(pa.concat_arrays(columns)))
    for at, is_text in enumerate(are_text if source.options.ids == "typed" else ()):
        is_integer = np.logical_not(is_text)
        if len(labels.offsets) and is_integer.any():
            is_integer = is_integer & matches(columns[at], _WHOLE).to_numpy(zero_copy_only=False)
        labels.as_integer[codes[at * rows :][:rows]] = is_integer
    return labels, codes


def keep_vertices(source: Source, names: Strings | int, count: int) -> None:
    """Of a format that declares them: `names`, or that many numbers that count from it."""
    if source.options.wants_vertices:
        source.limits.check("max_edges", count, "The number of vertices that the file declares")
        budget.hold(_BYTES_PER_LABEL * count)
        if isinstance(names, int):
            labels = PackedLabels.of_numbers(np.arange(names, names + count))
        else:
            labels = _number_texts(source, _encoded(names))[0]
        source.vertices.append(VertexList(labels))


def edges_among(
    source: Source,
    names: Strings | int,
    u: NDArray[np.integer[Any]],
    v: NDArray[np.integer[Any]],
    w: NDArray[np.float64] | None,
) -> EdgeList:
    """For ends that are indexes into `names`, or are numbers themselves that count from it."""
    budget.hold(2 * _BYTES_PER_ROW * len(u))
    kind = np.int32 if u.dtype == v.dtype == np.int32 else np.int64
    numbered, codes = _number_integers(pa.array(np.concatenate((u, v), dtype=kind)))
    if isinstance(names, int):
        labels = PackedLabels.of_numbers(numbered.numbers + names)
    else:
        labels, among = _number_texts(source, _encoded(names.take(numbered.numbers)))
        codes = among[codes]
    weights = np.ones(len(u)) if w is None or source.options.weighted is False else w
    return EdgeList(labels, codes[: len(u)], codes[len(u) :], weights)


def are_plain_integers(ends: NDArray[Any]) -> bool:
    """As `_plain_integers` asks of their text."""
    is_whole = ends.dtype.kind != "f" or not (np.signbit(ends) | (ends != np.floor(ends))).any()
    return bool(is_whole and ends.min() >= 0 and ends.max() < 10**15)


def _number_texts(source: Source, ends: pa.Array) -> tuple[PackedLabels, NDArray[np.int32]]:
    distinct, codes = ends.dictionary, ends.indices.to_numpy().copy()
    budget.hold(_BYTES_PER_LABEL * len(distinct) + 6 * distinct.nbytes)
    if source.options.ids == "numbers":
        merged = as_numbers(distinct).dictionary_encode()
        distinct, codes = merged.dictionary, merged.indices.to_numpy()[codes]
    remark_on(source, distinct)
    return _to_labels(distinct), codes


def _are_surely_distinct(cells: Strings) -> bool:
    """By their first and last eight bytes. Sorting those is far quicker than hashing the cells."""
    offsets, octets = buffers(cells)
    padded = np.concatenate((octets[: offsets[-1]], np.zeros(8, np.uint8)))
    words = np.ndarray(len(padded) - 7, "<u8", padded, strides=(1,))
    sizes = np.minimum(np.diff(offsets), 8)
    first, last = words[offsets[:-1]], words[offsets[1:] - sizes]
    keys = (first + last * np.uint64(0x9E3779B97F4A7C15)) << (64 - 8 * sizes).astype(np.uint64)
    keys.sort()
    return bool((keys[1:] != keys[:-1]).all())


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
        distinct = np.flatnonzero(present)
        if len(distinct) < len(present):
            values = (present.cumsum(dtype=np.int32) - 1)[values]
        codes = np.require(values, np.int32, "W")
    else:
        encoded = _encoded(ends)
        distinct, codes = encoded.dictionary.to_numpy(), encoded.indices.to_numpy().copy()
    return PackedLabels.of_numbers(distinct), codes
