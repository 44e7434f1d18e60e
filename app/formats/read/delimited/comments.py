"""Comment lines, and what they say about the table below them."""

import re
from typing import NamedTuple

from app.formats.arrow import first, matches, pc, starts
from app.formats.columns.names import named_for, names_both_ends, twins
from app.formats.columns.weights import is_number
from app.formats.decode.cells import widths
from app.formats.decode.lines import Lines
from app.formats.models import Delimiter
from app.formats.refusals import ambiguous, invalid, shown
from app.formats.source import Source

_KONECT = re.compile(r"%\s*(bip|sym|asym)\s+(\w*weighted|\w*signed|positive|dynamic)\b")


class Header(NamedTuple):
    line: int
    names: list[str]


def split(source: Source, lines: Lines) -> tuple[Lines, Lines]:
    """The rows, of which there is at least one, and the comments."""
    rows, comments = lines, lines[:0]
    marked = starts(lines.text, "\t#%", r"^\t*[#%]")
    if source.options.comments is not False and marked.true_count:
        rows, comments = lines.without(marked), lines.without(pc.invert(marked))
        source.notes.append(f"Comment lines left out: {len(comments)}.")
    if not len(rows):
        hint = "If its lines are not comments, pass comments=false."
        hint = hint if len(lines) else "To import an empty file, pass format=jsonl."
        cause = f"the file has no rows. Each edge needs a row of `u,v` or `u,v,w`. {hint}"
        raise invalid(1, cause, "comments" if len(lines) else "format")
    return rows, comments


def header(comments: Lines, top_line: int, top: list[str]) -> Header | None:
    """The last comment above a first row of data, if it has familiar names for all the cells."""
    above = int(comments.numbers.searchsorted(top_line))
    if not above or (names_both_ends(top) and not any(map(is_number, top))):
        return None
    line, text = comments.at(above - 1)
    text = text[: 2**16].strip().lstrip("#%").strip().rstrip(",;|")
    for cells in (re.split(r"[,;|\t]", text), text.split()):
        names = [cell.strip(' "') for cell in cells]
        is_familiar = names_both_ends(names) or (named_for("w", names) and twins(names))
        is_data = len(top) == 2 or any(map(is_number, top))
        if len(names) == len(top) and is_familiar and is_data and not any(map(is_number, names)):
            return Header(line, names)
    return None


def konect(comments: Lines) -> tuple[str, str] | None:
    """The kind of graph and of weights that a KONECT file declares."""
    lines = (text[:100].lower() for text in comments.text[:20].to_pylist())
    return next(((found[1], found[2]) for found in map(_KONECT.match, lines) if found), None)


def refuse_rows_among(
    comments: Lines, rows: Lines, delimiter: Delimiter, header: Header | None
) -> None:
    """`#python,#rust,3` may be an edge. A mark followed by a space is taken at its word."""
    if not len(comments):
        return
    fits = pc.equal(widths(comments.text, delimiter), widths(rows.text[:1], delimiter)[0])
    fits = pc.and_(fits, comments.numbers != (header.line if header else 0))
    if (index := first(pc.and_(fits, matches(comments.text, r"^\t*[#%]+[^#% ]")))) is not None:
        line, text = comments.at(index)
        raise ambiguous(
            line,
            f"{shown(text)} may be a comment or a row. Pass comments=true or comments=false.",
            "comments",
        )
