"""Reads a table of delimited text: an edge list, unless it turns out to be a matrix."""

from app.formats.arrow import Strings, first, holds, pc, starts
from app.formats.columns import Choice, choose_columns
from app.formats.dialect import find_rows
from app.formats.header import has_header
from app.formats.lines import Lines
from app.formats.matrix import find_square, is_plainly_a_matrix, read_matrix
from app.formats.models import Column, ParsedFile, ReadAs, ReadOptions
from app.formats.refusals import ambiguous
from app.formats.table import Table, split_table
from app.formats.values import build_edges
from app.formats.weights import find_decimal, read_weights
from app.formats.write import GUARDED

_GUARD = "^'[" + "".join(rf"\x{ord(sign):02x}" for sign in GUARDED) + "]"


def read_delimited(lines: Lines, options: ReadOptions) -> ParsedFile:
    rows, delimiter, notes = find_rows(lines, options)
    table = split_table(rows, delimiter)
    if options.format == "matrix" or _is_matrix(table, options):
        matrix = read_matrix(table, delimiter, options)
        matrix.read_as.notes.extend(notes)
        return matrix
    table = _without_blank_columns(table)
    header = has_header(table, options)
    top = table.row(0)
    choice = choose_columns(top, header, options, table.line_of(0))
    body = table.below_first() if header else table
    if header and options.header is None and choice.w is None:
        _refuse_second_header(body, top, choice)
    weights = None
    if choice.w is not None:
        cells = body.columns[choice.w]
        decimal = options.decimal or find_decimal(cells, body.line_of, delimiter == "semicolon")
        weights = read_weights(cells, body.line_of, decimal)
        if decimal == "comma":
            notes.append("The comma is read as the decimal mark.")
    u, v = (_unguarded(body.columns[end], notes) for end in (choice.u, choice.v))
    edges, label_notes = build_edges(u, v, weights, body.line_of)

    def column(index: int) -> Column:
        return Column(position=index + 1, name=top[index] if header else None)

    read_as = ReadAs(
        format="edge_list",
        delimiter=delimiter,
        header=header,
        u=column(choice.u),
        v=column(choice.v),
        w=None if choice.w is None else column(choice.w),
        notes=list(dict.fromkeys(_notes(choice, len(top)) + notes + label_notes)),
    )
    return ParsedFile.of(edges, read_as, body.numbers)


def _is_matrix(table: Table, options: ReadOptions) -> bool:
    settled = (options.format, options.header, options.u, options.v, options.w)
    if any(option is not None for option in settled) or len(table) > len(table.columns) + 1:
        return False
    return (square := find_square(table)) is not None and is_plainly_a_matrix(square)


def _unguarded(labels: Strings, notes: list[str]) -> Strings:
    """Undo the apostrophe that keeps a spreadsheet from running a label such as `=1+1`."""
    if not holds(labels, "'"):
        return labels
    guarded = starts(labels, "'", _GUARD)
    if guarded.true_count:
        notes.append("An apostrophe that guards a label such as '=1+1 is dropped.")
    return pc.if_else(guarded, pc.utf8_slice_codeunits(labels, 1), labels)


def _without_blank_columns(table: Table) -> Table:
    """Drop what trailing delimiters leave. An empty third column stays: it is missing weights."""
    columns = list(table.columns)
    while len(columns) > 3 and first(pc.equal(columns[-1], ""), False) is None:
        columns.pop()
    return Table(columns, table.numbers)


def _refuse_second_header(body: Table, names: list[str], choice: Choice) -> None:
    """Joined files repeat their header, and with no weight to fail it would pass for an edge."""
    same = pc.and_(*(pc.equal(body.columns[i], names[i]) for i in (choice.u, choice.v)))
    if (row := first(same)) is not None:
        raise ambiguous(
            body.line_of(row),
            "this row repeats the header. Remove it, or pass header=true if it is an edge.",
        )


def _notes(choice: Choice, width: int) -> list[str]:
    notes = []
    if choice.w is None:
        reason = "The file has two columns" if width == 2 else "No weight column is used"
        notes.append(f"{reason}, so every weight is 1.")
    if unused := [str(i + 1) for i in range(width) if i not in (choice.u, choice.v, choice.w)]:
        notes.append(f"Columns not used: {', '.join(unused)}.")
    return notes
