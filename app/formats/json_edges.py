"""Reads node-link JSON, plain JSON lists of edges, and JSON Lines."""

import re

from app.errors import InvalidFile
from app.formats.json_walk import Walk, check_depth, load
from app.formats.models import ParsedFile, ReadOptions
from app.formats.records import Record, Records, read_records
from app.formats.refusals import invalid

_LISTS = ("edges", "links")
_LINE = re.compile(rb"([^\r\n]*)(?:\r\n?|\n|\Z)")
_TOP = re.compile(rb"\s*([^\r\n]*)")


def read_json(data: bytes, options: ReadOptions, most_depth: int) -> ParsedFile:
    check_depth(data, most_depth)
    if options.format == "jsonl" or (options.format is None and _is_one_edge_a_line(data)):
        records = Records(options)
        for line, text in enumerate((found[1] for found in _LINE.finditer(data)), 1):
            if text.strip():
                records.add(_record(load(text, line), "Line", line), line)
        return read_records(records, "jsonl", options)
    walk, records, lists = Walk(data), Records(options, has_lines=False), []
    fault: InvalidFile | None = None
    for key in walk.members() if walk.peek() == "{" else ["edges"]:
        if key.lower() in _LISTS:
            lists.append(walk.peek())
        if key.lower() in _LISTS and lists == ["["]:
            for number, item in enumerate(walk.items(), 1):
                try:
                    records.add(_record(item, "Edge", number), number)
                except InvalidFile as error:
                    fault = fault or error  # broken JSON further on would be the likelier cause
        else:
            walk.skip()
    walk.end()
    if lists != ["["]:
        raise invalid(1, 'the JSON must be a list of edges, or hold one under "edges" or "links".')
    if fault:
        raise fault
    return read_records(records, "node_link", options)


def _is_one_edge_a_line(data: bytes) -> bool:
    top = found[1] if (found := _TOP.match(data)) else b""
    if re.search(rb'"(nodes|edges|links)": ?\[', top[:4096]):
        return False  # a whole document on one line
    try:
        walk = Walk(top)
        if walk.peek() == "[":
            items = walk.items()
            if not isinstance(next(items, None), str):
                return False
            for _ in items:
                pass
        elif walk.peek() == "{":
            for key in walk.members():
                if key.lower() in (*_LISTS, "nodes"):
                    return False
                walk.skip()
        else:
            return False
        walk.end()
    except InvalidFile:
        return False
    return True


def _record(item: object, place: str, number: int) -> Record:
    if isinstance(item, dict):
        return item
    if isinstance(item, list) and len(item) == 3 and isinstance(item[2], dict):
        return {**item[2], "source": item[0], "target": item[1]}
    if isinstance(item, list) and len(item) in (2, 3):
        return dict(zip(("source", "target", "weight"), item, strict=False))
    raise InvalidFile(
        f"{place} {number}: an edge is written "
        '{"source": 1, "target": 2, "weight": 3} or [1, 2, 3].',
        **({"line": number} if place == "Line" else {}),
    )
