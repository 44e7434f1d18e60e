"""Long delimited text that is a header and then only numbers, read without a string for each cell.

The choice of columns looks only at a table's top, so that goes the usual way. If anything below
is not plain after all, the whole file goes the usual way, which also words any refusal.
"""

import re
from dataclasses import replace

import numpy as np

from app.formats.arrow import csv, pa
from app.formats.columns.choose import Choice
from app.formats.columns.table import Table
from app.formats.source import Source
from app.memory import budget
from app.runtime.two_cores import side_by_side

LEAST_BYTES = 2**18
_NAME = rb"[A-Za-z_]\w{0,63}+"
_HEADER = rb"(%b([,;|\t ])%b(?:\2%b){0,40}+\r?\n)" % (_NAME, _NAME, _NAME)
_TOP = re.compile(_HEADER + rb"(?:[-+.0-9eE,;|\t ]{3,1000}+\r?\n){250}")
_PIECE = 2**19  # stays in the cache


class NotPlain(Exception):
    pass


def top_of(source: Source) -> Source | None:
    """The file's first rows, as a source that knows of the rest."""
    options, data = source.options, source.data
    is_told = (options.skip, options.encoding, options.decimal, options.ids) != (None,) * 4
    if len(data) < LEAST_BYTES or is_told or options.is_vertex_table or options.may_join:
        return None
    if not (found := _TOP.match(data)):
        return None
    top = Source(found[0], options, source.limits)
    top.outer_notes, top.plain_body = [*source.outer_notes], (data, found.end(1), found[2])
    return top


def with_numbers(source: Source, table: Table, choice: Choice) -> Table:
    """The whole table, in which the chosen columns have their numbers."""
    assert source.plain_body is not None
    (data, start, sign), source.plain_body = source.plain_body, None
    names = [str(i) for i in range(data.count(sign, 0, start) + 1)]
    if len(table.names) != len(names) or table.line_of(0) != 2 or (sign == b";" and b"." in data):
        raise NotPlain
    middle = max(data.rfind(b"\n", 0, len(data) // 2) + 1, start)
    above = data.count(b"\n", start, middle)
    count = above + data.count(b"\n", middle) + (not data.endswith(b"\n"))
    kinds = {
        str(i): pa.int64() if i in choice[:2] else pa.float64() for i in choice if i is not None
    }
    budget.hold(16 * _PIECE + 8 * (len(kinds) + 1) * count)
    columns = {
        name: np.empty(count, "i8" if kind == pa.int64() else "f8") for name, kind in kinds.items()
    }
    how = (
        csv.ReadOptions(column_names=names, use_threads=False),
        csv.ParseOptions(delimiter=sign.decode(), quote_char=False, ignore_empty_lines=False),
        csv.ConvertOptions(column_types=kinds, include_columns=[*kinds], null_values=[]),
    )

    def fill(first: int, last: int, row: int, end: int) -> None:
        while first < last:
            stop = data.find(b"\n", first + _PIECE, last) + 1 or last
            piece = _checked(data[first - 1 : stop], sign)
            for batch in csv.read_csv(pa.BufferReader(piece), *how).to_batches():
                if (row := row + len(batch)) > end:  # a bare CR has ended a line
                    raise NotPlain
                for column, numbers in zip(columns.values(), batch.columns, strict=True):
                    column[row - len(batch) : row] = numbers.to_numpy()
            first = stop
        if row < end:
            raise NotPlain

    try:
        side_by_side(
            lambda: fill(start, middle, 0, above),
            lambda: fill(middle, len(data), above, count),
            count,
        )
    except pa.ArrowInvalid:
        raise NotPlain from None
    fields = [replace(field, numbers=columns.get(str(i))) for i, field in enumerate(table.fields)]
    return replace(table, fields=fields, numbers=np.arange(2, count + 2))


def _checked(piece: bytes, sign: bytes) -> pa.Buffer:
    """The lines after its first byte: only numbers, and no 007, +7 or -0, as labels differ."""
    rare = piece.translate(None, b"0123456789.\r\n" + sign)
    if rare and (rare.translate(None, b"-+eE") or re.search(rb"(?<![eE])(\+|-0(?!\.))", piece)):
        raise NotPlain
    octets = np.frombuffer(piece, np.uint8)
    opens = (octets[:-2] == sign[0]) | (octets[:-2] <= ord("\r"))
    if (opens & (octets[1:-1] == ord("0")) & (octets[2:] - ord("0") < 10)).any():
        raise NotPlain
    return pa.py_buffer(piece)[1:]
