"""A graph out, in each of the export formats."""

import json
from collections.abc import Callable, Iterator, Sequence
from itertools import chain
from typing import Literal, NamedTuple, get_args

from app.edge_list import EdgeList, Label
from app.formats.write.texts import (
    ROWS_PER_PIECE,
    check,
    csv_cell,
    each_of,
    fits_csv,
    fits_xml,
    texts_of,
)
from app.values.times import TimeUnit, unit_to_state
from app.values.vertex_list import Value, VertexList

ExportFormat = Literal["csv", "jsonl", "graphml"]
EXPORT_FORMATS = get_args(ExportFormat)


_XML_ESCAPES = {ord(character): f"&#{ord(character)};" for character in '&<>"\t\n\r'}
_XML_TYPES: dict[frozenset[type], str] = {
    frozenset({bool}): "boolean",
    frozenset({int}): "long",
    frozenset({float}): "double",
    frozenset({int, float}): "double",
}
_GRAPHML = b"""<?xml version="1.0" encoding="UTF-8"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="weight" for="edge" attr.name="weight" attr.type="double"/>
"""
_TIME_KEY = b'<key id="time" for="edge" attr.name="time" attr.type="double"/>\n'
_UNIT_KEY = (
    '<key id="time_unit" for="edge" attr.name="time_unit" attr.type="string">'
    "<default>{}</default></key>\n"
)
_MIXED = "<desc>Its values have several types, and a key has one. format=jsonl keeps them.</desc>"


def write_csv(
    edges: EdgeList, _: Sequence[VertexList] = (), unit: str | None = None
) -> Iterator[bytes]:
    header, row = "source,target,weight", "{},{},{!r}"
    if edges.t is not None:
        header, row = header + ",time", row + ",{!r}"
    if unit:
        header, row = header + ",time_unit", f"{row},{unit}"
    yield f"{header}\r\n".encode()
    yield from _rows(edges, [csv_cell(label) for label in edges.labels], row + "\r\n")


def write_jsonl(
    edges: EdgeList, kept: Sequence[VertexList] = (), unit: str | None = None
) -> Iterator[bytes]:
    for piece in _pieces(kept):
        lines = (json.dumps({"id": label, "attributes": values}) for label, values in piece)
        yield "".join(line + "\n" for line in lines).encode()
    names = [json.dumps(label) for label in edges.labels]
    time = ', "time": {!r}' * (edges.t is not None)
    if unit:
        time += f', "time_unit": "{unit}"'
    yield from _rows(edges, names, '{{"source": {}, "target": {}, "weight": {!r}' + time + "}}\n")


def write_graphml(
    edges: EdgeList, kept: Sequence[VertexList] = (), unit: str | None = None
) -> Iterator[bytes]:
    timed, keys, written = edges.t is not None, dict[str, str](), set[Label]()
    yield _GRAPHML + _TIME_KEY * timed
    if unit:
        yield _UNIT_KEY.format(unit).encode()
    for name, (_, values) in (pair for some in kept for pair in some.attributes.items()):
        kinds, keys[name] = frozenset(map(type, each_of(values))), f"d{len(keys)}"
        about = f'attr.name="{_xml(name)}" attr.type="{_XML_TYPES.get(kinds, "string")}"'
        end = f">{_MIXED}</key>" if len(kinds) > 1 else "/>"
        yield f'<key id="{keys[name]}" for="node" {about}{end}\n'.encode()
    yield b'<graph edgedefault="undirected">\n'
    for piece in _pieces(kept):
        written.update(label for label, _ in piece)
        yield "".join(_node(label, values, keys) for label, values in piece).encode()
    others = [label for label in edges.labels if label not in written]
    for start in range(0, len(others), ROWS_PER_PIECE):
        yield "".join(
            _node(label, {}, keys) for label in others[start : start + ROWS_PER_PIECE]
        ).encode()
    row = '<edge source="{}" target="{}"><data key="weight">{!r}</data>'
    row += '<data key="time">{!r}</data>' * timed + "</edge>\n"
    yield from _rows(edges, [*map(_xml, edges.labels)], row)
    yield b"</graph>\n</graphml>\n"


def _node(label: Label, values: dict[str, Value], keys: dict[str, str]) -> str:
    data = "".join(_data(keys[name], x) for name, x in values.items())
    return f'<node id="{_xml(label)}"' + (f">{data}</node>\n" if data else "/>\n")


def _data(key: str, value: Value) -> str:
    is_spaced = isinstance(value, str) and (not value or value != value.strip())
    space = ' xml:space="preserve"' if is_spaced else ""
    return f'<data key="{key}"{space}>{_xml(value)}</data>'


def _xml(value: Value) -> str:
    return value.translate(_XML_ESCAPES) if isinstance(value, str) else str(value).lower()


def _pieces(kept: Sequence[VertexList]) -> Iterator[list[tuple[Label, dict[str, Value]]]]:
    for some in kept:
        step = 1 + ROWS_PER_PIECE // (1 + len(some.attributes))
        yield from (some.rows(at, at + step) for at in range(0, some.labels.size, step))


def _rows(edges: EdgeList, names: list[str], row: str) -> Iterator[bytes]:
    columns = edges.u, edges.v, edges.w, edges.w if edges.t is None else edges.t
    for start in range(0, len(edges), ROWS_PER_PIECE):
        piece = zip(*(part[start:][:ROWS_PER_PIECE].tolist() for part in columns), strict=True)
        rows = (row.format(names[u], names[v], w, t) for u, v, w, t in piece)
        yield "".join(rows).encode()


class Writer(NamedTuple):
    write: Callable[[EdgeList, Sequence[VertexList], str | None], Iterator[bytes]]
    media_type: str
    holds: Callable[[str], bool]


WRITERS: dict[ExportFormat, Writer] = {
    "csv": Writer(write_csv, "text/csv", fits_csv),
    "jsonl": Writer(write_jsonl, "application/x-ndjson", lambda label: True),
    "graphml": Writer(write_graphml, "application/graphml+xml", fits_xml),
}


def export(
    edges: EdgeList,
    format: ExportFormat,
    way_out: str = "Use format=jsonl",
    kept: Sequence[VertexList] = (),
    time_unit: TimeUnit | None = None,
) -> Iterator[bytes]:
    """Refuses before the first byte if a text would not come back unchanged.

    CSV is a list of edges, and leaves out the vertices that are `kept`. Events state their
    `time_unit` if their times do not show it.
    """
    texts = chain(edges.labels, texts_of(kept if format != "csv" else ()))
    check(texts, format, WRITERS[format].holds, way_out)
    unit = None if edges.t is None else unit_to_state(edges.t, time_unit)
    return WRITERS[format].write(edges, kept, unit)
