"""DIMACS: a problem line, and then arcs or edges."""

import re

from app.formats.arrow import first, matches, starts
from app.formats.models import ParsedFile
from app.formats.read.lines.counted import (
    check_count,
    columns_of,
    read_numbered,
    refuse_picks,
    without_comments,
)
from app.formats.refusals import invalid, shown
from app.formats.source import Source

_PROBLEM = re.compile(r"\s*p\s+\w+\s+([0-9]{1,18})\s+([0-9]{1,18})\s*")


def fits(source: Source) -> bool:
    top = without_comments(source.lines[:5000]).text[:1]
    return bool(matches(top, r"^\t*p\s+[a-z]+\s+\d+\s+\d+\s*$").true_count)


def read(source: Source) -> ParsedFile:
    refuse_picks(source, "dimacs")
    rows = source.lines.uncommented("c#%")
    line, text = rows.top()
    if not (problem := _PROBLEM.fullmatch(text)):
        raise invalid(line, f"{shown(text)} is not a DIMACS problem line, `p sp vertices edges`.")
    rows = rows[1:]
    if (nodes := starts(rows.text, "nv", r"^[nv]\s")).true_count:
        source.notes.append(f"Vertex lines left out: {nodes.true_count}.")
    rows = rows.without(nodes)
    if (index := first(matches(rows.text, r"^\t*[ae]\s"), False)) is not None:
        line, text = rows.at(index)
        raise invalid(line, f"{shown(text)} is not an edge. Write `a u v w` or `e u v`.")
    arcs = len(rows) > 0 and rows.at(0)[1].lstrip().startswith("a")
    # Many `e` files count each edge from both ends.
    if arcs or int(problem[2]) != 2 * len(rows):
        check_count(line, int(problem[2]), len(rows))
    columns = columns_of(rows, (4,) if arcs else (3, 4), "`a u v w` or `e u v`")
    return read_numbered(source, rows, columns[1:], "dimacs", int(problem[1]))
