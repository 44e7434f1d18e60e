"""Tries rows of delimited text as a matrix. Their number and lengths rule most files out."""

from app.errors import InvalidFile
from app.formats.arrow import matches
from app.formats.columns.matrix import (
    MOST_COLUMNS,
    may_hold_matrix,
    not_square,
    read_if_matrix,
    too_wide,
)
from app.formats.columns.square import is_pivot
from app.formats.columns.weights import is_number
from app.formats.decode.cells import split_rows, widths
from app.formats.decode.lines import Lines
from app.formats.models import Delimiter, ParsedFile
from app.formats.source import Source

_SIGNS: dict[Delimiter, str] = {"semicolon": ";", "pipe": "[|]", "tab": "\t", "comma": ","}


def read_if_triangle(source: Source, rows: Lines) -> ParsedFile | None:
    """Its shortest row has no delimiter, and would pass for a title or a count."""
    if not (2 < len(rows) <= MOST_COLUMNS + 1 and may_hold_matrix(source)):
        return None
    middle = rows.text[len(rows) // 2 :][:1]
    found = (name for name, sign in _SIGNS.items() if matches(middle, sign).true_count)
    delimiter = source.options.delimiter or next(found, "whitespace")
    before, last = widths(rows.text[-2:], delimiter).to_pylist()
    return read_if_square(source, rows, delimiter) if abs(last - before) == 1 else None


def read_if_square(source: Source, rows: Lines, delimiter: Delimiter) -> ParsedFile | None:
    if not may_hold_matrix(source):
        return None
    width = max(widths(part, delimiter)[-1].as_py() for part in (rows.text[:2], rows.text[-1:]))
    if abs(width - len(rows)) > 2:
        return None
    if len(rows) > MOST_COLUMNS + 1:
        raise too_wide(rows.at(0)[0])
    cells = split_rows(rows, delimiter)
    return read_if_matrix(source, cells, rows.numbers, "matrix", delimiter=delimiter)


def near_miss(source: Source, rows: Lines, delimiter: Delimiter) -> InvalidFile | None:
    """For rows that are no edges: whether they are labelled as a matrix's are."""
    if source.has_picks or not 2 < len(rows) <= MOST_COLUMNS + 1 or rows.text.nbytes > 2**24:
        return None
    top, *below = split_rows(rows[:200], delimiter)
    if len(top) > 3 and is_pivot(top.to_pylist(), ["".join(row[:1].to_pylist()) for row in below]):
        return not_square(rows.at(0)[0])
    names = {name for name in top.to_pylist() if name and not is_number(name)}
    sides = ({row[at].as_py() for row in below if len(row)} for at in (0, -1))
    has_numbers = any(map(is_number, below[-1].to_pylist()))
    is_labelled = any(2 * len(names & side) >= max(min(len(top), len(below)), 4) for side in sides)
    if len(names) >= max(len(top) - 1, 3) and has_numbers and is_labelled:
        return not_square(rows.at(0)[0])
    return None
