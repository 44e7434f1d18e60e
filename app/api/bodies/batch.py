"""A batch's body: JSON at once, JSON in pieces, or Arrow columns."""

import json
import re
from collections.abc import Iterable
from functools import partial
from itertools import chain
from typing import Annotated, Any, ClassVar, Literal, NoReturn, NotRequired, Self

from fastapi import Request
from pydantic import ConfigDict, Field, PrivateAttr, ValidationError, with_config
from typing_extensions import TypedDict

from app.api.bodies import LARGE_BODY, Piecewise, hold_or_overdraw, overdraw, read_body
from app.api.lease import LEASE
from app.api.problems import refusal
from app.api.schemas import STRICT, Vertex, with_time
from app.errors import CapacityExceeded
from app.graph.edge_table import ABSENT
from app.memory import budget
from app.runtime.threads import in_thread
from app.sessions.updates import Batch, Update
from app.values.times import Time

ARROW = "application/vnd.apache.arrow.stream"
FEW_ROWS = 100
BETWEEN_UPDATES = re.compile(rb"\}(\s*,\s*)\{")

EXAMPLE: Any = [
    {"op": "insert", "u": "Bern", "v": "Basel", "w": 98},
    {"op": "set", "u": "Basel", "v": "Zürich", "w": 87},
    {"op": "delete", "u": "Bern", "v": "Basel"},
]


# Typed dictionaries rather than models: they validate several times faster.
@with_config(STRICT | ConfigDict(json_schema_extra=with_time))
class Weighting(TypedDict):
    op: Literal["insert", "set"]
    u: Vertex
    v: Vertex
    w: float


@with_config(STRICT)
class Deletion(TypedDict):
    op: Literal["delete"]
    u: Vertex
    v: Vertex
    w: NotRequired[Annotated[float | None, Field(description="Ignored.")]]


@with_config(STRICT)
class Event(TypedDict):
    op: Literal["insert", "set", "delete"]
    u: Vertex
    v: Vertex
    w: NotRequired[float | None]
    t: NotRequired[Time | None]


class Updates(Piecewise):
    model_config = STRICT | ConfigDict(json_schema_extra={"examples": [{"updates": EXAMPLE}]})

    updates: list[Annotated[Weighting | Deletion, Field(discriminator="op")]] = Field(
        fail_fast=True
    )
    with_times: ClassVar[type["Updates"]]
    has_times: ClassVar[bool] = False
    # In place of `updates`, when read in pieces or as columns.
    _batch: Batch | None = PrivateAttr(None)

    @classmethod
    async def in_other_form(cls, request: Request) -> Self | None:
        if ARROW not in request.headers.get("content-type", "").lower():
            return None
        return cls._holding(await _read_arrow(request, cls))

    @classmethod
    def in_pieces(cls, raw: bytes) -> Self | None:
        """Only one piece is ever held as Python objects, or holds the GIL."""
        try:
            pieces = (piece.updates for piece in cls.pieces(raw, BETWEEN_UPDATES))
            batch = cls._batch_of(chain.from_iterable(pieces))
        except ValidationError:
            return None
        return cls._holding(batch)

    @classmethod
    def _holding(cls, batch: Batch) -> Self:
        whole = cls(updates=[])
        whole._batch = batch
        return whole

    @staticmethod
    def may_add(raw: bytes) -> bool:
        return b'"set"' in raw or b'"insert"' in raw

    @property
    def count(self) -> int:
        return len(self.updates) or (len(self._batch.edges) if self._batch else 0)

    def few(self) -> list[Update] | None:
        """None if the updates are better handled as columns."""
        if self.has_times or not 0 < len(self.updates) <= FEW_ROWS:
            return None
        return [
            Update(row["op"], row["u"], row["v"], ABSENT if row["op"] == "delete" else row["w"])
            for row in self.updates
        ]

    def batch(self) -> Batch:
        return self._batch or self._batch_of(self.updates)

    @classmethod
    def _batch_of(cls, updates: Iterable[Any]) -> Batch:
        return Batch.of_events(updates) if cls.has_times else Batch.of(updates)


class TimedBatch(Updates):
    has_times = True

    updates: list[Event] = Field(fail_fast=True)  # type: ignore[assignment]


Updates.with_times = TimedBatch


async def _read_arrow(request: Request, model: type[Updates]) -> Batch:
    limits, lease = request.app.state.limits, request.scope[LEASE]
    raw = await read_body(request, "max_body_bytes", Updates)

    def read() -> tuple[Any, int, bool]:
        # Imported on first use, in a thread, so that neither start-up nor the loop waits for Arrow.
        from app.api.bodies import arrow_batch, arrow_stream

        unpacked = arrow_stream.checked_size(raw, limits)
        if lease.overdrawn:
            budget.take(unpacked)
        else:
            budget.hold(unpacked, margin=True)
        table = arrow_stream.read_table(
            raw, partial(arrow_batch.check_columns, has_times=model.has_times)
        )
        text = arrow_batch.text_bytes(table)
        # Views are counted once as buffers and once as text.
        limits.check("max_body_bytes", text // 2, "The strings' size")
        size = arrow_batch.BYTES_PER_ROW * len(table) + 5 * text
        return table, size, arrow_batch.only_deletes(table)

    try:
        table, size, frees = await in_thread(read, queue=len(raw) > LARGE_BODY)
    except CapacityExceeded:  # it may be deletions, and that shows only once it is unpacked
        await overdraw(lease)
        table, size, frees = await in_thread(read, queue=len(raw) > LARGE_BODY)
    await hold_or_overdraw(lease, size, frees)
    from app.api.bodies.arrow_batch import as_batch

    return await in_thread(as_batch, table, partial(_refuse, model), model.has_times)


def _refuse(model: type[Updates], update: dict[str, object], index: int) -> NoReturn:
    try:
        model.model_validate_json(json.dumps({"updates": [update]}))
    except ValidationError as invalid:
        raise refusal(invalid, "body", index) from None
    raise AssertionError("the two forms of a batch must refuse the same updates")
