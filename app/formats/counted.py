"""Reads Matrix Market and DIMACS, which announce their size before their edges."""

import re

from app.formats.arrow import Strings, first, matches, pa, pc, starts
from app.formats.lines import Lines
from app.formats.models import Format, ParsedFile, ReadAs, ReadOptions, lines_of
from app.formats.refusals import invalid, shown
from app.formats.table import split_table
from app.formats.values import build_edges
from app.formats.weights import read_weights

_BANNER = re.compile(
    r"%+\s*matrixmarket\s+matrix\s+coordinate\s+(real|double|integer|pattern)"
    r"\s+(general|symmetric)\s*",
    re.IGNORECASE,
)
_SIZE = re.compile(r"\s*([0-9]{1,18})\s+([0-9]{1,18})\s+([0-9]{1,18})\s*")
_PROBLEM = re.compile(r"\s*p\s+\w+\s+[0-9]{1,18}\s+([0-9]{1,18})\s*")


def read_matrix_market(lines: Lines, options: ReadOptions) -> ParsedFile:
    line, text = lines.top()
    banner = _BANNER.fullmatch(text)
    if not banner and "matrixmarket" in text.lower():
        raise invalid(
            line,
            f"{shown(text)} is not supported. Save the matrix as `coordinate`, with real, "
            "integer or pattern entries, general or symmetric.",
        )
    rows = lines.without(starts(lines.text, "\t%#", r"^\t*[%#]"))
    line, text = rows.top()
    if not (size := _SIZE.fullmatch(text)) or size[1] != size[2]:
        raise invalid(line, f"{shown(text)} is not the size of a square matrix, `n n entries`.")
    rows = rows[1:]
    _check_count(line, int(size[3]), len(rows))
    widths = (2, 3) if not banner else (2,) if banner[1].lower() == "pattern" else (3,)
    columns = _columns(rows, widths, "`row column`" if widths == (2,) else "`row column value`")
    return _parsed("matrix_market", rows, columns, options, [])


def read_dimacs(lines: Lines, options: ReadOptions) -> ParsedFile:
    rows = lines.without(starts(lines.text, "\tc#%", r"^\t*[c#%]"))
    line, text = rows.top()
    if not (problem := _PROBLEM.fullmatch(text)):
        raise invalid(line, f"{shown(text)} is not a DIMACS problem line, `p sp vertices edges`.")
    rows = rows[1:]
    nodes = starts(rows.text, "nv", r"^[nv]\s")
    notes = [f"Vertex lines left out: {nodes.true_count}."] if nodes.true_count else []
    rows = rows.without(nodes)
    if (index := first(matches(rows.text, r"^\t*[ae]\s"), False)) is not None:
        line, text = rows.at(index)
        raise invalid(line, f"{shown(text)} is not an edge. Write `a u v w` or `e u v`.")
    arcs = len(rows) > 0 and rows.at(0)[1].lstrip().startswith("a")
    # Many `e` files count each edge from both ends.
    if arcs or int(problem[1]) != 2 * len(rows):
        _check_count(line, int(problem[1]), len(rows))
    columns = _columns(rows, (4,) if arcs else (3, 4), "`a u v w` or `e u v`")
    return _parsed("dimacs", rows, columns[1:], options, notes)


def _check_count(line: int, announced: int, found: int) -> None:
    if announced != found:
        raise invalid(
            line,
            f"this announces {announced} edges, but {found} follow. "
            "Check that the file is whole, and correct the count if it is.",
        )


def _columns(rows: Lines, widths: tuple[int, ...], shape: str) -> list[Strings]:
    if not len(rows):
        return [pa.array([], pa.large_string())] * max(widths)
    line, text = rows.at(0)
    if len(text.split()) not in widths or len(columns := _split(rows)) not in widths:
        raise invalid(line, f"{shown(text)} should have the form {shape}.")
    return columns


def _split(rows: Lines) -> list[Strings]:
    return split_table(rows, "whitespace").columns


def _parsed(
    format: Format, rows: Lines, columns: list[Strings], options: ReadOptions, notes: list[str]
) -> ParsedFile:
    u, v, *rest = columns
    line_of = lines_of(rows.numbers)
    if (row := first(pc.and_(pc.ascii_is_decimal(u), pc.ascii_is_decimal(v)), False)) is not None:
        raise invalid(line_of(row), f"the vertices of {shown(rows.at(row)[1])} must be integers.")
    # These ids are numbers, not labels: 007 is 7.
    u, v = (pc.replace_substring_regex(ids, "^0+([0-9])", r"\1") for ids in (u, v))
    weights = None
    if rest and options.weighted is not False:
        weights = read_weights(rest[0], line_of, options.decimal or "point")
    elif options.weighted:
        raise invalid(rows.top()[0], "the file has no weights. Leave out weighted=.")
    else:
        notes.append("No weights are read, so every weight is 1.")
    edges, _ = build_edges(u, v, weights, line_of)
    return ParsedFile.of(edges, ReadAs(format=format, notes=notes), rows.numbers)
