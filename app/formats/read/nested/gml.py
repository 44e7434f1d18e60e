"""GML: nested lists of keys and values, with `node` and `edge` lists in a `graph`."""

import html
import re
from collections.abc import Iterator

from app.formats.arrow import pa, pc, texts
from app.formats.columns.records import ENDS, Record, Records
from app.formats.columns.table import Table
from app.formats.columns.vertices import Nodes
from app.formats.decode.encodings import line_at
from app.formats.models import ParsedFile
from app.formats.refusals import invalid, shown
from app.formats.source import Source

_GAP = rb"(?:\s|#[^\r\n]*)*+"
_VALUE = rb'"[^"]*+"|[^\s\[\]"]++'
_START = re.compile(_GAP + rb"(?:[A-Za-z]\w*+\s++(?:%b)%b){0,20}?graph%b\[" % (_VALUE, _GAP, _GAP))
# A key and its value, which may open a list; or the end of a list or of the file; or a fault.
_STEP = re.compile(_GAP + rb"(?:([A-Za-z_]\w*+)%b(\[|%b)|(\]|\Z)|(.))" % (_GAP, _VALUE), re.S)
_ENTITY = re.compile(r"&(#[0-9]{1,7}|#x[0-9a-fA-F]{1,6}|\w{1,10});")


def fits(source: Source) -> bool:
    start = _START.match(source.text[: 2**14])
    return (
        start is not None
        and re.match(rb"\s*([A-Za-z#\]]|$)", start.string[start.end() :]) is not None
    )


def read(source: Source) -> ParsedFile:
    nodes, edges, kept = Records(source), Records(source), Nodes(source)
    for key, entry, line in _entries(source.text):
        if key == b"edge":
            edges.add(dict.fromkeys(ENDS) | entry, line)
        elif key == b"node":
            nodes.add({"id": entry.get("id"), "label": entry.get("label", entry.get("name"))}, line)
            kept.add(entry | {"label": entry.get("label", entry.get("name"))}, line)
    table = edges.table(ENDS)
    has_labels = bool(len(nodes)) and _use_labels(source, nodes.table(), table)
    kept.keep("label" if has_labels else "id", lambda _: True)
    return edges.read("gml", table)


def _entries(text: bytes) -> Iterator[tuple[bytes, Record, int]]:
    """The lists in the graph, each with its plain values and its line."""
    depth, graphs, line, counted = 0, 0, 1, 0
    line_end = b"\n" if b"\n" in text else b"\r"
    outer = kind = b""
    entry: Record = {}
    for step in _STEP.finditer(text):
        key, value, closer, fault = step.groups()
        if value == b"[":
            depth += 1
            if depth == 1:
                outer, graphs = key, graphs + (key == b"graph")
            elif depth == 2:
                line, counted = line + text.count(line_end, counted, step.start(1)), step.start(1)
                kind, entry = key, {}
        elif key:
            if depth == 2:
                name = key.decode()
                entry[name] = [] if name in entry else _plain(value.decode())  # or a list of them
        elif closer and depth:
            depth -= 1
            if depth == 1 and outer == b"graph":
                yield kind, entry, line
        elif closer or fault:
            at = step.end() - 1
            piece = text[at : at + 20].decode(errors="ignore")
            raise invalid(line_at(text, at), f"the GML is broken at {shown(piece)}.")
    if depth or graphs != 1:
        cause = "ends inside a list. Is it whole?" if depth else f"has {graphs} graphs. Send one."
        raise invalid(line_at(text, len(text)), f"the GML {cause}")


def _plain(value: str) -> str:
    if value[0] != '"':
        return value
    return _ENTITY.sub(lambda entity: html.unescape(entity[0]), value[1:-1])


def _use_labels(source: Source, nodes: Table, edges: Table) -> bool:
    """In place of ids, if every vertex has one of its own."""
    ids, labels = (field.cells.combine_chunks() for field in nodes.fields)
    if not len(labels):
        return False
    ends = [*map(edges.column, edges.given.values())]
    places = [pc.index_in(end, ids) for end in ends]
    distinct = len(pa.concat_arrays([labels, texts([""])]).unique()) - 1
    if len(nodes) == len(ids.unique()) == distinct and not any(at.null_count for at in places):
        for index, at in zip(edges.given.values(), places, strict=True):
            edges.fields[index].cells = labels.take(at)
        return True
    source.notes.append("Some labels are missing or shared, so vertices keep their ids.")
    return False
