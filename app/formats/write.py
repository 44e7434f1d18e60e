"""Edges and vertices out, in pieces."""

import json
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain
from typing import Literal, NamedTuple, get_args

from app.edge_list import EdgeList, Label
from app.errors import InvalidRequest
from app.formats.refusals import shown
from app.vertex_list import Value, VertexList

ExportFormat = Literal["csv", "jsonl", "graphml"]
EXPORT_FORMATS = get_args(ExportFormat)

ROWS_PER_PIECE = 10_000
# A spreadsheet would run a cell that starts with one of these; an apostrophe makes it text.
GUARDED = ("=", "+", "-", "@", "\t", "\r", "'")
# Two such labels and a weight fit in the longest row that the reader takes.
_MOST_CELL_BYTES = 32_000

_NEEDS_QUOTES = re.compile(r'[\s,;|"\ufeff]|^[#%]')
_CONTROLS = r"\x00-\x08\x0b\x0c\x0e-\x1f"
_NOT_CSV, _NOT_XML = re.compile(f"[{_CONTROLS}]"), re.compile(f"[{_CONTROLS}\ufffe\uffff]")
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


def write_csv(edges: EdgeList, _: Sequence[VertexList] = ()) -> Iterator[bytes]:
    timed = edges.t is not None
    yield b"source,target,weight" + b",time" * timed + b"\r\n"
    names = [_cell(label) for label in edges.labels]
    yield from _rows(edges, names, "{},{},{!r}" + ",{!r}" * timed + "\r\n")


def write_jsonl(edges: EdgeList, kept: Sequence[VertexList] = ()) -> Iterator[bytes]:
    for piece in _pieces(kept):
        lines = (json.dumps({"id": label, "attributes": values}) for label, values in piece)
        yield "".join(line + "\n" for line in lines).encode()
    names = [json.dumps(label) for label in edges.labels]
    time = ', "time": {!r}' * (edges.t is not None)
    yield from _rows(edges, names, '{{"source": {}, "target": {}, "weight": {!r}' + time + "}}\n")


def write_graphml(edges: EdgeList, kept: Sequence[VertexList] = ()) -> Iterator[bytes]:
    timed, keys, written = edges.t is not None, dict[str, str](), set[Label]()
    yield _GRAPHML + _TIME_KEY * timed
    for name, (_, values) in (pair for some in kept for pair in some.attributes.items()):
        kinds, keys[name] = frozenset(map(type, values)), f"d{len(keys)}"
        about = f'attr.name="{_xml(name)}" attr.type="{_XML_TYPES.get(kinds, "string")}"'
        yield f'<key id="{keys[name]}" for="node" {about}/>\n'.encode()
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
    data = "".join(f'<data key="{keys[name]}">{_xml(x)}</data>' for name, x in values.items())
    return f'<node id="{_xml(label)}"' + (f">{data}</node>\n" if data else "/>\n")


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


def _cell(label: Value) -> str:
    if not isinstance(label, str):
        return str(label).lower()
    text = "'" + label if label.startswith(GUARDED) else label
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def _fits_csv(label: str) -> bool:
    short = len(label) < 1000 or len(_cell(label).encode()) <= _MOST_CELL_BYTES
    return short and not _NOT_CSV.search(label)


class Writer(NamedTuple):
    write: Callable[[EdgeList, Sequence[VertexList]], Iterator[bytes]]
    media_type: str
    holds: Callable[[str], bool]


WRITERS: dict[ExportFormat, Writer] = {
    "csv": Writer(write_csv, "text/csv", _fits_csv),
    "jsonl": Writer(write_jsonl, "application/x-ndjson", lambda label: True),
    "graphml": Writer(
        write_graphml, "application/graphml+xml", lambda label: not _NOT_XML.search(label)
    ),
}


def export(
    edges: EdgeList,
    format: ExportFormat,
    way_out: str = "Use format=jsonl",
    kept: Sequence[VertexList] = (),
) -> Iterator[bytes]:
    """Refuses before the first byte if a text would not come back unchanged.

    CSV is a list of edges, and leaves out the vertices that are `kept`.
    """
    _check(chain(edges.labels, _texts(kept if format != "csv" else ())), format, way_out)
    return WRITERS[format].write(edges, kept)


def export_vertices(vertices: VertexList, own: dict[str, Sequence[Value]]) -> Iterator[bytes]:
    """As CSV, with the columns that are the session's `own` between the ids and the attributes."""

    def lines() -> Iterator[bytes]:
        names, taken, start = [*vertices.attributes], {"id", *own}, 0
        header = ["id", *own, *(f"attributes.{n}" if n in taken else n for n in names)]
        yield (",".join(map(_cell, header)) + "\r\n").encode()
        for piece in _pieces([vertices]):
            ours = zip(
                *(column[start : start + len(piece)] for column in own.values()), strict=True
            )
            rows = (
                (label, *cells, *(values.get(name, "") for name in names))
                for (label, values), cells in zip(piece, ours, strict=True)
            )
            yield "".join(",".join(map(_cell, row)) + "\r\n" for row in rows).encode()
            start += len(piece)

    _check(_texts([vertices]), "csv", "Ask for JSON")
    return lines()


def _texts(kept: Sequence[VertexList]) -> Iterator[Value]:
    for some in kept:
        yield from chain(some.labels.unpacked(), some.attributes)
        yield from chain.from_iterable(values for _, values in some.attributes.values())


def _check(texts: Iterable[Value], format: ExportFormat, way_out: str) -> None:
    holds = WRITERS[format].holds
    for text in texts:
        if isinstance(text, str) and not holds(text):
            raise InvalidRequest(
                f"The text {shown(text)} has a control character or a length that {format} "
                f"cannot hold. {way_out}, which holds any label."
            )
