"""Reads an edge list whose columns are separated by commas, tabs or whitespace."""

from app.formats.arrow import first, pc
from app.formats.columns import Choice, choose_columns
from app.formats.dialect import find_rows
from app.formats.header import has_header
from app.formats.lines import Lines
from app.formats.models import Column, ParsedFile, ReadAs, ReadOptions
from app.formats.refusals import ambiguous
from app.formats.table import Table, split_table
from app.formats.values import build_edges


def read_delimited(lines: Lines, options: ReadOptions) -> ParsedFile:
    rows, delimiter = find_rows(lines, options)
    table = _without_blank_columns(split_table(rows, delimiter))
    header = has_header(table, options)
    top = table.row(0)
    choice = choose_columns(top, header, options, table.line_of(0))
    body = table.below_first() if header else table
    if header and options.header is None and choice.w is None:
        _refuse_second_header(body, top, choice)
    weights = None if choice.w is None else body.columns[choice.w]
    edges, label_notes = build_edges(
        body.columns[choice.u], body.columns[choice.v], weights, body.line_of
    )

    def column(index: int) -> Column:
        return Column(position=index + 1, name=top[index] if header else None)

    read_as = ReadAs(
        format="edge_list",
        delimiter=delimiter,
        header=header,
        u=column(choice.u),
        v=column(choice.v),
        w=None if choice.w is None else column(choice.w),
        notes=_notes(choice, len(top), comments=len(lines) - len(rows)) + label_notes,
    )
    numbers = body.numbers  # so that `line_of` does not keep the cells alive
    return ParsedFile(
        edges, read_as, lambda row: int(numbers[row]) if 0 <= row < len(numbers) else None
    )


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


def _notes(choice: Choice, width: int, comments: int) -> list[str]:
    notes = []
    if choice.w is None:
        reason = "The file has two columns" if width == 2 else "No weight column is used"
        notes.append(f"{reason}, so every weight is 1.")
    if unused := [str(i + 1) for i in range(width) if i not in (choice.u, choice.v, choice.w)]:
        notes.append(f"Columns not used: {', '.join(unused)}.")
    if comments:
        notes.append(f"Comment lines left out: {comments}.")
    return notes
