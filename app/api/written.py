"""The reply to a write, and a change as JSON. A long one is written in pieces as it is sent."""

from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import Any

from fastapi import Response
from pydantic_core import to_json

from app.api.lease import Streamed
from app.api.replies import PIECE, Json
from app.api.schemas import WriteParameters, written
from app.sessions.features.changes import change_of
from app.sessions.features.changes.differences import FEW, KINDS, rows
from app.sessions.features.changes.feed import ForestChange
from app.sessions.write.record import Record
from app.values.cluster_events import as_fields


def reply_to(record: Record, query: WriteParameters, status: int = 200, **more: Any) -> Response:
    if not (query.changes and (change := change_of(record))):
        return Json(to_json(written(record) | more), status)
    return as_reply(reading_pieces(record, query, **more), [change], status)


def reading_pieces(record: Record, query: WriteParameters, **more: Any) -> Iterator[bytes]:
    reading = to_json(written(record) | more)
    if not (query.changes and (change := change_of(record))):
        return iter([reading])
    return chain([reading[:-1], b',"change":'], change_pieces(change), [b"}"])


def as_reply(pieces: Iterator[bytes], changes: list[ForestChange], status: int = 200) -> Response:
    if are_short(changes):
        return Json(b"".join(pieces), status)
    reply = Streamed(gathered(pieces), "application/json")
    reply.status_code = status
    return reply


def are_short(changes: list[ForestChange]) -> bool:
    """Enough to be written on the event loop."""
    return len(changes) <= FEW and all(
        isinstance(change.differences, list)
        and len(change.differences) + len(change.cluster_events) <= FEW
        for change in changes
    )


def gathered(pieces: Iterable[bytes], size: int = 2**16) -> Iterator[bytes]:
    """Each that is yielded costs a trip to a thread."""
    buffer = bytearray()
    for piece in pieces:
        buffer += piece
        if len(buffer) >= size:
            yield bytes(buffer)
            buffer.clear()
    yield bytes(buffer)


def change_pieces(change: ForestChange) -> Iterator[bytes]:
    names = "version", "time", "weight", "components", "vertices", "reset"
    yield to_json({name: getattr(change, name) for name in names})[:-1]
    for kind, test in KINDS.items():
        edges = (
            {"u": u, "v": v, "w": before if kind == "left" else after}
            for u, v, before, after in rows(change.differences, test)
        )
        yield from _listed(kind, edges)
    if change.levels:
        yield from _listed("cluster_events", as_fields(change.cluster_events, change.levels))
    yield b"}"


def _listed(name: str, items: Iterator[object]) -> Iterator[bytes]:
    yield b',"%b":[%b' % (name.encode(), to_json(list(islice(items, PIECE)))[1:-1])
    while piece := list(islice(items, PIECE)):
        yield b"," + to_json(piece)[1:-1]
    yield b"]"
