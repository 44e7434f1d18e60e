"""Edge lists out, in pieces."""

import json
import re
from collections.abc import Callable, Iterator
from typing import Literal, NamedTuple, get_args

from app.edge_list import EdgeList, Label
from app.errors import InvalidRequest
from app.formats.refusals import shown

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
_GRAPHML = b"""<?xml version="1.0" encoding="UTF-8"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="weight" for="edge" attr.name="weight" attr.type="double"/>
"""
_TIME_KEY = b'<key id="time" for="edge" attr.name="time" attr.type="double"/>\n'


def write_csv(edges: EdgeList) -> Iterator[bytes]:
    timed = edges.t is not None
    yield b"source,target,weight" + b",time" * timed + b"\r\n"
    names = [_cell(label) for label in edges.labels]
    yield from _rows(edges, names, "{},{},{!r}" + ",{!r}" * timed + "\r\n")


def write_jsonl(edges: EdgeList) -> Iterator[bytes]:
    names = [json.dumps(label) for label in edges.labels]
    time = ', "time": {!r}' * (edges.t is not None)
    yield from _rows(edges, names, '{{"source": {}, "target": {}, "weight": {!r}' + time + "}}\n")


def write_graphml(edges: EdgeList) -> Iterator[bytes]:
    timed = edges.t is not None
    yield _GRAPHML + _TIME_KEY * timed + b'<graph edgedefault="undirected">\n'
    names = [str(label).translate(_XML_ESCAPES) for label in edges.labels]
    for start in range(0, len(names), ROWS_PER_PIECE):
        piece = names[start : start + ROWS_PER_PIECE]
        yield "".join(f'<node id="{name}"/>\n' for name in piece).encode()
    row = '<edge source="{}" target="{}"><data key="weight">{!r}</data>'
    yield from _rows(edges, names, row + '<data key="time">{!r}</data>' * timed + "</edge>\n")
    yield b"</graph>\n</graphml>\n"


def _rows(edges: EdgeList, names: list[str], row: str) -> Iterator[bytes]:
    columns = edges.u, edges.v, edges.w, edges.w if edges.t is None else edges.t
    for start in range(0, len(edges), ROWS_PER_PIECE):
        piece = zip(*(part[start:][:ROWS_PER_PIECE].tolist() for part in columns), strict=True)
        rows = (row.format(names[u], names[v], w, t) for u, v, w, t in piece)
        yield "".join(rows).encode()


def _cell(label: Label) -> str:
    if isinstance(label, int):
        return str(label)
    text = "'" + label if label.startswith(GUARDED) else label
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def _fits_csv(label: str) -> bool:
    short = len(label) < 1000 or len(_cell(label).encode()) <= _MOST_CELL_BYTES
    return short and not _NOT_CSV.search(label)


class Writer(NamedTuple):
    write: Callable[[EdgeList], Iterator[bytes]]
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
    edges: EdgeList, format: ExportFormat, way_out: str = "Use format=jsonl"
) -> Iterator[bytes]:
    """Refuses before the first byte if a label would not come back unchanged."""
    writer = WRITERS[format]
    for label in edges.labels:
        if isinstance(label, str) and not writer.holds(label):
            raise InvalidRequest(
                f"The label {shown(label)} has a control character or a length that {format} "
                f"cannot hold. {way_out}, which holds any label."
            )
    return writer.write(edges)
