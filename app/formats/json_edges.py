"""Reads node-link JSON, plain JSON lists of edges, and JSON Lines."""

import json
import re
from typing import Any

import numpy as np

from app.errors import InvalidFile, RequestTooLarge
from app.formats.models import ParsedFile, ReadOptions
from app.formats.records import Record, Records, read_records
from app.formats.refusals import invalid, shown

_LISTS = ("edges", "links")


def read_json(data: bytes, options: ReadOptions, most_depth: int) -> ParsedFile:
    _check_depth(data, most_depth)
    if options.format == "jsonl" or (options.format is None and _is_one_edge_a_line(data)):
        numbered = [(n, text) for n, text in enumerate(data.splitlines(), 1) if text.strip()]
        rows = [_record(_load(text, line), f"Line {line}", line=line) for line, text in numbered]
        return read_records(Records(rows, [line for line, _ in numbered]), "jsonl", options)
    document = _load(data, 1)
    if isinstance(document, dict):
        lists = [value for key, value in document.items() if key.lower() in _LISTS]
        document = lists[0] if len(lists) == 1 else None
    if not isinstance(document, list):
        raise invalid(1, 'the JSON must be a list of edges, or hold one under "edges" or "links".')
    rows = [_record(item, f"Edge {number}") for number, item in enumerate(document, 1)]
    return read_records(Records(rows, None), "node_link", options)


def _check_depth(data: bytes, most: int) -> None:
    """Counted before parsing, since the parser recurses."""
    octets = np.frombuffer(data.replace(b"\\\\", b"").replace(b'\\"', b""), np.uint8)
    steps = np.zeros(256, np.int8)
    steps[list(b"[{")], steps[list(b"]}")] = 1, -1
    structural = steps != 0
    structural[ord('"')] = True
    marks = octets[structural[octets]]
    outside = marks[~np.logical_xor.accumulate(marks == ord('"'))]
    if steps[outside].cumsum(dtype=np.int32).max(initial=0) > most:
        raise RequestTooLarge(
            f"The JSON is nested more than {most} deep. Flatten it, or raise max_json_depth.",
            limit="max_json_depth",
        )


def _is_one_edge_a_line(data: bytes) -> bool:
    top = re.split(rb"[\r\n]", data.lstrip(), maxsplit=1)[0]
    if re.search(rb'"(nodes|edges|links)": ?\[', top[:4096]):
        return False  # spares a document on one line from being parsed twice
    try:
        value = _load(top, 1)
    except InvalidFile:
        return False
    if isinstance(value, dict):
        return not any(key.lower() in (*_LISTS, "nodes") for key in value)
    return isinstance(value, list) and bool(value) and isinstance(value[0], str)


def _object(pairs: list[tuple[str, object]]) -> Record:
    record = dict(pairs)
    if len(record) < len(pairs):
        raise KeyError(", ".join(key for key, _ in pairs))
    return record


_DECODER = json.JSONDecoder(
    parse_int=str, parse_float=str, parse_constant=str, object_pairs_hook=_object
)


def _load(text: bytes, line: int) -> Any:
    try:
        return _DECODER.decode(text.decode(errors="replace").lstrip("\ufeff"))
    except json.JSONDecodeError as error:
        cause = f"the JSON is broken at column {error.colno}: {error.msg}."
        raise invalid(line + error.lineno - 1, cause) from None
    except KeyError as error:
        cause = f"an object here or below repeats a key among {shown(error.args[0])}. Keep one."
        raise invalid(line, cause) from None
    except RecursionError:
        raise invalid(line, "the JSON is nested too deeply. Flatten it.") from None


def _record(item: object, place: str, **fields: object) -> Record:
    if isinstance(item, dict):
        return item
    if isinstance(item, list) and len(item) == 3 and isinstance(item[2], dict):
        return {**item[2], "source": item[0], "target": item[1]}
    if isinstance(item, list) and len(item) in (2, 3):
        return dict(zip(("source", "target", "weight"), item, strict=False))
    raise InvalidFile(
        f'{place}: an edge is written {{"source": 1, "target": 2, "weight": 3}} or [1, 2, 3].',
        **fields,
    )
