"""A batch as columns, checked as its JSON would be, and its trace as a column."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple, NoReturn, cast

import numpy as np
from numpy.typing import NDArray

from app.api.bodies.arrow_stream import broken, identity
from app.edge_list import EdgeList
from app.errors import InvalidRequest
from app.formats.arrow import buffers, pa, pc
from app.formats.refusals import shown
from app.graph.arrays import Floats, Ints
from app.graph.edge_table import ABSENT
from app.graph.labels import distinct
from app.sessions.updates import Batch
from app.values.packed_labels import NUMBER_LIMIT, PackedLabels
from app.values.times import LARGEST_TIME, PER_SECOND, Date, TimeUnit, as_time

OPS = ("insert", "set", "delete")
INSERT, SET, DELETE, UNKNOWN = range(4)
BYTES_PER_ROW = 250  # to read and apply, besides the labels' text

# Given an update and its index, raises what the JSON body would get.
Refuse = Callable[[dict[str, object], int], NoReturn]


def _is_text(kind: Any) -> bool:
    return kind in (pa.string(), pa.large_string(), pa.string_view(), pa.null())


def _is_label(kind: Any) -> bool:
    return _is_text(kind) or bool(pa.types.is_integer(kind))


def _is_number(kind: Any) -> bool:
    tests = (pa.types.is_integer, pa.types.is_floating, pa.types.is_decimal, pa.types.is_null)
    return any(test(kind) for test in tests)


def _is_time(kind: Any) -> bool:
    return (
        _is_number(kind) or _is_text(kind) or pa.types.is_timestamp(kind) or pa.types.is_date(kind)
    )


COLUMNS = {
    "u": (_is_label, "integers or strings"),
    "v": (_is_label, "integers or strings"),
    "w": (_is_number, "numbers"),
    "op": (_is_text, "strings"),
    "t": (_is_time, "numbers, timestamps or strings"),
}


class _Column(NamedTuple):
    """Row i holds `values[picks[i]]`. Spelling a dictionary out could take far more room."""

    values: Any
    picks: Ints
    is_plain: bool = False  # row i holds `values[i]`

    def cell(self, row: int) -> object:
        return self.values[int(self.picks[row])].as_py()

    def each(self, flags: Any) -> NDArray[Any]:
        by_value = np.asarray(flags.to_numpy(zero_copy_only=False))
        return by_value if self.is_plain else by_value[self.picks]


def text_bytes(table: Any) -> int:
    """What the table's strings take once laid end to end. Views may all point at the same bytes."""
    total = int(table.get_total_buffer_size())
    for chunk in (chunk for column in table.columns for chunk in column.chunks):
        values = chunk.dictionary if pa.types.is_dictionary(chunk.type) else chunk
        if values.type == pa.string_view() and len(values):
            views = np.frombuffer(values.buffers()[1], "<u4", 4 * len(values))
            total += int(views[::4].sum(dtype=np.int64))
    return total


def check_columns(schema: Any, has_times: bool = False) -> None:
    names = schema.names
    if "t" in names and not has_times:
        raise InvalidRequest("The column t is only for a session with a window.")
    for name, kind in zip(names, schema.types, strict=True):
        if name not in COLUMNS or names.count(name) > 1:
            raise InvalidRequest(
                f"The column {shown(name)} is unknown or repeated. Send u, v, w and op."
            )
        fits, wanted = COLUMNS[name]
        if not fits(kind.value_type if pa.types.is_dictionary(kind) else kind):
            raise InvalidRequest(
                f"The column {name} holds {shown(str(kind))}, and must hold {wanted}."
            )
    for name in ("u", "v") if "op" in names or has_times else ("u", "v", "w"):
        if name not in names:
            raise InvalidRequest(f"The column {name} is missing from the stream.")


def only_deletes(table: Any) -> bool:
    if "op" not in table.column_names:
        return "w" in table.column_names and bool(table["w"].null_count == len(table))
    op = _column(table["op"])
    return bool(op.each(pc.equal(op.values, "delete").fill_null(False)).all())


def as_batch(table: Any, refuse: Refuse, has_times: bool = False) -> Batch:
    """Needs `check_columns`."""
    count, names = len(table), table.column_names
    u, v, w = (
        _column(table[n] if n in names else pa.chunked_array([pa.nulls(count)])) for n in "uvw"
    )
    floats = _floats(w.values)
    weights, absent = w.each(floats.fill_null(ABSENT)), w.each(floats.is_null())
    ops, op = np.where(absent & ("w" in names), DELETE, SET), None
    if "op" in names:
        op = _column(table["op"])
        ops = op.each(pc.index_in(op.values, pa.array(OPS, pa.large_string())).fill_null(UNKNOWN))
    unweighted = absent & (ops != DELETE)
    faulty = (ops == UNKNOWN) | np.where(
        absent, unweighted & (not has_times), ~np.isfinite(weights)
    )
    t = _column(table["t"]) if "t" in names else None
    times, is_date = _times(t) if t else (np.full(count if has_times else 0, ABSENT), False)
    if t:
        faulty |= ~(np.abs(times) < LARGEST_TIME) & ~t.each(t.values.is_null())
    faulty |= _is_missing(u) | _is_missing(v)
    if faulty.any():
        row = int(faulty.argmax())
        fields = {"op": op.cell(row) if op else OPS[ops[row]], "u": u.cell(row), "v": v.cell(row)}
        if t:
            fields["t"] = t.cell(row) if _is_text(t.values.type) else float(times[row])
            fields["t"] = fields["t"] if t.values[int(t.picks[row])].is_valid else None
        refuse(fields | {"w": None if absent[row] else float(weights[row])}, row)
    ends = np.column_stack([u.picks, v.picks + len(u.values)]).ravel()
    labels, ends = distinct(_pool(u.values, v.values), ends)
    edges = EdgeList(labels, ends[::2], ends[1::2], np.where(ops == DELETE, ABSENT, weights))
    if not has_times:
        return Batch(edges, ops == INSERT)
    edges.w[unweighted] = 1
    return Batch(edges.replace(t=times), ops == INSERT, unweighted, np.atleast_1d(is_date))


def _floats(numbers: Any) -> Any:
    # Arrow's own cast of a decimal is not the nearest float, and its reading of text is.
    numbers = numbers.cast(pa.string()) if pa.types.is_decimal(numbers.type) else numbers
    return numbers.cast(pa.float64(), safe=False)


def _times(t: _Column) -> tuple[Floats, bool | NDArray[np.bool_]]:
    """NaN for a null and for text that is no time, and whether all, or which, are Dates."""
    values = t.values
    if _is_number(values.type):
        return t.each(_floats(values).fill_null(ABSENT)), False
    if _is_text(values.type):
        distinct = values.dictionary_encode()
        read = [_time(text.as_py()) for text in distinct.dictionary]
        times = pa.array(read, pa.float64()).take(distinct.indices)
        is_date = pa.array([type(time) is Date for time in read], pa.bool_()).take(distinct.indices)
        return t.each(times.fill_null(ABSENT)), t.each(is_date.fill_null(False))
    values = values.cast(pa.timestamp("ms")) if pa.types.is_date(values.type) else values
    ticks, unit = t.each(values.cast(pa.int64()).fill_null(0)), cast(TimeUnit, values.type.unit)
    ticks, unit = (ticks // 1000, "us") if unit == "ns" else (ticks, unit)
    return np.where(t.each(values.is_null()), ABSENT, ticks / PER_SECOND[unit]), True


def _time(text: str) -> float | None:
    with suppress(ValueError):
        return as_time(text)
    return None


def _column(chunked: Any) -> _Column:
    is_dictionary = pa.types.is_dictionary(chunked.type)
    kind = chunked.type.value_type if is_dictionary else chunked.type
    kind = pa.large_string() if _is_text(kind) else kind
    if not is_dictionary:
        return _Column(
            chunked.cast(kind).combine_chunks(), np.arange(len(chunked), dtype=np.int32), True
        )
    values, picks, starts, size = [pa.nulls(1, kind)], [np.zeros(0, np.int32)], {}, 1
    for chunk in chunked.chunks:
        if (key := identity(chunk.dictionary)) not in starts:
            starts[key], size = size, size + len(chunk.dictionary)
            values.append(chunk.dictionary.cast(kind))
        indexes = chunk.indices.cast(pa.int64(), safe=False)
        low, high = pc.min_max(indexes).as_py().values()
        if low is not None and not 0 <= low <= high < len(chunk.dictionary):
            raise broken("an index lies outside its dictionary")
        picks.append(pc.add(indexes, starts[key]).fill_null(0).to_numpy().astype(np.int32))
    return _Column(pa.concat_arrays(values), np.concatenate(picks))


def _is_missing(ends: _Column) -> NDArray[np.bool_]:
    if pa.types.is_integer(ends.values.type):
        return ends.each(ends.values.is_null())
    return ends.each(pc.equal(ends.values, "").fill_null(True))


def _pool(*columns: Any) -> PackedLabels:
    """Their values end to end. No row picks a null."""
    integers = [bool(pa.types.is_integer(values.type)) for values in columns]
    if all(integers):
        numbers = [
            (values.fill_null(0) if values.null_count else values).to_numpy() for values in columns
        ]
        if all(
            int(n.min(initial=0)) > -NUMBER_LIMIT and int(n.max(initial=0)) < NUMBER_LIMIT
            for n in numbers
        ):
            return PackedLabels.of_numbers(
                np.concatenate(numbers, dtype=np.int64, casting="unsafe")
            )
    texts = pa.concat_arrays([values.cast(pa.large_string()) for values in columns])
    return PackedLabels.of_texts(*buffers(texts), np.repeat(integers, list(map(len, columns))))
