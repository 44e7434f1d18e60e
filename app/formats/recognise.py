"""Tells a file's format by its content, and hands it to that format's reader."""

import re
from dataclasses import replace

import numpy as np

from app.errors import InvalidFile
from app.formats.arrow import first, matches, pc
from app.formats.counted import read_dimacs, read_matrix_market
from app.formats.decode import decode
from app.formats.delimited import read_delimited
from app.formats.graphml import read_graphml
from app.formats.json_edges import read_json
from app.formats.lines import Lines, join_quoted, read_lines
from app.formats.models import Format, ParsedFile, ReadOptions
from app.formats.refusals import invalid
from app.formats.updates import read_updates
from app.limits import Limits
from app.memory import budget

# What reading a table takes at its peak.
TEXT_BYTES_PER_BYTE, BYTES_PER_CELL = 6, 24

_XML = re.compile(rb"\s*<(\?xml|!|(\w+:)?graphml|gexf)")
_JSON = re.compile(rb'\s*(\{\s*["}]|\[\s*[\[\]{"]|\[[^\[\]\n]*,[^\[\]\n]*\][ \t]*(\r|\n|$))')
_UPDATE = r"^\t*[+-]([ \t]*[,;][ \t]*|[ \t]+)[^\s,;]"
# How NetworkX's `write_edgelist` ends a row.
_NETWORKX = r" \{(?:'weight': ([^\s,}]+))?\}$"
_LINE_READERS = {
    "matrix_market": read_matrix_market,
    "dimacs": read_dimacs,
    "updates": read_updates,
}


def read_any(data: bytes, options: ReadOptions, limits: Limits) -> ParsedFile:
    data, notes = decode(data, options.encoding, limits.max_file_bytes)
    parsed = _read(data, options, limits)
    read_as = parsed.read_as.model_copy(update={"notes": parsed.read_as.notes + notes})
    return replace(parsed, read_as=read_as)


def _read(data: bytes, options: ReadOptions, limits: Limits) -> ParsedFile:
    format, head = options.format, data[:4096]
    detect = format is None and options.delimiter is None
    if format == "graphml" or (detect and _XML.match(head)):
        return read_graphml(data, options)
    if format in ("node_link", "jsonl") or (detect and _JSON.match(head)):
        return read_json(data, options, limits.max_json_depth)
    budget.hold(TEXT_BYTES_PER_BYTE * len(data) + BYTES_PER_CELL * _most_cells(data))
    lines = read_lines(data, options.skip or 0)
    format = _recognise(lines) if detect else format
    if detect and matches(lines.text[:200], _NETWORKX).true_count:
        lines = Lines(pc.replace_substring_regex(lines.text, _NETWORKX, r" \1"), lines.numbers)
    if format not in _LINE_READERS:
        return read_delimited(join_quoted(data, options.skip or 0) or lines, options)
    if (options.u, options.v, options.w) != (None, None, None):
        raise InvalidFile(f"The {format} format fixes its columns. Leave out u=, v= and w=.")
    return _LINE_READERS[format](lines, options)


def _most_cells(data: bytes) -> int:
    """Each cell is followed by a sign, and each line takes about what a cell does."""
    octets, cells = np.frombuffer(data, np.uint8), 0
    for start in range(0, len(octets), 2**18):
        piece = octets[start : start + 2**18]
        for flags in (piece <= ord(" "), *(piece == sign for sign in b",;|\n")):
            cells += int(np.count_nonzero(flags))
    return cells


def _recognise(lines: Lines) -> Format | None:
    if matches(lines.text[:1], r"(?i)^%+\s*MatrixMarket").true_count:
        return "matrix_market"
    head = lines[:5000]
    head = head.without(matches(head.text, r"^\t*([#%]|c(\s|$))"))
    top = head.text[:1]
    if matches(top, r"^\t*p\s+[a-z]+\s+\d+\s+\d+\s*$").true_count:
        return "dimacs"
    # A matrix may open with `-` too, but then has more of them, or a next row that does not.
    if matches(top, _UPDATE).true_count and (
        matches(top, r"^\t*\+").true_count
        or not (
            matches(head.text[:2], _UPDATE).false_count
            or matches(head.text[:2], r"[\s,;]-([\s,;]|$)").true_count
        )
    ):
        return "updates"
    if first(matches(top, r"^\s*[(\[]+[^()\[\]]*,[^()\[\]]*[)\]]+,?\s*$")) is not None:
        raise invalid(
            head.at(0)[0],
            "this looks like a list of tuples, which is not supported. Send rows of `u,v,w`, "
            "or name the delimiter= if the file is a plain edge list after all.",
        )
    return None
