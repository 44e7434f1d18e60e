"""Tries rows of delimited text as a matrix. Their number and lengths rule most files out."""

from app.errors import InvalidFile
from app.formats.arrow import matches
from app.formats.columns.matrix import (
    MOST_COLUMNS,
    MOST_ROWS,
    may_hold_matrix,
    not_square,
    read_if_matrix,
    too_wide,
)
from app.formats.columns.names import names_both_ends
from app.formats.columns.square import is_pivot
from app.formats.columns.weights import is_number
from app.formats.decode.cells import split_rows, widths
from app.formats.decode.lines import Lines
from app.formats.models import Delimiter, ParsedFile
from app.formats.refusals import invalid
from app.formats.source import Source

_WIDE = 12  # columns, from which a table is unlikely to list edges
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


def near_miss(source: Source, rows: Lines, delimiter: Delimiter) -> InvalidFile | None:
    """For rows that are no edges: whether they are labelled as a matrix's are."""
    if source.has_picks or len(rows) < 2:
        return None
    top, *below = split_rows(rows[: 3 if rows.text[:200].nbytes > 2**24 else 200], delimiter)
    names = {name for name in top.to_pylist() if name and not is_number(name)}
    first, last = ({row[at].as_py() for row in below if len(row)} for at in (0, -1))
    numbers, line = sum(map(is_number, below[-1][:100].to_pylist())), rows.at(0)[0]
    if len(top) > 3 and is_pivot(top.to_pylist(), ["".join(row[:1].to_pylist()) for row in below]):
        return not_square(line)
    if len(names) < max(len(top) - 1, 3) or not numbers:
        return None
    if any(2 * len(names & side) >= max(min(len(top), len(below)), 4) for side in (first, last)):
        return not_square(line)
    is_numbers = len(first) == len(below) and 4 * numbers > 3 * min(len(top), 100)
    if len(top) >= _WIDE and is_numbers and not names_both_ends(top[:100].to_pylist()):
        return invalid(
            line,
            "each row is a label and then numbers. If those are distances to the labels on top, "
            "pass format=matrix. Allele profiles and other features are no graph: send the "
            "distances between them, as from cgmlst-dists or SciPy's pdist. If each row is an "
            "edge, pass u=, v= and w=.",
            "rectangle",
        )
    return None
