"""Mends the refusal of an edge list whose rows are likely to have another layout."""

from app.errors import AmbiguousFile, InvalidFile
from app.formats.arrow import Strings, matches
from app.formats.columns.matrix import not_square
from app.formats.columns.names import names_both_ends
from app.formats.columns.square import ENTRY, is_pivot
from app.formats.columns.weights import is_number
from app.formats.decode.cells import split_rows, widths
from app.formats.decode.lines import Lines
from app.formats.models import Delimiter
from app.formats.read.delimited.dialect import splits_two_ways
from app.formats.refusals import invalid
from app.formats.source import Source

Refusal = InvalidFile | AmbiguousFile

_WIDE = 12  # columns, from which a table is unlikely to list edges
_SAMPLE = 200
_OF_COLUMNS = ("columns", "time_column", "weight_column", "header", "empty_vertex")


def mended(refusal: Refusal, source: Source, rows: Lines, delimiter: Delimiter) -> Refusal:
    rows = rows[: 3 if rows.text[:_SAMPLE].nbytes > 2**24 else _SAMPLE]
    is_of_columns = refusal.reason in _OF_COLUMNS
    may_be_spaced = is_of_columns and delimiter == "tab" and not source.options.delimiter
    if may_be_spaced and _splits_at_spaces(rows):
        line, text = rows.at(0)
        if refusal.reason == "header" and all(map(is_number, text.split())):
            return splits_two_ways(line, text, "tab")
        refusal = _with(refusal, "If spaces separate columns too, pass delimiter=whitespace.")
    if not source.has_picks and len(rows) > 1:
        (top, *below), line = split_rows(rows, delimiter), rows.at(0)[0]
        if better := _near_miss(top, below, line):
            return better
        if is_of_columns and _is_rectangle(top, below) and "format=" not in refusal.detail:
            if refusal.reason == "weight_column" and refusal.fields.get("line") == rows.at(1)[0]:
                return _rectangle(line)  # its labels were taken for weights
            return _with(
                refusal, "If these are distances to the labels on top, pass format=matrix."
            )
    return refusal


def _splits_at_spaces(rows: Lines) -> bool:
    spaced = widths(rows.text, "whitespace").unique().to_pylist()
    return len(spaced) == 1 and bool(spaced[0] > widths(rows.text[:1], "tab")[0].as_py())


def _with(refusal: Refusal, advice: str) -> Refusal:
    return type(refusal)(f"{refusal.detail} {advice}", reason=refusal.reason, **refusal.fields)


def _near_miss(top: Strings, below: list[Strings], line: int) -> InvalidFile | None:
    """If the rows are labelled as a matrix's are, any advice on edges would be wrong."""
    names = {name for name in top.to_pylist() if name and not is_number(name)}
    first, last = ({row[at].as_py() for row in below if len(row)} for at in (0, -1))
    numbers = sum(map(is_number, below[-1][:100].to_pylist()))
    if len(top) > 3 and is_pivot(top.to_pylist(), ["".join(row[:1].to_pylist()) for row in below]):
        return not_square(line)
    if len(names) < max(len(top) - 1, 3) or not numbers:
        return None
    if any(2 * len(names & side) >= max(min(len(top), len(below)), 4) for side in (first, last)):
        return not_square(line)
    is_numbers = len(first) == len(below) and 4 * numbers > 3 * min(len(top), 100)
    if len(top) >= _WIDE and is_numbers and not names_both_ends(top[:100].to_pylist()):
        return _rectangle(line)
    return None


def _is_rectangle(top: Strings, below: list[Strings]) -> bool:
    """Whether each row is a label of its own and then numbers, under names that are no ends'."""
    if any(len(row) < 2 or matches(row[1:100], ENTRY).false_count for row in below):
        return False
    names, side = top[:100].to_pylist(), {row[0].as_py() for row in below}
    has_words = not all(map(is_number, side)) or not any(map(is_number, names))
    return len(side) == len(below) and has_words and not names_both_ends(names)


def _rectangle(line: int) -> InvalidFile:
    return invalid(
        line,
        "each row is a label and then numbers. If those are distances to the labels on top, "
        "pass format=matrix. If they are allele profiles, import them into a session that has a "
        "metric, such as hamming. For other features, send the distances between them, as from "
        "SciPy's pdist. If each row is an edge, pass u=, v= and w=.",
        "rectangle",
    )
