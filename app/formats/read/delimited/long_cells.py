"""Lets `drop_columns` save a table whose cells, such as outlines or sequences, are too long."""

from app.formats.arrow import first, pc
from app.formats.columns.ids import kept_columns
from app.formats.columns.picks import positions_of
from app.formats.columns.table import Table
from app.formats.decode.cells import MAX_LINE_BYTES, split_cells
from app.formats.decode.lines import Lines
from app.formats.models import Delimiter
from app.formats.refusals import invalid
from app.formats.source import Source
from app.memory import budget

_SIGNS = {"comma": ",", "tab": "\t", "semicolon": ";", "pipe": "|"}


def shortened(source: Source, rows: Lines, delimiter: Delimiter) -> Lines:
    """If a row is too long to split, the columns that are dropped are emptied first."""
    if _first_long(rows) is None:
        return rows
    options, top = source.options, _first_long(rows[:1])
    if (sign := _SIGNS.get(delimiter)) and top is None:
        cells = split_cells(rows[:1], delimiter)
        header = Table.of(cells, cells.row(0))
        needed = {*kept_columns(options, header)}
        if options._id is not None:
            needed.update(positions_of("id", options._id, header, "id_column"))
        cell, text = rf'(?: *"(?:[^"]|"")*" *|[^{sign}]*)', rows.text
        for at in {*range(len(header.fields))} - needed:
            budget.hold(3 * text.nbytes)
            before = f"{cell}[{sign}]" * at
            text = pc.replace_substring_regex(text, f"^({before}){cell}", r"\1")
        is_below = rows.numbers > rows.numbers[0]
        rows = Lines(pc.if_else(is_below, text, rows.text), rows.numbers)
    if (row := _first_long(rows)) is not None:
        raise invalid(
            int(rows.numbers[row]),
            f"a row is over {MAX_LINE_BYTES} bytes. Leave out long cells with drop_columns=.",
            "drop_columns",
        )
    return rows


def _first_long(rows: Lines) -> int | None:
    return first(pc.greater(pc.binary_length(rows.text), MAX_LINE_BYTES))
