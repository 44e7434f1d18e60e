"""Vertices and their attributes: from a table, or from records that come one at a time."""

import math
from array import array
from collections.abc import Callable
from typing import Any

import numpy as np

from app.edge_list import EdgeList
from app.formats.arrow import pa, texts
from app.formats.columns.attributes import BYTES_PER_VALUE, read_attribute
from app.formats.columns.ids import id_columns, kept_columns
from app.formats.columns.labels import number_cells
from app.formats.columns.oddities import doubt_total
from app.formats.columns.picks import described, joined
from app.formats.columns.table import Field, Table
from app.formats.listing import HOLDER, attribute_name, worked_out
from app.formats.models import ParsedFile
from app.formats.refusals import invalid, listed, shown
from app.formats.source import Source
from app.memory import budget
from app.values.vertex_list import Attribute, VertexList

MOST_FIELDS = 1000
_NESTED = "Attributes that are lists or objects are left out."


def read_vertex_table(
    source: Source,
    table: Table,
    format: str,
    given: list[Attribute] | None = None,
    named: dict[int, str] | None = None,
    **how: Any,
) -> ParsedFile:
    """`given` are the fields' values, if they have types already.

    `named` are the attributes' names by position, if the titles need no guessing.
    """
    source.table, semicolons = table, how.get("delimiter") == "semicolon"
    kept = kept_columns(source.options, table)
    positions = id_columns(source, table, kept)
    # The parts of a joined id are attributes too.
    others = [at for at in kept if [at] != positions]
    fields = {
        name: given[at] if given else read_attribute(source, table, at, semicolons)
        for at, name in _attribute_names(source, table, others, named).items()
    }
    _keep(source, id := joined(table, positions), table, fields)
    doubt_total(source, id.texts())
    column, none = described(id, positions[0]), np.zeros(0, np.int32)
    return source.parsed(EdgeList([], none, none, np.zeros(0)), None, format, id=column, **how)


class Nodes:
    """Those that a graph's file lists. It passes over them unless the options want them."""

    def __init__(self, source: Source) -> None:
        self._source, self._lines = source, array("q")
        self.are_wanted = source.options.wants_vertices
        self._fields: dict[str, tuple[array[int], list[Any]]] = {}

    def __len__(self) -> int:
        return len(self._lines)

    def add(self, record: dict[str, Any], line: int) -> None:
        if not self.are_wanted:
            return
        for name, value in record.items():
            if isinstance(value, list | dict):
                self._source.notes += [_NESTED] * (_NESTED not in self._source.notes)
            elif value is not None and (not isinstance(value, float) or math.isfinite(value)):
                rows, values = self._fields.setdefault(name, (array("i"), []))
                rows.append(len(self))
                values.append(value)
        self._lines.append(line)
        if len(self._fields) > MOST_FIELDS:
            raise invalid(
                line, f"the vertices have over {MOST_FIELDS} different fields. Drop some."
            )
        if len(self) % 2**10 == 0:
            budget.hold(2**10 * BYTES_PER_VALUE * len(self._fields) + 16 * len(self))

    def keep(self, id: str = "id", is_untyped: Callable[[str], bool] = lambda _: False) -> None:
        """Untyped fields hold text that may spell numbers.

        Nodes without the field `id` are passed over, since edges may name them by any other.
        """
        if id in self._fields:
            table, fields = self._table(), {}
            for at in kept_columns(self._source.options, table):
                if (name := table.names[at]) in (id, "id"):
                    continue
                if is_untyped(name):
                    fields[name] = read_attribute(self._source, table, at)
                else:
                    fields[name] = Attribute.of(*self._fields[name])
            ids = table.fields[table.names.index(id)]
            _keep(self._source, ids, table, {HOLDER.sub("", k): v for k, v in fields.items()})
        elif len(self):
            self._source.notes.append("The nodes have no id, and are left out.")

    def read(self, format: str) -> ParsedFile:
        """As the whole of the file."""
        if not self._fields:
            raise invalid(1, 'the file lists no vertices. Write each as {"id": …, "x": …}.')
        given = [Attribute.of(*field) for field in self._fields.values()]
        return read_vertex_table(self._source, self._table(), format, given)

    def _table(self) -> Table:
        fields = []
        for name, (rows, values) in self._fields.items():
            budget.hold(BYTES_PER_VALUE * len(self))
            places = np.full(len(self), -1)
            places[rows] = np.arange(len(rows))
            try:
                cells = texts([name, *map(str, values)])[1:]
            except UnicodeEncodeError:
                raise invalid(1, f"the field {shown(name)} holds no valid text.") from None
            fields.append(Field.of(name, cells.take(pa.array(places, mask=places < 0))))
            if self._source.options.ids == "typed":
                fields[-1].is_text = np.array([type(value) is str for value in values])[places]
        return Table(fields, np.frombuffer(self._lines, np.int64), self._lines[0], "field")


def _keep(source: Source, id: Field, table: Table, fields: dict[str, Attribute]) -> None:
    ids, advice = id.texts().fill_null(""), ("pick another id=", "id_column")
    labels, codes = number_cells(source, [ids], table.line_of, *advice, [id.is_text])
    attributes = {name: Attribute(codes[rows], values) for name, (rows, values) in fields.items()}
    if labels.size < len(ids):
        source.notes.append(f"Rows that repeat a vertex, and win: {len(ids) - labels.size}.")
        for name, (rows, values) in attributes.items():
            last = len(rows) - 1 - np.unique(rows[::-1], return_index=True)[1]
            attributes[name] = Attribute(rows[last], values[last])
    kept = {name: attribute for name, attribute in attributes.items() if len(attribute.rows)}
    source.vertices.append(VertexList(labels, kept))


def _attribute_names(
    source: Source, table: Table, wanted: list[int], named: dict[int, str] | None
) -> dict[int, str]:
    """By position. What our own listings work out for each vertex is no attribute."""
    titles = {
        i: field.name or str(i + 1) for i, field in enumerate(table.fields) if field.name != ""
    }
    if named is None:
        ours = worked_out(table.names)
        named = {i: attribute_name(title) for i, title in titles.items() if title not in ours}
    if left_out := [title for i, title in titles.items() if i not in named]:
        source.notes.append(f"Left out, as a session works them out: {listed(left_out)}.")
    found = {i: named[i] for i in wanted if i in named and i in titles}
    if len(set(found.values())) < len(found):
        raise invalid(table.top_line, f"two columns of {table.top} have one name. Rename one.")
    return found
