"""A session's own listing of its vertices, in the typed form that `app.formats.listing` defines."""

import re

import numpy as np
from numpy.typing import NDArray

from app.formats.arrow import Strings, matches, pa, pc
from app.formats.columns.attributes import BYTES_PER_VALUE, as_objects
from app.formats.columns.oddities import unguarded
from app.formats.columns.table import Field, Table
from app.formats.columns.vertices import read_vertex_table
from app.formats.decode.lines import Lines
from app.formats.listing import JSON_NUMBER, PLAIN_START, TYPED_START, attribute_name, worked_out
from app.formats.models import ParsedFile
from app.formats.source import Source
from app.memory import budget
from app.values.vertex_list import Attribute

_CELL = r'"(?:[^"]|"")*"|[^",\s]*'
_MARK = "\x01"  # no line has it


def fits(rows: Lines) -> bool:
    """In either form."""
    starts = "|".join(map(re.escape, (PLAIN_START, TYPED_START)))
    return bool(matches(rows.text[:1], f"^({starts})(,|$)").true_count)


def read_if_typed(source: Source, rows: Lines) -> ParsedFile | None:
    """None too if it has been edited out of that form, so that it is read as any table is."""
    options = source.options
    is_told = options.header is False or options.delimiter not in (None, "comma") or options.decimal
    if is_told or not rows.at(0)[1].startswith(TYPED_START) or not (columns := _split(rows)):
        return None
    fields, given, names, bare = [], [], dict[int, str](), dict[int, str]()
    for at, column in enumerate(columns):
        is_quoted = pc.starts_with(column, '"')
        inner = pc.replace_substring(pc.utf8_slice_codeunits(column, 1, -1), '""', '"')
        cells = unguarded(source, pc.if_else(is_quoted, inner, column))
        fields.append(Field(title := cells[0].as_py(), cells[1:]))
        given.append(_attribute(column[1:], cells[1:]))
        (names if is_quoted[0].as_py() else bare)[at] = title
    ours = worked_out(["id", *bare.values()])
    names |= {at: attribute_name(title) for at, title in bare.items() if title not in ours}
    table = Table(fields, rows.numbers[1:], rows.at(0)[0])
    named = dict(sorted(names.items()))
    return read_vertex_table(
        source, table, "edge_list", given, named, delimiter="comma", header=True
    )


def _split(rows: Lines) -> list[Strings]:
    """Into columns whose cells keep their quotes. There are none unless the rows are strict CSV."""
    if matches(rows.text, f"^(?:{_CELL})(?:,(?:{_CELL}))*$").false_count:
        return []
    budget.hold(8 * rows.text.nbytes + 40 * pc.sum(pc.count_substring(rows.text, ",")).as_py())
    ended = pc.binary_join_element_wise(rows.text, *pa.array([",", ""], rows.text.type))
    cells = pc.split_pattern(pc.replace_substring_regex(ended, f"({_CELL}),", rf"\1{_MARK}"), _MARK)
    widths = pc.list_value_length(cells).unique().to_pylist()
    return [pc.list_element(cells, at) for at in range(widths[0] - 1)] if len(widths) == 1 else []


def _attribute(written: Strings, cells: Strings) -> Attribute:
    """From a column as it is written, and the same without its quotes and guards."""
    budget.hold(BYTES_PER_VALUE * len(cells) + 2 * cells.nbytes)

    def rows_like(pattern: str) -> NDArray[np.intp]:
        return np.flatnonzero(matches(written, f"^({pattern})$").to_numpy(zero_copy_only=False))

    values = as_objects(cells)
    booleans, numbers = rows_like("true|false"), rows_like(JSON_NUMBER)
    values[booleans] = values[booleans] == "true"
    floats = cells.take(numbers).cast(pa.float64()).to_numpy()
    is_whole = np.isin(numbers, rows_like("-?[0-9]+"))
    is_float = ~is_whole & np.isfinite(floats)
    values[numbers[is_float]] = floats[is_float]
    # An integer of more than 64 bits stays text, as it does in any table.
    for row in numbers[is_whole & (np.abs(floats) <= 2.0**63)]:
        if -(2**63) <= (integer := int(values[row])) < 2**63:
            values[row] = integer
    filled = np.flatnonzero(pc.not_equal(written, "").to_numpy(zero_copy_only=False))
    return Attribute.of(filled, values[filled])
