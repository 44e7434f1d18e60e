"""JSON replies that skip the models: the busiest, and the longest."""

import io
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain, groupby, islice
from typing import Any

import numpy as np
from fastapi import Response
from pydantic_core import to_json

from app.graph.arrays import Records
from app.runtime.threads import stop_if_cancelled
from app.values.packed_labels import Label, PackedLabels

# Writing holds the GIL, so it is done for this many items, or about this many bytes, at a time.
FIRST_PIECE, PIECE, PIECE_BYTES = 50, 2000, 2**18
LONG_ITEM = 100


class Json(Response):
    """Its headers are known, and working them out would cost as much as an update."""

    def __init__(self, body: bytes, status_code: int = 200) -> None:
        self.body, self.status_code, self.background = body, status_code, None
        size = b"%d" % len(body)
        self.raw_headers = [(b"content-length", size), (b"content-type", b"application/json")]


class Nested(dict[str, object]):
    """An object that is written field by field, since it has iterators among them."""


def in_pieces(lists: Mapping[str, Iterable[object]], **fields: object) -> Response:
    """In a worker thread: an object of those lists, and then of the other fields.

    An item with more than `LONG_ITEM` parts should be an `islice`, or `Nested`.
    """
    out = io.BytesIO()
    _write_object(out, {name: iter(items) for name, items in lists.items()} | fields)
    return Json(out.getvalue())


def in_turn(column: Records) -> Iterator[Any]:
    """An array's items, with only a piece of them made into objects at a time."""
    starts = range(0, len(column), PIECE)
    return chain.from_iterable(column[at : at + PIECE].tolist() for at in starts)


def labels_in_turn(labels: PackedLabels) -> Iterator[Label]:
    every = np.arange(labels.size, dtype=np.int32)
    starts = range(0, labels.size, PIECE)
    return chain.from_iterable(labels.at(every[at : at + PIECE]) for at in starts)


def _is_long(item: object) -> bool:
    return type(item) is Nested or type(item) is islice


def _write(out: io.BytesIO, value: object) -> None:
    if isinstance(value, Nested):
        _write_object(out, value)
    elif isinstance(value, Iterator):
        _write_array(out, value)
    else:
        out.write(to_json(value))


def _write_object(out: io.BytesIO, fields: Mapping[str, object]) -> None:
    out.write(b"{")
    for number, (name, value) in enumerate(fields.items()):
        out.write(b"%b%b:" % (b"," if number else b"", to_json(name)))
        _write(out, value)
    out.write(b"}")


def _write_array(out: io.BytesIO, items: Iterator[object]) -> None:
    """The number of items in a piece follows from the bytes that the last piece made."""
    comma, count = b"", FIRST_PIECE
    out.write(b"[")
    for is_long, run in groupby(items, _is_long):
        if is_long:
            for item in run:
                out.write(comma)
                _write(out, item)
                comma = b","
            continue
        while piece := list(islice(run, count)):
            stop_if_cancelled()
            text = to_json(piece)
            out.write(comma + text[1:-1])
            comma, count = b",", min(1 + len(piece) * PIECE_BYTES // len(text), PIECE)
    out.write(b"]")
