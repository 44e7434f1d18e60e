"""One JSON value as the fields of an edge."""

from collections.abc import Callable, Iterable
from functools import lru_cache
from itertools import chain, islice
from types import NoneType

import numpy as np

from app.formats.arrow import Strings, texts
from app.formats.columns.matrix import MOST_COLUMNS, may_hold_matrix, read_if_matrix
from app.formats.columns.names import loosely_named_for, names_both_ends
from app.formats.columns.records import ENDS, Record, Records, is_text
from app.formats.columns.table import Table
from app.formats.columns.vertices import Nodes
from app.formats.columns.weights import is_number
from app.formats.models import ParsedFile
from app.formats.read.nested.json_place import with_place
from app.formats.refusals import counting, invalid
from app.formats.source import Source
from app.memory import budget

Numbered = Iterable[tuple[int, object]]

# Where Cytoscape, graphology, Neo4j and the JSON Graph Format keep an edge's own fields.
_HOLDERS = {"data", "attributes", "properties", "metadata"}
_OF_CYTOSCAPE = {"data", "group", "position", "classes", "selected", "selectable", "removed"}
_OF_CYTOSCAPE |= {"locked", "grabbed", "grabbable", "pannable", "scratch", "style"}
_OF_NEO4J = "start", "end", "properties"
_CONTAINERS = {dict, list}


def read_items(
    source: Source, items: Callable[[bool], Numbered], format: str, has_lines: bool
) -> ParsedFile:
    """A list of edges, or of a matrix's rows. `items` starts it afresh, typed or as text."""
    if source.options.is_vertex_table:
        with counting("Vertex", has_lines):
            return nodes_of(source, _without_edges(items(True))).read(format)
    if matrix := _as_matrix(source, items(False), format, has_lines):
        return matrix
    records, rest, has_nodes = Records(source, has_lines), iter(items(False)), False
    first = list(islice(rest, 1))
    top = (_row(first[0][1]) if first else None) or []
    names = top if _is_header(source, top) else None
    odd = None  # its refusal waits, since broken JSON further on would be the likelier cause
    for number, item in chain([] if names else first, rest):
        if (edge := item if type(item) is dict else _fields(item, names)) is None:
            odd = odd or number
        elif _is_node(edge):
            has_nodes = True
        else:
            records.add(flattened(edge), number)
    with counting("Edge", has_lines):
        if has_nodes and source.options.wants_vertices:
            nodes = (pair for pair in items(True) if type(pair[1]) is dict and _is_node(pair[1]))
            nodes_of(source, nodes).keep()
        if odd:
            form = '{"source": 1, "target": 2, "weight": 3} or [1, 2, 3]'
            raise invalid(odd, f"an edge is written {form}.")
    table = records.table()
    if source.options.ids == "typed":
        _mark_texts(table, items(True))
    if len(top) > 3 and not names:
        table.noun = "column"
        for field in table.fields:
            field.name = None
    return records.read(format, table)


def _without_edges(items: Numbered) -> Numbered:
    """Our export lists the edges after the vertices."""
    is_graph = False
    for number, item in items:
        keys = item.keys() if type(item) is dict else set()
        is_graph = is_graph or keys == {"id", "attributes"}
        if not (is_graph and "id" not in keys and keys >= {*ENDS}):
            yield number, item


def _mark_texts(table: Table, items: Numbered) -> None:
    budget.hold(len(table) * len(table.fields))
    flags = {field.name: np.zeros(len(table), np.bool_) for field in table.fields}
    edges = (item for _, item in items if type(item) is dict and not _is_node(item))
    for row, edge in enumerate(edges):
        for name in edge.keys() & flags.keys():
            flags[name][row] = type(edge[name]) is str
    for field in table.fields:
        field.is_text = flags[field.name]


def nodes_of(source: Source, items: Numbered) -> Nodes:
    """Each is an object, or else just a vertex."""
    nodes = Nodes(source)
    for number, item in items:
        if type(item) is list and source.options.is_vertex_table:
            raise invalid(number, 'a vertex is written {"id": "a", "x": 1}, or just "a".')
        fields = flattened(item) if type(item) is dict else {"id": item}
        if type(item) is dict and _is_node(item):  # the rest is the format's own
            own = ("id", "position") if source.options.is_vertex_table else ("id",)
            fields = {
                k: v for k, v in fields.items() if k in own or k.partition(".")[0] in _HOLDERS
            }
        if source.options.is_vertex_table:
            if fields.get("type") == "Feature":  # GeoJSON's, which must not be the first field
                fields["type"] = fields.pop("type")
            if not _CONTAINERS.isdisjoint(map(type, fields.values())):
                fields = with_place(fields)
        for key in ("data.id", "key"):  # Cytoscape's and graphology's
            if "id" not in fields and key in fields:
                fields["id"] = fields.pop(key)
        nodes.add(fields | ({"id": label(fields["id"])} if "id" in fields else {}), number)
    return nodes


def flattened(item: Record) -> Record:
    """With `data.weight` for a field in `data`, and text for an end that is a list or a node."""
    if _CONTAINERS.isdisjoint(map(type, item.values())):
        return item
    flat: Record = {}
    if _CONTAINERS.issuperset(map(type, item.values())):
        item = _relationship(item) or item
    for key, value in item.items():
        if key in _HOLDERS and type(value) is dict:
            for name, inner in value.items():
                flat[f"{key}.{name}"] = label(inner) if name in ENDS else inner
        else:
            flat[key] = label(value) if type(value) in _CONTAINERS and _is_end(key[:64]) else value
    return flat


def _relationship(row: Record) -> Record | None:
    """The only one in a row of Neo4j's results, as from `RETURN a, r, b`."""
    found = [v for v in row.values() if isinstance(v, dict) and v.keys() >= {*_OF_NEO4J}]
    return {key: found[0][key] for key in _OF_NEO4J} if len(found) == 1 else None


def label(end: object) -> object:
    """A tuple is spelt as Python does, so that it is the same vertex in every format."""
    if isinstance(end, dict):
        return end.get("id", end)
    return _spelt(end) if isinstance(end, list) else end


def _spelt(part: object) -> str:
    if isinstance(part, list):
        return f"({', '.join(map(_spelt, part))}{',' * (len(part) == 1)})"
    return part if isinstance(part, str) and is_number(part) else repr(part)


@lru_cache(256)
def _is_end(key: str) -> bool:
    return bool(loosely_named_for("u", [key]) or loosely_named_for("v", [key]))


def _is_node(item: Record) -> bool:
    """Neo4j, Cytoscape and our own export list them among the edges."""
    if type(data := item.get("data")) is dict and item.keys() <= _OF_CYTOSCAPE:
        return "id" in data and "source" not in data and "target" not in data
    is_neo4js = item.get("type") == "node" and "labels" in item and "id" in item
    return is_neo4js or item.keys() == {"id", "attributes"}


def _fields(item: object, names: list[str] | None) -> Record | None:
    if not isinstance(item, list) or len(item) < 2:
        return None
    if names:
        return dict(zip(names, item, strict=True)) if len(item) == len(names) else None
    if len(item) in (3, 4) and isinstance(item[-1], dict):  # a multigraph has a key between
        return {**item[-1], "source": item[0], "target": item[1]}
    keys = (*ENDS, "weight") if len(item) <= 3 else map(str, range(1, len(item) + 1))
    return dict(zip(keys, item, strict=False))


def _row(item: object) -> list[str] | None:
    """Its cells, if it is a list of plain ones."""
    if not isinstance(item, list) or not {str, NoneType}.issuperset(map(type, item)):
        return None
    cells = [cell or "" for cell in item]
    return cells if is_text("".join(cells)) else None


def _is_header(source: Source, row: list[str]) -> bool:
    if len(set(row)) < len(row) or source.options.header is False or any(map(is_number, row)):
        return False
    return names_both_ends(row) and (len(row) > 2 or row == [*ENDS])


def _as_matrix(source: Source, items: Numbered, format: str, has_lines: bool) -> ParsedFile | None:
    if not may_hold_matrix(source):
        return None
    rows: list[Strings] = []
    numbers, widest = [], 0
    for number, item in items:
        cells = _row(item)
        widest = max(widest, len(cells or ()))
        if cells is None or len(rows) > min(widest, MOST_COLUMNS) + 1:
            rows = []
            break
        budget.hold(2**20 + 100 * len(cells))
        rows.append(texts(cells))
        numbers.append(number)
    with counting("Row", has_lines):
        return read_if_matrix(
            source, rows, np.array(numbers), "matrix", has_lines, settled_by=f"format={format}"
        )
