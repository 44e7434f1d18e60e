"""JSON Lines: an edge, or a row of a matrix, on each line."""

import re
from collections.abc import Iterator

from app.errors import InvalidFile
from app.formats.decode.json_depth import check_depth
from app.formats.decode.json_walk import load
from app.formats.models import ParsedFile
from app.formats.read.nested import node_link
from app.formats.read.nested.json_edge import read_items
from app.formats.source import Source

_LINE = re.compile(rb"([^\r\n]*)(?:\r\n?|\n|\Z)")
_TOP = re.compile(rb"\s*+([^\r\n]*+)\s*+")
_OF_A_GRAPH = ("nodes", "edges", "links")
_LONGEST_EDGE = 2**20


def fits(source: Source) -> bool:
    """Whether the first line is a whole value, and no whole graph."""
    top = _TOP.match(source.text)
    if not (top and node_link.fits(source)) or top.end(1) - top.start(1) > _LONGEST_EDGE:
        return False
    check_depth(top[1], source.limits.max_json_depth)
    try:
        value = load(top[1], 1)
    except InvalidFile:
        return False
    is_alone = top.end() == len(source.text)
    if isinstance(value, list):
        is_row = bool(value) and isinstance(value[0], str) and not source.options.is_vertex_table
        return is_row or bool(value and not is_alone)
    if not isinstance(value, dict) or any(key.lower() in _OF_A_GRAPH for key in value):
        return False
    is_cytoscapes = isinstance(value.get("elements"), list | dict)
    plain = sum(not isinstance(field, list | dict) for field in value.values())
    is_listing = isinstance(value.get("vertices"), list) or value.get("type") == "FeatureCollection"
    return not is_alone or (not is_listing and plain > ("id" not in value) and not is_cytoscapes)


def read(source: Source) -> ParsedFile:
    check_depth(source.text, source.limits.max_json_depth)

    def items(typed: bool) -> Iterator[tuple[int, object]]:
        for line, found in enumerate(_LINE.finditer(source.text), 1):
            if found[1].strip():
                yield line, load(found[1], line, typed)

    return read_items(source, items, "jsonl", has_lines=True)
