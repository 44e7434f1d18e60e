"""JSON replies that skip the models: the busiest, and the longest."""

import io
from collections.abc import Iterable, Mapping
from itertools import islice

from fastapi import Response
from pydantic_core import to_json

from app.runtime.threads import stop_if_cancelled

PIECE = 2000  # items. Writing holds the GIL


class Json(Response):
    """Its headers are known, and working them out would cost as much as an update."""

    def __init__(self, body: bytes, status_code: int = 200) -> None:
        self.body, self.status_code, self.background = body, status_code, None
        size = b"%d" % len(body)
        self.raw_headers = [(b"content-length", size), (b"content-type", b"application/json")]


def in_pieces(lists: Mapping[str, Iterable[object]], **fields: object) -> Response:
    """In a worker thread: an object of those lists, and then of one or more other fields."""
    out = io.BytesIO()
    out.write(b"{")
    for name, items in lists.items():
        rest, opening = iter(items), b""
        out.write(to_json(name) + b":[")
        while piece := list(islice(rest, PIECE)):
            stop_if_cancelled()
            out.write(opening + to_json(piece)[1:-1])
            opening = b","
        out.write(b"],")
    out.write(to_json(fields)[1:])
    return Json(out.getvalue())
