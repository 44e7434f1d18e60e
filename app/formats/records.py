"""Edges that come as named fields, as they do in JSON and GraphML."""

import re
from array import array
from dataclasses import dataclass, field

import numpy as np

from app.errors import AmbiguousFile, InvalidFile
from app.formats.arrow import Strings, pa
from app.formats.models import Column, Format, ParsedFile, ReadAs, ReadOptions, lines_of
from app.formats.names import Role, named_for, unlike_a_weight
from app.formats.refusals import shown
from app.formats.values import build_edges
from app.formats.weights import find_decimal, read_weights
from app.memory import budget

Record = dict[str, object]

_CHUNK = 512  # rows that are held as Python objects at once
_CHUNK_BYTES = 2**22
_NUMERIC = re.compile(r"\s*[-+.0-9]")


@dataclass(slots=True)
class _Field:
    may_be_chosen: bool  # the cells of any other are not kept
    may_be_a_weight: bool = False  # it has a cell that is no plain word
    chunks: list[Strings] = field(default_factory=list)
    sound: int = 0  # the rows, from the first on, in which it is valid text
    fault: str | None = None  # of the row after those, unless that simply lacks it


class Records:
    """Gathers rows into columns. Numbers are still text, so that no id passes through a float."""

    def __init__(self, options: ReadOptions, has_lines: bool = True) -> None:
        self.has_lines = has_lines  # if not, `lines` count the edges
        self.lines = array("q")
        self.fields: dict[str, _Field] = {}
        self.deletes = False
        self._picks = {
            str(p).casefold() for p in (options.u, options.v, options.w) if p is not None
        }
        self._rows: list[Record] = []

    def add(self, row: Record, line: int) -> None:
        self._rows.append(row)
        self.lines.append(line)
        if len(self._rows) == _CHUNK:
            self.gather()

    def gather(self) -> None:
        rows, self._rows = self._rows, []
        cells: dict[str, list[object]] = {}
        for row in rows:
            for name, value in row.items():
                cells.setdefault(name, []).append(value)
        budget.hold(_CHUNK_BYTES + 8 * len(self.lines))
        self.deletes |= "delete" in cells.get("op", ())
        for name, values in cells.items():
            if (known := self.fields.get(name)) is None:
                named = any(named_for(role, [name]) for role in ("u", "v", "w"))
                known = self.fields[name] = _Field(named or name.casefold() in self._picks)
            known.may_be_a_weight = known.may_be_a_weight or any(map(_is_no_word, values))
            if (
                known.may_be_chosen
                and known.sound == len(self.lines) - len(rows)
                and not known.fault
            ):
                _extend(known, values if len(values) == len(rows) else [r.get(name) for r in rows])

    def column(self, name: str) -> Strings:
        known = self.fields[name]
        if known.sound < len(self.lines):
            line = self.lines[known.sound]
            raise InvalidFile(
                f"Line {line}: the field {shown(name)} {known.fault or 'is missing'}. Mend it, or "
                "pick other fields with u=, v= and w=.",
                line=line,
            )
        budget.hold(3 * sum(chunk.nbytes for chunk in known.chunks) + 30 * known.sound)
        return pa.concat_arrays(known.chunks)


def _is_no_word(value: object) -> bool:
    return not isinstance(value, str | bool) or _NUMERIC.match(str(value)) is not None


def _extend(known: _Field, cells: list[object]) -> None:
    size = 0
    for cell in cells:
        if not isinstance(cell, str) or not (cell.isascii() or _is_text(cell)):
            known.fault = "is missing" if cell is None else "is neither a number nor valid text"
            return
        known.sound += 1
        size += len(cell)
    if size > _CHUNK_BYTES:  # one long default can stand for every cell
        budget.hold(4 * size)
    known.chunks.append(pa.array(cells, pa.large_string()))


def read_records(records: Records, format: Format, options: ReadOptions) -> ParsedFile:
    records.gather()
    if not records.lines:
        nothing = pa.array([], pa.large_string())
        edges, _ = build_edges(nothing, nothing, None, lambda row: 1)
        return ParsedFile(edges, ReadAs(format=format, notes=[]), lambda row: None)
    try:
        parsed = _read(records, format, options)
    except (InvalidFile, AmbiguousFile) as error:
        if records.has_lines:
            raise
        raise type(error)(re.sub("^Line", "Edge", error.detail)) from None
    return (
        parsed if records.has_lines else ParsedFile(parsed.edges, parsed.read_as, lambda row: None)
    )


def _read(records: Records, format: Format, options: ReadOptions) -> ParsedFile:
    names, lines = list(records.fields), np.frombuffer(records.lines, np.int64)
    if records.deletes:
        raise InvalidFile("These are updates, not edges. Send them to /batch, or as `- u v` lines.")
    line_of, weights, notes = lines_of(lines), None, []
    u = _field("u", options.u, names, line_of(0))
    v = _field("v", options.v, [name for name in names if name != u], line_of(0))
    rest = [name for name in names if name not in (u, v)]
    w = _weight_field(records, rest, options, line_of(0))
    if w is None:
        notes.append("No weight field is used, so every weight is 1.")
    else:
        cells = records.column(w)
        weights = read_weights(
            cells, line_of, options.decimal or find_decimal(cells, line_of, False)
        )
    if unused := [name for name in rest if name != w]:
        notes.append(f"Fields not used: {shown(', '.join(unused))}.")
    edges, more = build_edges(records.column(u), records.column(v), weights, line_of)

    def column(name: str) -> Column:
        return Column(position=names.index(name) + 1, name=name)

    read_as = ReadAs(
        format=format,
        u=column(u),
        v=column(v),
        w=None if w is None else column(w),
        notes=notes + more,
    )
    return ParsedFile.of(edges, read_as, lines)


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
    records: Records, names: list[str], options: ReadOptions, line: int
) -> str | None:
    if options.weighted is False:
        if options.w is not None:
            raise InvalidFile("w= names a weight field and weighted=false denies it. Drop one.")
        return None
    # Any other field that holds numbers may be the weight under a name of its own.
    rivals = any(
        records.fields[name].may_be_a_weight and not unlike_a_weight(name) for name in names
    )
    if options.w is None and not (options.weighted or rivals or named_for("w", names)):
        return None
    return _field("w", options.w, names, line)


def _is_text(cell: str) -> bool:
    """JSON's escapes can spell half a surrogate pair, which UTF-8 cannot hold."""
    return re.search("[\ud800-\udfff]", cell) is None
