"""Long JSON replies, written in a worker thread."""

import io
from collections.abc import Iterable, Mapping
from itertools import islice

from fastapi import Response
from pydantic_core import to_json

from app.runtime.threads import stop_if_cancelled

PIECE = 2000  # items. Writing holds the GIL


def in_pieces(lists: Mapping[str, Iterable[object]], **fields: object) -> Response:
    """An object of those lists, and then of one or more other fields."""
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
    return Response(out.getvalue(), media_type="application/json")
