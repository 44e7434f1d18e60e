"""Passes over what stands above a table: a title, or the counts of vertices and edges."""

import re

from app.formats.columns.names import names_both_ends
from app.formats.decode.lines import Lines
from app.formats.refusals import invalid, shown

_DEPTH = 12
_COUNT = re.compile(r"[0-9]{1,18}")
_NUMERIC = re.compile(r"[-+]?[0-9.,]+([eE][-+]?[0-9]+)?")
_WORDS = re.compile(r"[^\W\d]+ [^\W\d][^,;\t]*")


def without_preamble(rows: Lines, titled: bool) -> tuple[Lines, list[str]]:
    """Only lines that cannot be edges go, and a note names each."""
    top = [text[:2000] for text in rows.text[:_DEPTH].to_pylist()]
    size, kind = _counts(rows, top), "a count"
    if not size and titled:
        size, kind = _title(top), "a title"
    notes = [f"Line {rows.numbers[i]}, {shown(top[i])}, is read as {kind}." for i in range(size)]
    return rows[size:], notes


def _filled(text: str, signs: str) -> list[str]:
    return [cell for part in re.split(f"[{signs}]", text) if (cell := part.strip(' "'))]


def _signs(text: str) -> str:
    return next((sign for sign in "\t;|," if sign in text), " ")


def _counts(rows: Lines, top: list[str]) -> int:
    """How many lines hold `n`, `n m`, or `n` and then `m`. The edges must bear `m` out."""
    cells = [_filled(text, " \t,;|") for text in top[:3]]
    counts = [len(row) if all(map(_COUNT.fullmatch, row)) else 0 for row in cells]
    if counts[:2] == [1, 1] and len(cells) > 2 and len(cells[2]) > 1:
        if int(cells[1][0]) not in (len(rows) - 2, len(rows) - 2 - _is_header(top[2])):
            raise invalid(
                int(rows.numbers[1]),
                f"this announces {cells[1][0]} edges, but {len(rows) - 2} rows follow. "
                f"If none is missing, pass skip={rows.numbers[1]}.",
                "top_lines",
            )
        return 2
    if len(cells) < 2:
        return 0
    if counts[0] == 1 and len(cells[1]) > 1:
        # Followed by a delimiter, the number may be an edge that has lost its other cells.
        return int(top[0] == cells[0][0])
    wider = len(_filled(top[1], _signs(top[1]))) > 2
    return int(counts[0] == 2 and wider and int(cells[0][1]) == len(rows) - 1)


def _is_header(text: str) -> bool:
    return names_both_ends(_filled(text, _signs(text)))


def _title(top: list[str]) -> int:
    """How many lines stand above a header without having the shape of its rows."""
    if len(top) > 1 and re.fullmatch(r'"?sep=.?"?', top[0]):  # Excel's hint
        return 1 + _title(top[1:])
    for index, text in enumerate(top):
        signs = _signs(text)
        names = _filled(text, signs)
        familiar = _is_header(text)
        if not (familiar or (signs != " " and len(names) > 2)):
            continue
        # `Roads from Bern to Thun` is no header for rows of another shape.
        below = top[index + 1 : index + 2]
        if below and signs == " " and len(below[0].split()) != len(names):
            continue
        if below and signs != " " and below[0].count(signs) < len(names) - 1:
            continue
        if any(map(_NUMERIC.fullmatch, names)):
            if familiar or index:
                # Above a headerless table, only words with no other cell beside them are a title.
                lone = (_filled(line, signs) for line in top[:index])
                titled = all(len(row) == 1 and _WORDS.fullmatch(row[0]) for row in lone)
                return index if titled and signs != " " else 0
            continue
        if (
            not familiar
            and below
            and _is_header(below[0])
            and len(_filled(below[0], signs)) > len(names)
        ):
            continue  # it heads groups of columns
        above = [_filled(line, signs) for line in top[:index]]
        if familiar:
            return index if not any(_like_an_edge(row, len(names)) for row in above) else 0
        return index if all(len(row) <= 1 for row in above) else 0
    return 0


def _like_an_edge(cells: list[str], width: int) -> bool:
    return len(cells) == width and (width == 2 or any(map(_NUMERIC.fullmatch, cells)))
