"""METIS: `n m`, and then each vertex's neighbours on a line of its own, which may be blank."""

import re

import numpy as np

from app.errors import InvalidFile
from app.formats.columns.labels import edges_among, keep_vertices
from app.formats.columns.mirrors import mirrors
from app.formats.models import ParsedFile
from app.formats.read.lines import counted
from app.formats.refusals import invalid, shown
from app.formats.source import Source

_HEADER = re.compile(r"\s*([0-9]{1,10})\s+([0-9]{1,12})(?:\s+([01]{1,3})(?:\s+([0-9]{1,3}))?)?\s*")


def fits(source: Source) -> bool:
    """It has no banner, so the whole file must bear the counts out, and be symmetric."""
    top = re.match(r"(?:%.*\n)*+([0-9 \t]+)\n(?:%.*\n)*+[0-9. \t]+\n", source.head)
    if source.has_picks or not (top and (header := _HEADER.fullmatch(top[1]))):
        return False
    # An edge list whose first row passes for a header is all but sure to fail here.
    rows, edges = len(source.lines.uncommented("%")) - 1, int(header[2])
    if not (1 < rows <= min(int(header[1]), 2 * edges + bool(header[3]) * rows)):
        return False
    if 4 * edges > len(source.text) or len(source.lines) < int(header[1]) // 2:
        return False
    notes = len(source.notes)
    try:
        source.once(_parse)
    except InvalidFile:
        del source.notes[notes:]
        return False
    return True


def read(source: Source) -> ParsedFile:
    counted.refuse_picks(source, "metis")
    return source.once(_parse)


def _parse(source: Source) -> ParsedFile:
    lines = source.lines
    rows = lines.uncommented("%")
    line, text = rows.top()
    if not (header := _HEADER.fullmatch(text)):
        raise invalid(line, f"{shown(text)} is not a METIS header, `vertices edges [format]`.")
    count, edges = int(header[1]), int(header[2])
    has_sizes, has_loads, has_weights = (digit == "1" for digit in (header[3] or "").zfill(3))
    ahead, step = has_sizes + has_loads * int(header[4] or 1), 1 + has_weights
    # A line's number, less the comments above it, says whose neighbours it lists.
    comments = lines.numbers.searchsorted(rows.numbers) - np.arange(len(rows))
    owners, rows = (rows.numbers - comments)[1:] - (line - comments[0]) - 1, rows[1:]
    words, starts = counted.words_of(rows)
    degrees, rest = np.divmod(np.diff(starts) - ahead, step)
    if (odd := (degrees < 0) | (rest > 0) | (owners >= count)).any():
        at, text = rows.at(int(odd.argmax()))
        raise invalid(at, f"{shown(text)} is not the neighbours of one of {count} vertices.")
    counted.check_count(line, 2 * edges, int(degrees.sum()), "ends of edges")
    row_of = np.repeat(np.arange(len(rows)), degrees)
    places = step * np.arange(2 * edges) + ahead * (row_of + 1)
    numbers = rows.numbers[row_of]
    u, v = owners[row_of], counted.vertices(words.take(places), numbers, count)
    weights = counted.weights_of(source, words.take(places + 1) if has_weights else None, numbers)
    both = edges_among(source, 1, u, v, weights)
    kept = ~mirrors(both)
    if (lone := kept & (u >= v)).any() or kept.sum() != edges:
        raise invalid(
            int(numbers[lone.argmax()]),
            "an edge is not listed at both of its ends with one weight, as METIS demands.",
        )
    keep_vertices(source, 1, count)
    return source.parsed(both.take(kept), numbers[kept], "metis")
