"""From a table to its edges."""

from contextlib import suppress
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from app.edge_list import EdgeList
from app.errors import AmbiguousFile, InvalidFile
from app.formats.arrow import Strings, as_text, pa, pc, texts
from app.formats.columns import time_column
from app.formats.columns.choose import Choice, choose, with_joins
from app.formats.columns.doubts import doubt
from app.formats.columns.labels import are_plain_integers, build_edges, edges_among, keep_vertices
from app.formats.columns.matrix import MOST_ROWS, read_if_matrix
from app.formats.columns.picks import described
from app.formats.columns.plain import with_numbers
from app.formats.columns.table import SAMPLE, Field, Table
from app.formats.columns.times import read_times
from app.formats.columns.vertices import read_vertex_table
from app.formats.columns.weights import find_decimal, read_weights
from app.formats.models import ParsedFile, ReadOptions
from app.formats.read import is_binary
from app.formats.refusals import counting, shown
from app.formats.source import PREVIEW_ROWS, Source
from app.memory import budget
from app.runtime.two_cores import side_by_side

_PREVIEW_COLUMNS = 50


def read_table(
    source: Source,
    table: Table,
    format: str,
    choice: Choice | None = None,
    has_lines: bool = True,
    **how: Any,
) -> ParsedFile:
    """`how` joins `read_as`."""
    options = source.options
    show_first_rows(source, table)
    if options.is_vertex_table and not table.given:
        source.table = table
        return read_vertex_table(source, table, format, **how)
    choice = choice or choose(table, options)
    if source.plain_body:
        table = with_numbers(source, table, choice)
    table = with_joins(table, choice, options)
    if options.no_edge == "empty":
        table = _without_empty_ends(source, table, choice)
    source.table, source.choice = table, choice
    source.notes[:0] = _notes(table, choice, options)
    if choice.w is None:
        edges = _ends(source, table, choice)
    elif (numbers := table.fields[choice.w].numbers) is not None and np.isfinite(numbers).all():
        edges = _ends(source, table, choice, numbers)
    else:
        line_of, field = table.line_of, table.fields[choice.w]
        if options.no_edge == "empty":
            field.fill()
        cells, semicolons = (
            table.column(choice.w, is_weight=True),
            how.get("delimiter") == "semicolon",
        )
        decimal = options.decimal or find_decimal(cells, line_of, semicolons)
        if decimal == "comma":
            source.notes.append("The comma is read as the decimal mark.")
        edges, weights = side_by_side(
            lambda: _ends(source, table, choice),
            lambda: read_weights(cells, line_of, decimal, True, options),
            len(table),
        )
        edges = EdgeList(edges.packed, edges.u, edges.v, weights)
    doubt(source, table, choice, edges, format)
    if choice.t is not None and len(table) and options.wants_times:
        t, how["times"] = read_times(source, table, choice.t, choice.hour)
        edges = edges.replace(t=t)
    elif choice.t is not None and len(table) and options._times == "described":
        with suppress(InvalidFile, AmbiguousFile):  # an import leaves them out, bad or not
            how["times"] = read_times(
                Source(b"", options, source.limits), table, choice.t, choice.hour
            )[1]
    for role, index in zip("uvwt", choice, strict=False):
        if index is not None:
            how[role] = described(table.fields[index], index)
    return source.parsed(edges, table.numbers if has_lines else None, format, **how)


def read_frame(
    source: Source, names: list[str] | None, columns: list[pa.Array], format: str
) -> ParsedFile:
    """Typed columns, with nulls. One named "" is a data frame's index.

    Of a long table, a column that cannot be used may be only its top.
    """
    size = max(map(len, columns), default=0)
    # A long column of numbers is text only at its top, for the chooser.
    is_long = size > max(
        SAMPLE, MOST_ROWS if source.options.format == "matrix" else len(columns) + 1
    )
    typed = [is_long and _is_numbers(column, size) for column in columns]
    tops = [
        column[:SAMPLE] if flag else column for column, flag in zip(columns, typed, strict=True)
    ]
    budget.hold(sum(3 * column.nbytes + 50 * len(column) for column in tops) + 16 * size)
    cells, numbers = [*map(as_text, tops)], np.arange(1, size + 1)
    with counting("Row"):
        is_filled = any(text.null_count < size for text in cells[1:])
        if (is_filled and size <= len(columns)) or source.options.format == "matrix":
            rows = ([texts(names)] if names else []) + _rows(cells, size)
            lines = np.arange(not names, size + 1)
            if matrix := read_if_matrix(source, rows, lines, format, has_lines=False):
                return matrix
        fields = [Field.of(names[i] if names else None, text) for i, text in enumerate(cells)]
        for field, column in compress(zip(fields, columns, strict=True), typed):
            field.numbers = column.to_numpy()
        for field, column in zip(fields, columns, strict=True):
            field.is_text = column.type == pa.large_string() and is_binary(format)
        return read_table(source, Table(fields, numbers, 1), format, has_lines=False)


def show_first_rows(source: Source, table: Table) -> None:
    fields = table.fields[:_PREVIEW_COLUMNS]
    tops = [field.cells[:PREVIEW_ROWS].to_pylist() for field in fields]
    source.first_rows = (
        [field.name for field in fields],
        [
            ["".join(top[row : row + 1])[:80] for top in tops]
            for row in range(min(len(table), PREVIEW_ROWS))
        ],
    )


def _without_empty_ends(source: Source, table: Table, choice: Choice) -> Table:
    """The other end of such a row is still a vertex."""
    ends = [at for at in (choice.u, choice.v) if table.fields[at].numbers is None]
    kept = np.ones(len(table), np.bool_)
    for at in ends:
        table.fields[at].fill()
        kept &= pc.not_equal(table.column(at), "").to_numpy(zero_copy_only=False)
    if kept.all():
        return table
    source.leave_out("Rows left out for an empty end", int(np.count_nonzero(~kept)))
    for at in (choice.u, choice.v) if source.options.wants_vertices else ():
        lone = table.column(at).filter(pa.array(~kept))
        lone = lone.filter(pc.not_equal(lone, ""))
        keep_vertices(source, lone, len(lone))
    budget.hold(sum(field.cells.nbytes + 16 * len(table) for field in table.fields))
    fields = [field.filtered(kept) for field in table.fields]
    return replace(table, fields=fields, numbers=table.numbers[kept])


def _ends(source: Source, table: Table, choice: Choice, w: NDArray[Any] | None = None) -> EdgeList:
    u, v = (table.fields[end].numbers for end in (choice.u, choice.v))
    if u is not None and v is not None and all(map(are_plain_integers, (u, v))):
        kind = np.int32 if max(u.max(), v.max()) < 2**31 else np.int64
        return edges_among(source, 0, u.astype(kind), v.astype(kind), w)
    are_text = [table.fields[end].is_text for end in (choice.u, choice.v)]
    first, second = (table.column(end, is_end=True) for end in (choice.u, choice.v))
    return build_edges(source, first, second, w, table.line_of, are_text)


def _is_numbers(column: pa.Array, size: int) -> bool:
    is_numeric = pa.types.is_integer(column.type) or pa.types.is_floating(column.type)
    return bool(is_numeric and len(column) == size and not column.null_count)


def _rows(columns: list[Strings], size: int) -> list[Strings]:
    if not 0 < size <= MOST_ROWS or any(len(column) < size for column in columns):
        return []
    cells = pa.concat_arrays(columns).fill_null("")
    return [cells.take(np.arange(row, len(cells), size)) for row in range(size)]


def _notes(table: Table, choice: Choice, options: ReadOptions) -> list[str]:
    used = {*choice, time_column.unit_column(table, choice.t)}
    used.update(at for field in table.fields for at in field.parts)
    notes, unused = [], [i for i in range(len(table.fields)) if i not in used]
    if choice.t is not None and not options.wants_times:
        notes.append(
            f"Times are left out, from {table.title(choice.t)}. /timeline and a session with a "
            f"window use them; w={table.pick(choice.t)} would make them weights."
        )
    if choice.w is None:
        is_pair = table.noun == "column" and len(table.fields) == 2
        reason = "The file has two columns" if is_pair else f"No weight {table.noun} is used"
        weight = "event's weight" if options.wants_times else "weight"
        notes.append(f"{reason}, so every {weight} is 1.")
    if unused and table.noun == "field" and table.names:
        notes.append(f"Fields not used: {shown(', '.join(table.names[i] for i in unused))}.")
    elif unused:
        notes.append(f"Columns not used: {', '.join(str(i + 1) for i in unused[:1000])}.")
    return notes
