"""Reads an update stream: `+ u v w` inserts an edge and `- u v` deletes one."""

import numpy as np

from app.formats.arrow import first, matches, pc
from app.formats.columns.labels import build_edges
from app.formats.columns.weights import find_decimal, read_weights
from app.formats.decode.cells import split_cells
from app.formats.decode.lines import Lines
from app.formats.models import ParsedFile, lines_of
from app.formats.read.lines.counted import UNWEIGHTED, refuse_picks, without_comments
from app.formats.refusals import invalid, shown
from app.formats.source import Source

_CELL = r'[ \t]+("([^"]|"")*"|[^\s"]\S*)'
_UPDATE = r"^\t*[+-]([ \t]*[,;][ \t]*|[ \t]+)[^\s,;]"


def fits(source: Source) -> bool:
    top = without_comments(source.lines[:5000]).text[:2]
    if not matches(top[:1], _UPDATE).true_count:
        return False
    # A matrix may open with `-` too, but then has more of them, or a next row that does not.
    return bool(matches(top[:1], r"^\t*\+").true_count) or not (
        matches(top, _UPDATE).false_count or matches(top, r"[\s,;]-([\s,;]|$)").true_count
    )


def read(source: Source) -> ParsedFile:
    refuse_picks(source, "updates")
    options, rows = source.options, without_comments(source.lines)
    _, top = rows.top()
    text = pc.utf8_trim_whitespace(rows.text)
    if (sign := top.strip()[1:2]) in (",", ";"):
        text = pc.replace_substring_regex(pc.utf8_rtrim(text, sign), rf"\s*{sign}\s*", " ")
        # Spaces now separate the cells, so none may have been inside one, nor a cell empty.
        odd = rf'"|[^\s{sign}]\s+[^\s{sign}]|{sign}\s*{sign}\s*[^\s{sign}]'
        text = pc.if_else(matches(rows.text, odd), "", text)
    inserts = pc.starts_with(text, "+")
    short = matches(text, rf"^[+-]({_CELL}){{2}}$")
    full = matches(text, rf"^[+-]({_CELL}){{3}}$")
    if (row := first(pc.or_(short, full), False)) is not None:
        line, cause = rows.at(row)
        raise invalid(line, f"{shown(cause)} is not an update. Write `+ u v w` or `- u v`.")
    # Every row gets a fourth cell, so that the stream is a table.
    text = pc.if_else(short, pc.replace_substring_regex(text, "^(.+)$", r'\1 ""'), text)
    columns = split_cells(Lines(text, rows.numbers), "whitespace").columns
    if len(columns) != 4:
        raise invalid(rows.at(0)[0], "this is not an update. Write `+ u v w` or `- u v`.")
    _, u, v, w = columns
    line_of = lines_of(rows.numbers)
    bare = inserts.true_count and not pc.and_(inserts, full).true_count
    if options.weighted is False or (bare and not options.weighted):
        weights = np.ones(len(rows))
        source.notes.append(UNWEIGHTED)
    else:
        w = pc.if_else(inserts, w, "0")
        weights = read_weights(w, line_of, options.decimal or find_decimal(w, line_of, sign == ";"))
    weights[~inserts.to_numpy(zero_copy_only=False)] = np.nan
    return source.parsed(build_edges(source, u, v, weights, line_of), rows.numbers, "updates")
