"""The reply to a write, and a change as JSON. A long one is written in pieces as it is sent."""

from collections.abc import Iterator
from typing import Any

from fastapi import Response
from pydantic_core import to_json

from app.api.lease import Streamed
from app.api.replies import Json, Nested, gathered, json_pieces
from app.api.schemas import Edge, WriteParameters, written
from app.sessions.features.changes import change_of
from app.sessions.features.changes.differences import FEW, KINDS, rows
from app.sessions.features.changes.feed import ForestChange
from app.sessions.write.record import Record
from app.values.cluster_events import as_fields


def reply_to(record: Record, query: WriteParameters, status: int = 200, **more: Any) -> Response:
    if not (query.changes and (change := change_of(record))):
        return Json(to_json(written(record) | more), status)
    return as_reply(reading_of(record, query, **more), [change], status)


def reading_of(record: Record, query: WriteParameters, **more: Any) -> Nested:
    reading = Nested(written(record) | more)
    if query.changes and (change := change_of(record)):
        reading["change"] = change_fields(change)
    return reading


def as_reply(fields: Nested, changes: list[ForestChange], status: int = 200) -> Response:
    """Of fields that hold those changes."""
    if are_short(changes):
        return Json(to_json(fields), status)
    reply = Streamed(gathered(json_pieces(fields)), "application/json")
    reply.status_code = status
    return reply


def are_short(changes: list[ForestChange]) -> bool:
    """Enough to be written on the event loop."""
    return len(changes) <= FEW and all(
        isinstance(change.differences, list)
        and len(change.differences) + len(change.cluster_events) <= FEW
        for change in changes
    )


def change_fields(change: ForestChange) -> Nested:
    names = "version", "time", "weight", "components", "vertices", "reset"
    fields = Nested({name: getattr(change, name) for name in names})
    for kind in KINDS:
        fields[kind] = _edges(change, kind)
    if change.levels:
        fields["cluster_events"] = as_fields(change.cluster_events, change.levels)
    return fields


def _edges(change: ForestChange, kind: str) -> Iterator[Edge]:
    for u, v, before, after in rows(change.differences, KINDS[kind]):
        yield {"u": u, "v": v, "w": before if kind == "left" else after}
