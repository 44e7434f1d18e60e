"""Matrix Market: a list of entries, or a dense array by columns."""

import re

import numpy as np

from app.formats.columns.matrix import read_matrix
from app.formats.decode.lines import Lines
from app.formats.models import ParsedFile
from app.formats.read.lines.counted import (
    check_count,
    columns_of,
    entries_of,
    read_numbered,
    refuse_picks,
)
from app.formats.refusals import invalid, shown
from app.formats.source import Source
from app.memory import budget

_BANNER = re.compile(
    r"%+\s*matrixmarket\s+matrix\s+(coordinate|array)\s+(real|double|(?:unsigned-)?integer|pattern)"
    r"\s+(general|symmetric)\s*",
    re.IGNORECASE,
)
_SIZE = r"\s*([0-9]{1,18})\s+\1"
_ENTRIES = rf"{_SIZE}\s+([0-9]{{1,18}})\s*"


def fits(source: Source) -> bool:
    if re.match(r"(?i)%+\s*MatrixMarket", source.head):
        return True
    # Without its banner, a size line shows by standing above rows of two.
    size = re.match(
        r"(?:%.*\n)*+([0-9]{1,18})[ \t]+\1[ \t]+([0-9]{1,18})\n\d+\s+\d+\n", source.head
    )
    return size is not None and int(size[2]) == len(source.lines.uncommented()) - 1


def read(source: Source) -> ParsedFile:
    refuse_picks(source, "matrix_market")
    line, text = source.lines.top()
    banner = _BANNER.fullmatch(text)
    if not banner and "matrixmarket" in text.lower():
        raise invalid(
            line,
            f"{shown(text)} is not supported. Save the matrix as `coordinate` or `array`, with "
            "real, integer or pattern entries, general or symmetric.",
        )
    rows = source.lines.uncommented()
    if banner and banner[1].lower() == "array":
        return _read_array(source, rows, banner[3].lower() == "symmetric")
    line, text = rows.top()
    size = re.fullmatch(_ENTRIES, text)
    if not (size and int(size[2]) == len(rows) - 1) and _size_is_a_comment(source, len(rows)):
        source.notes.append("The size line is a comment.")
        count = 0
    elif size:
        rows, count = rows[1:], int(size[1])
        check_count(line, int(size[2]), len(rows))
    else:
        raise invalid(line, f"{shown(text)} is not the size of a square matrix, `n n entries`.")
    widths = (2, 3) if not banner else (2,) if banner[2].lower() == "pattern" else (3,)
    columns = columns_of(rows, widths, "`row column`" if widths == (2,) else "`row column value`")
    return read_numbered(source, rows, columns, "matrix_market", count)


def _size_is_a_comment(source: Source, entries: int) -> bool:
    """As in many of the Network Repository's files, some of which put the entries first."""
    sizes = re.findall(r"(?m)^%+ *([0-9]+) +([0-9]+) +([0-9]+)$", source.head)
    return any((a, c) == (b, str(entries)) or (a, b) == (str(entries), c) for a, b, c in sizes)


def _read_array(source: Source, rows: Lines, is_symmetric: bool) -> ParsedFile:
    line, text = rows.top()
    if not (found := re.fullmatch(rf"{_SIZE}\s*", text)):
        raise invalid(line, f"{shown(text)} is not the size of a square matrix, `n n`.")
    size = int(found[1])
    count = size * (size + 1) // 2 if is_symmetric else size**2
    values, _ = entries_of(source, line, rows[1:], count)
    if not is_symmetric:
        return read_matrix(source, values.reshape(size, size), 1, None, "matrix_market")
    budget.hold(10 * size * size)
    weights, upper = np.empty((size, size)), ~np.tri(size, k=-1, dtype=np.bool_)
    weights[upper] = weights.T[upper] = values
    return read_matrix(source, weights, 1, None, "matrix_market")
