"""Reads an update stream: `+ u v w` inserts an edge and `- u v` deletes one."""

import numpy as np

from app.formats.arrow import first, matches, pc, starts
from app.formats.lines import Lines
from app.formats.models import ParsedFile, ReadAs, ReadOptions, lines_of
from app.formats.refusals import invalid, shown
from app.formats.table import split_table
from app.formats.values import build_edges
from app.formats.weights import find_decimal, read_weights

_CELL = r'[ \t]+("([^"]|"")*"|[^\s"]\S*)'


def read_updates(lines: Lines, options: ReadOptions) -> ParsedFile:
    rows = lines.without(starts(lines.text, "\t#%c", r"^\t*([#%]|c(\s|$))"))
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
    columns = split_table(Lines(text, rows.numbers), "whitespace").columns
    if len(columns) != 4:
        raise invalid(rows.at(0)[0], "this is not an update. Write `+ u v w` or `- u v`.")
    _, u, v, w = columns
    line_of, notes = lines_of(rows.numbers), []
    bare = inserts.true_count and not pc.and_(inserts, full).true_count
    if options.weighted is False or (bare and not options.weighted):
        weights = np.ones(len(rows))
        notes.append("No weights are read, so every weight is 1.")
    else:
        w = pc.if_else(inserts, w, "0")
        weights = read_weights(w, line_of, options.decimal or find_decimal(w, line_of, sign == ";"))
    weights[~inserts.to_numpy(zero_copy_only=False)] = np.nan
    edges, more = build_edges(u, v, weights, line_of)
    return ParsedFile.of(edges, ReadAs(format="updates", notes=notes + more), rows.numbers)
