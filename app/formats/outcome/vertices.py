"""Doubts about the column that the vertices of a table were read from."""

import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from app.errors import InvalidFile
from app.formats.columns import ids, names
from app.formats.columns.picks import joined
from app.formats.columns.table import Field, Table
from app.formats.listing import worked_out
from app.formats.models import ParsedFile
from app.formats.outcome.doubt import Doubt, OtherReading
from app.formats.refusals import shown
from app.formats.source import Source
from app.values.lazy import lazy

_ROW_NUMBERS = r"(?i)#|no\.?|nr\.?|fid|objectid|row_?(num|number|names?)|level_0|column1|\.\.\.1"


class Matches(NamedTuple):
    """How many vertices a session has, and how many of them each column names, by position."""

    vertices: int
    of_column: Mapping[int, int]


def doubts(source: Source, parsed: ParsedFile) -> Iterator[Doubt]:
    """For a session that has vertices they wait until it has been asked, as it may settle them."""
    has_fields = parsed.read_as.id or parsed.read_as.format in ("graphml", "gexf", "gml")
    if source.options._drop_columns and not has_fields:
        cause = "The file's vertices have no columns. Leave out drop_columns=."
        raise InvalidFile(cause, reason="drop_columns")
    if source.options.purpose.has_vertices:
        return
    if (column := GuessedId.of(source, parsed)) and (doubt := column.doubt):
        yield doubt


class GuessedId:
    """The column of the vertices, where neither `id=` nor the format has named it."""

    def __init__(self, source: Source, table: Table, at: int, parsed: ParsedFile) -> None:
        self._source, self._table, self._field = source, table, table.fields[at]
        self.at, self.labels = at, parsed.vertices[0].labels

    @classmethod
    def of(cls, source: Source, parsed: ParsedFile) -> "GuessedId | None":
        table, column = source.table, parsed.read_as.id
        if not table or column is None or source.options._id is not None or _is_exported(table):
            return None
        return cls(source, table, column.position - 1, parsed)

    @lazy
    def rivals(self) -> dict[int, Field]:
        """The other columns that could hold the vertices, the likeliest first."""
        table = self._table
        found = [] if worked_out(table.names) else ids.candidates(self._source.options, table)
        return {at: table.fields[at] for at in found if at != self.at}

    @lazy
    def doubt(self) -> Doubt | None:
        """By the file alone. It only warns, since a log may well repeat its vertices."""
        table, field = self._table, self._field
        if repeats := len(table) - self.labels.size:
            oddity = f"which repeats one in {repeats} of its {len(table)} rows"
        elif self._numbers_rows():
            oddity = "which only numbers the rows"
        elif ids.has_fractions(field) and not ids.is_named_like_a_key(field):
            oddity = "which has fractions"
        else:
            return None
        if not (other := self._unique_column() or (self._unique_pair() if repeats else None)):
            return None
        return Doubt(
            f"{self._read_from}, {oddity}. Pass id={other} for a vertex of its own in each row, "
            f"or else id={table.pick(self.at)}.",
            "id_column",
        )

    def doubt_in_session(self, matches: Matches) -> Doubt | None:
        table, counts = self._table, matches.of_column
        own, best = counts[self.at], max(counts, key=lambda at: (counts[at], at == self.at))
        is_better = best != self.at and self._matches_well(best, matches)
        if is_better and (own == 0 or self.doubt or self._looks_like_ids(best)):
            found = f"{table.title(best)} names {counts[best]}"
            note = f"The vertices are read from {table.title(best)}, which matches the session's."
            return Doubt(
                f"{self._read_from}, which names {own or 'none'} of the session's, while {found}. "
                f"Pass id={table.pick(best)}, or id={table.pick(self.at)} to add new vertices.",
                "id_column",
                OtherReading({"id": table.pick(best)}, note) if self._yields(best, own) else None,
            )
        if own == 0:
            return Doubt(
                f"{self._read_from}, and none of them, such as {shown(str(self.labels.label(0)))}, "
                f"is in the session. Pass id={table.pick(self.at)} if they are all new, or else "
                "pick another id=.",
                "id_column",
            )
        is_alone = not any(count >= own for at, count in counts.items() if at != self.at)
        return None if is_alone and self._matches_well(self.at, matches) else self.doubt

    @property
    def _read_from(self) -> str:
        return f"The vertices are read from {self._table.title(self.at)}"

    def _matches_well(self, at: int, matches: Matches) -> bool:
        """Whether it names half of the session's vertices, or half of its own are there."""
        size = self.labels.size if at == self.at else len(self._table)
        return 2 * matches.of_column[at] >= max(1, min(size, matches.vertices))

    def _yields(self, rival: int, own: int) -> bool:
        """Not if the table may be of new vertices, with a column that refers to present ones."""
        field, other = self._field, self._table.fields[rival]
        if ids.names_another_vertex(other) or not ids.is_unique(other):
            return False
        if self._numbers_rows():
            return True
        if (own and not self.doubt) or not self._looks_like_ids(rival):
            return False
        return ids.is_named_like_a_key(other) or field.counts_rows or not ids.is_named_surely(field)

    def _numbers_rows(self) -> bool:
        """Vertices are often numbered in order, so it takes a name such as `index`, or a blank."""
        name = self._field.name
        if name is None or len(self._table) < 2 or not self._field.counts_rows:
            return False
        return names.names_a_row(name) or re.fullmatch(_ROW_NUMBERS, name) is not None

    def _looks_like_ids(self, at: int) -> bool:
        """Numbers may be all different, or match a session's, by chance. They need a name."""
        field = self._table.fields[at]
        if ids.names_another_vertex(field):
            return False
        if ids.is_named_like_a_key(field):
            return True
        return not field.values or (at == 0 and not field.counts_rows)

    def _unique_column(self) -> str | None:
        for at, field in self.rivals.items():
            if self._looks_like_ids(at) and ids.is_unique(field):
                return self._table.pick(at)
        return None

    def _unique_pair(self) -> str | None:
        """As a state and a county are."""
        table = self._table
        for at in filter(self._looks_like_ids, [*self.rivals][:4]):
            pair = sorted((at, self.at))
            if ids.is_unique(joined(table, pair)):
                return ",".join(map(table.pick, pair))
        return None


def _is_exported(table: Table) -> bool:
    """Records of an `id` and its `attributes`, as our own JSON has them."""
    are_ours = (name == "id" or name.startswith("attributes.") for name in table.names)
    return table.noun == "field" and "id" in table.names and all(are_ours)
