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


def json_pieces(value: object) -> Iterator[bytes]:
    """The one way that long JSON is written. An iterator becomes an array, a piece at a time.

    An item with more than `LONG_ITEM` parts should be an `islice`, or `Nested`.
    """
    if isinstance(value, Nested):
        yield b"{"
        for number, (name, field) in enumerate(value.items()):
            yield b"%b%b:" % (b"," if number else b"", to_json(name))
            yield from json_pieces(field)
        yield b"}"
    elif isinstance(value, Iterator):
        yield b"["
        yield from _items(value)
        yield b"]"
    else:
        yield to_json(value)


def in_pieces(lists: Mapping[str, Iterable[object]], **fields: object) -> Response:
    """In a worker thread: the whole reply, an object of those lists and then the other fields."""
    out = io.BytesIO()
    for piece in json_pieces(Nested({name: iter(items) for name, items in lists.items()} | fields)):
        stop_if_cancelled()
        out.write(piece)
    return Json(out.getvalue())


def gathered(pieces: Iterable[bytes], size: int = 2**16) -> Iterator[bytes]:
    """For a reply that is written as it is sent, where each piece costs a trip to a thread."""
    buffer = bytearray()
    for piece in pieces:
        buffer += piece
        if len(buffer) >= size:
            yield bytes(buffer)
            buffer.clear()
    yield bytes(buffer)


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


def _items(items: Iterator[object]) -> Iterator[bytes]:
    """The number of items in a piece follows from the bytes that the last piece made."""
    comma, count = b"", FIRST_PIECE
    for is_long, run in groupby(items, _is_long):
        if is_long:
            for item in run:
                yield comma
                yield from json_pieces(item)
                comma = b","
            continue
        while piece := list(islice(run, count)):
            text = to_json(piece)
            yield comma + text[1:-1]
            comma, count = b",", min(1 + len(piece) * PIECE_BYTES // len(text), PIECE)
