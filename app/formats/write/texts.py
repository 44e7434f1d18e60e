"""Labels and values as text, and which of them a format can hold."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from app.errors import InvalidRequest
from app.formats.refusals import shown
from app.values.vertex_list import Value, VertexList, texts_in

ROWS_PER_PIECE = 10_000
# A spreadsheet would run a cell that starts with one of these; an apostrophe makes it text.
GUARDED = ("=", "+", "-", "@", "\t", "\r", "'")
# Two such labels and a weight fit in the longest row that the reader takes.
_MOST_CELL_BYTES = 32_000

_NEEDS_QUOTES = re.compile(r'[\s,;|"\ufeff]|^[#%]')
_CONTROLS = r"\x00-\x08\x0b\x0c\x0e-\x1f"
_NOT_CSV, _NOT_XML = re.compile(f"[{_CONTROLS}]"), re.compile(f"[{_CONTROLS}\ufffe\uffff]")


def csv_cell(value: Value, is_quoted: bool = False) -> str:
    if not isinstance(value, str):
        return str(value).lower()
    text = "'" + value if value.startswith(GUARDED) else value
    return '"' + text.replace('"', '""') + '"' if is_quoted or _NEEDS_QUOTES.search(text) else text


def fits_csv(label: str) -> bool:
    short = len(label) < 1000 or len(csv_cell(label).encode()) <= _MOST_CELL_BYTES
    return short and not _NOT_CSV.search(label)


def fits_xml(label: str) -> bool:
    return not _NOT_XML.search(label)


def each_of(values: NDArray[Any]) -> Iterator[Value]:
    """In pieces, so that the GIL is not held for long."""
    for start in range(0, len(values), ROWS_PER_PIECE):
        yield from values[start : start + ROWS_PER_PIECE].tolist()


def texts_of(kept: Sequence[VertexList]) -> Iterator[Value]:
    for some in kept:
        for start in range(0, some.labels.size, ROWS_PER_PIECE):
            stop = min(start + ROWS_PER_PIECE, some.labels.size)
            yield from some.labels.at(np.arange(start, stop, dtype=np.int32))
        yield from some.attributes
        for _, values in some.attributes.values():
            yield from texts_in(values)


def check(values: Iterable[Value], format: str, holds: Callable[[str], bool], way_out: str) -> None:
    for text in values:
        if isinstance(text, str) and not holds(text):
            raise InvalidRequest(
                f"The text {shown(text)} has a control character or a length that {format} "
                f"cannot hold. {way_out}, which holds any label."
            )
