"""Gathers edges that come one at a time, as named fields, into a table."""

import re
from array import array
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from app.errors import InvalidFile
from app.formats.arrow import Strings, pa, texts
from app.formats.columns.choose import ROLES
from app.formats.columns.edges import read_table
from app.formats.columns.labels import build_edges
from app.formats.columns.names import Role, bare, loosely_named_for, named_for_time
from app.formats.columns.table import DATE, NUMERIC, SAMPLE, Field, Table
from app.formats.models import ParsedFile
from app.formats.refusals import counting, invalid
from app.formats.source import Source
from app.memory import budget

Record = dict[str, object]

ENDS = "source", "target"
MOST_FIELDS = 10_000

_CHUNK = 512  # rows that are held as Python objects at once
_CHUNK_BYTES = 2**22
_LONGEST_UNWANTED = 200
_NUMERIC = re.compile(f"(?!{DATE}){NUMERIC}")


@dataclass(slots=True)
class _Gathered:
    is_wanted: bool  # by its name. Any other is kept only while its cells are short
    has_numbers: bool = False
    sample: list[str] = field(default_factory=list)
    chunks: list[Strings] = field(default_factory=list)
    sound: int = 0  # the rows, from the first on, in which it is valid text
    fault: str | None = None  # of the row after those, unless that simply lacks it


class Records:
    """Numbers are still text, so that no id passes through a float."""

    def __init__(self, source: Source, has_lines: bool = True) -> None:
        self.source = source
        self.has_lines = has_lines  # if not, the lines count the edges
        self._lines = array("q")
        self._fields: dict[str, _Gathered] = {}
        self._rows: list[Record] = []
        picks = [str(pick).casefold() for pick in source.options.picks.values()]
        self._picks = {*picks, *(part.strip() for pick in picks for part in pick.split(","))}

    def __len__(self) -> int:
        return len(self._lines)

    def add(self, row: Record, line: int) -> None:
        self._rows.append(row)
        self._lines.append(line)
        if len(self._rows) == _CHUNK:
            self._gather()

    def table(self, ends: tuple[str, str] | None = None) -> Table:
        """`ends` names their fields, if the format does."""
        self._gather()
        fields = []
        for name, known in self._fields.items():
            cells = pa.chunked_array(known.chunks, pa.large_string())
            fields.append(made := Field(name, cells, known.fault or "is missing"))
            made.sample, made.has_numbers = known.sample, known.has_numbers
        given: dict[Role, int] = {
            role: [*self._fields].index(end)
            for role, end in zip(ROLES, ends or (), strict=False)
            if end in self._fields
        }
        lines = np.frombuffer(self._lines, np.int64)
        return Table(fields, lines, int(lines[0]) if len(lines) else 1, "field", given)

    def read(self, format: str, table: Table | None = None) -> ParsedFile:
        """`table` stands in for their own, once a reader has changed that."""
        if not self._lines:
            edges = build_edges(self.source, texts([]), texts([]), None, lambda row: 1)
            return self.source.parsed(edges, None, format)
        with counting("Edge", self.has_lines):
            table = self.table() if table is None else table
            return read_table(self.source, table, format, has_lines=self.has_lines)

    def _gather(self) -> None:
        rows, self._rows = self._rows, []
        cells: dict[str, list[object]] = {}
        for row in rows:
            for name, value in row.items():
                cells.setdefault(name, []).append(value)
        budget.hold(_CHUNK_BYTES + 8 * len(self))
        if "delete" in cells.get("op", ()):
            raise InvalidFile("These are updates. Send them to /batch, or as `- u v` lines.")
        for name in [name for name in cells if name not in self._fields]:
            self._new_field(name)
        for name, known in self._fields.items() if self.source.options.no_edge == "empty" else ():
            if known.is_wanted and not known.fault:  # then it has a cell in every row
                _extend(known, [""] * (len(self) - len(rows) - known.sound))
                cells[name] = ["" if (cell := row.get(name)) is None else cell for row in rows]
        for name, values in cells.items():
            known = self._fields[name]
            known.has_numbers = known.has_numbers or any(map(_may_be_a_number, values))
            if len(known.sample) < SAMPLE:
                known.sample += [v[:400] for v in values[:SAMPLE] if isinstance(v, str)]
                del known.sample[SAMPLE:]
            if known.sound == len(self) - len(rows) and not known.fault:
                _extend(known, values if len(values) == len(rows) else [r.get(name) for r in rows])

    def _new_field(self, name: str) -> None:
        if len(self._fields) == MOST_FIELDS:
            raise invalid(1, f"the edges have over {MOST_FIELDS} different fields. Drop some.")
        if not is_text(name):
            raise invalid(1, "the name of a field is no valid text. Rename it.")
        is_named = any(loosely_named_for(role, [name]) for role in ROLES)
        is_named |= bool(named_for_time([name]))
        is_picked = not self._picks.isdisjoint((name.casefold(), bare(name).casefold()))
        self._fields[name] = _Gathered(is_named or is_picked)


def _may_be_a_number(value: object) -> bool:
    """A list or an object may hold one."""
    if isinstance(value, str):
        return _NUMERIC.match(value) is not None
    return isinstance(value, list | dict)


def _extend(known: _Gathered, cells: list[Any]) -> None:
    if {str} == set(map(type, cells)):
        if not known.is_wanted and (longest := max(map(len, cells))) > _LONGEST_UNWANTED:
            known.fault = f"has a cell of {longest} characters, and must be picked by its name"
            return
        if (size := sum(map(len, cells))) > _CHUNK_BYTES:  # one long default can stand for each
            budget.hold(4 * size)
    if (column := as_texts(cells)) is None:
        sound = next(i for i, c in enumerate(cells) if not (isinstance(c, str) and is_text(c)))
        is_missing = cells[sound] is None
        known.fault = "is missing" if is_missing else "is neither a number nor valid text"
        budget.hold(4 * sum(map(len, cells[:sound])))
        column = texts(cells[:sound])
    known.sound += len(column)
    known.chunks.append(column)


def as_texts(cells: list[Any]) -> Strings | None:
    """None unless each is valid text."""
    try:
        return texts(cells) if {str}.issuperset(map(type, cells)) else None
    except UnicodeEncodeError:
        return None


def is_text(cell: str) -> bool:
    """JSON's escapes can spell half a surrogate pair, which UTF-8 cannot hold."""
    return cell.isascii() or re.search("[\ud800-\udfff]", cell) is None
