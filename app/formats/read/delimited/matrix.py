"""Tries rows of delimited text as a matrix. Their number and lengths rule most files out."""

import numpy as np

from app.formats.arrow import Strings, matches
from app.formats.columns.matrix import (
    MOST_COLUMNS,
    MOST_ROWS,
    may_hold_matrix,
    read_if_matrix,
    too_wide,
)
from app.formats.columns.square import find_rectangle, find_square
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
    if abs(width - len(rows)) <= 2 and len(rows) > MOST_COLUMNS + 1:
        raise too_wide(rows.at(0)[0])
    if len(rows) > (MOST_ROWS if source.options.format == "matrix" else width + 2):
        return None
    cells = split_rows(rows, delimiter)
    return read_if_matrix(source, cells, rows.numbers, "matrix", delimiter=delimiter)


def read_if_under_comment(
    source: Source, rows: Lines, remarks: Lines, delimiter: Delimiter
) -> ParsedFile | None:
    """A rectangle whose labels on top follow a `#`, as Mash writes them."""
    options, above = source.options, int(remarks.numbers.searchsorted(rows.numbers[0]))
    if not above or options.comments or options.header is False or not may_hold_matrix(source):
        return None
    line, text = remarks.at(above - 1)
    top = remarks[above - 1 : above]
    width, is_told = widths(rows.text[:1], delimiter)[0].as_py(), options.format == "matrix"
    most_rows = MOST_ROWS if is_told else width
    is_prose = delimiter == "whitespace" and text[1:2].isspace()
    if is_prose or widths(top.text, delimiter)[0].as_py() != width or len(rows) > most_rows:
        return None
    cells = [*split_rows(top, delimiter), *split_rows(rows, delimiter)]
    if not (_lacks_only_its_top(cells) and find_rectangle(cells, is_told)):
        return None
    source.notes.append(f"The comment on line {line} names the columns.")
    lines = np.append(line, rows.numbers)
    return read_if_matrix(source, cells, lines, "matrix", delimiter=delimiter)


def _lacks_only_its_top(cells: list[Strings]) -> bool:
    """Whether the rows below the first are labels and numbers, and no square by themselves."""
    top, *below = cells
    label, *numbers = below[0].to_pylist()
    if not any(map(is_number, numbers)):
        return False
    if is_number(label) and not all(map(str.isdigit, top[1:].to_pylist())):
        return False
    square = find_square(below, None)
    if square is None or square.may_hold_labels:
        return True
    return square.labels == "side" and not square.is_plainly_one()
