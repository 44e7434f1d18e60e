"""Edge lists out, in pieces."""

import csv
import io
from collections.abc import Iterator

from app.edge_list import EdgeList, Label

ROWS_PER_PIECE = 10_000
# A spreadsheet would run a cell that starts with one of these; an apostrophe makes it text.
GUARDED = ("=", "+", "-", "@", "\t", "\r", "'")


def write_csv(edges: EdgeList) -> Iterator[bytes]:
    yield b"source,target,weight\r\n"
    cells = [_cell(label) for label in edges.labels]
    for start in range(0, len(edges), ROWS_PER_PIECE):
        u, v, w = (part[start:][:ROWS_PER_PIECE].tolist() for part in (edges.u, edges.v, edges.w))
        piece = io.StringIO()
        csv.writer(piece).writerows(
            (cells[a], cells[b], c) for a, b, c in zip(u, v, w, strict=True)
        )
        yield piece.getvalue().encode()


def _cell(label: Label) -> Label:
    return "'" + label if isinstance(label, str) and label.startswith(GUARDED) else label
