"""Edges that come as named fields, as they do in JSON and GraphML."""

import re
from dataclasses import dataclass

import numpy as np

from app.errors import AmbiguousFile, InvalidFile, SpanweightError
from app.formats.arrow import Strings, pa
from app.formats.models import Column, Format, ParsedFile, ReadAs, ReadOptions
from app.formats.names import Role, named_for, unlike_a_weight
from app.formats.refusals import shown
from app.formats.values import build_edges
from app.formats.weights import find_decimal, read_weights

Record = dict[str, object]


@dataclass(frozen=True)
class Records:
    """Numbers are still text, so that no id passes through a float."""

    rows: list[Record]
    lines: list[int] | None  # None where the parser cannot tell


def read_records(records: Records, format: Format, options: ReadOptions) -> ParsedFile:
    if not records.rows:
        nothing = pa.array([], pa.large_string())
        edges, _ = build_edges(nothing, nothing, None, lambda row: 1)
        return ParsedFile(edges, ReadAs(format=format, notes=[]), lambda row: None)
    lines = records.lines
    try:
        parsed = _read(
            records.rows, lines or list(range(1, len(records.rows) + 1)), format, options
        )
    except SpanweightError as error:
        if lines:
            raise
        raise type(error)(re.sub("^Line", "Edge", error.detail)) from None
    return parsed if lines else ParsedFile(parsed.edges, parsed.read_as, lambda row: None)


def _read(rows: list[Record], lines: list[int], format: Format, options: ReadOptions) -> ParsedFile:
    names = list(dict.fromkeys(name for row in rows for name in row))
    if "op" in names and any(row.get("op") == "delete" for row in rows):
        raise InvalidFile("These are updates, not edges. Send them to /batch, or as `- u v` lines.")
    u = _field("u", options.u, names, lines[0])
    v = _field("v", options.v, [name for name in names if name != u], lines[0])
    rest = [name for name in names if name not in (u, v)]
    w = _weight_field(rows, rest, options, lines[0])
    line_of, weights, notes = lines.__getitem__, None, []
    if w is None:
        notes.append("No weight field is used, so every weight is 1.")
    else:
        cells = _column(rows, lines, w)
        weights = read_weights(
            cells, line_of, options.decimal or find_decimal(cells, line_of, False)
        )
    if unused := [name for name in rest if name != w]:
        notes.append(f"Fields not used: {shown(', '.join(unused))}.")
    edges, more = build_edges(_column(rows, lines, u), _column(rows, lines, v), weights, line_of)

    def column(name: str) -> Column:
        return Column(position=names.index(name) + 1, name=name)

    read_as = ReadAs(
        format=format,
        u=column(u),
        v=column(v),
        w=None if w is None else column(w),
        notes=notes + more,
    )
    return ParsedFile.of(edges, read_as, np.array(lines, np.int64))


def _field(role: Role, pick: str | int | None, names: list[str], line: int) -> str:
    if pick is None:
        found = [names[i] for i in named_for(role, names)]
    else:
        found = [name for name in names if name == str(pick)] or [
            name for name in names if name.casefold() == str(pick).casefold()
        ]
    if len(found) == 1 and found[0].isprintable():
        return found[0]
    refusal = AmbiguousFile if pick is None else InvalidFile
    raise refusal(
        f"Line {line}: pass {role}= the name of one of the fields {shown(', '.join(names))}"
        + (", or weighted=false to give every edge weight 1." if role == "w" else "."),
        line=line,
    )


def _weight_field(
    rows: list[Record], names: list[str], options: ReadOptions, line: int
) -> str | None:
    if options.weighted is False:
        if options.w is not None:
            raise InvalidFile("w= names a weight field and weighted=false denies it. Drop one.")
        return None
    if options.w is None and not options.weighted and not named_for("w", names):
        # Any other field that holds numbers may be the weight under a name of its own.
        rivals = {name for name in names if not unlike_a_weight(name)}
        values = (value for row in rows for name, value in row.items() if name in rivals)
        if not any(
            not isinstance(x, str | bool) or re.match(r"\s*[-+.0-9]", str(x)) for x in values
        ):
            return None
    return _field("w", options.w, names, line)


def _column(rows: list[Record], lines: list[int], name: str) -> Strings:
    cells = [row.get(name) for row in rows]
    for line, cell in zip(lines, cells, strict=True):
        if not isinstance(cell, str) or not (cell.isascii() or _is_text(cell)):
            cause = "is missing" if cell is None else "is neither a number nor valid text"
            raise InvalidFile(
                f"Line {line}: the field {shown(name)} {cause}. Mend it, or pick other fields "
                "with u=, v= and w=.",
                line=line,
            )
    return pa.array(cells, pa.large_string())


def _is_text(cell: str) -> bool:
    """JSON's escapes can spell half a surrogate pair, which UTF-8 cannot hold."""
    return re.search("[\ud800-\udfff]", cell) is None
