"""Many updates in one request."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Annotated, Any, Literal, NotRequired, Self, cast

from fastapi import APIRouter, Query, Request
from pydantic import ConfigDict, Field, PrivateAttr, ValidationError, with_config
from typing_extensions import TypedDict

from app.api.bodies import Piecewise
from app.api.edges import BAD_EDGE
from app.api.routing import NamedSession, StrictRoute, writes
from app.api.schemas import STRICT, Reading, Vertex, WriteParameters
from app.errors import EdgeExists, EdgeNotFound
from app.sessions.updates import Batch, UpdateFields

router = APIRouter(prefix="/sessions/{name}", tags=["edges"], route_class=StrictRoute)

PIECE_BYTES = 2**17
BETWEEN_UPDATES = re.compile(rb"\}\s*,\s*\{")

EXAMPLE: Any = [
    {"op": "insert", "u": "Bern", "v": "Basel", "w": 98},
    {"op": "set", "u": "Basel", "v": "Zürich", "w": 87},
    {"op": "delete", "u": "Bern", "v": "Basel"},
]


# Typed dictionaries rather than models: they validate several times faster.
@with_config(STRICT)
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


class Updates(Piecewise):
    model_config = STRICT | ConfigDict(json_schema_extra={"examples": [{"updates": EXAMPLE}]})

    updates: list[Annotated[Weighting | Deletion, Field(discriminator="op")]] = Field(
        fail_fast=True
    )
    _batch: Batch | None = PrivateAttr(None)  # in place of `updates`, when read in pieces

    @classmethod
    def in_pieces(cls, raw: bytes) -> Self | None:
        """Only one piece is ever held as Python objects, or holds the GIL."""
        try:
            pieces = (cls.model_validate_json(piece).updates for piece in _pieces(raw))
            batch = Batch.of(cast(Iterable[UpdateFields], chain.from_iterable(pieces)))
        except ValidationError:
            return None
        whole = cls(updates=[])
        whole._batch = batch
        return whole

    @staticmethod
    def may_add(raw: bytes) -> bool:
        return b'"set"' in raw or b'"insert"' in raw

    def batch(self) -> Batch:
        return self._batch or Batch.of(cast(list[UpdateFields], self.updates))


def _pieces(raw: bytes) -> Iterator[bytes]:
    """Bodies that hold the updates between them. A cut inside a string makes one invalid."""
    start, opening = 0, b""
    while cut := BETWEEN_UPDATES.search(raw, start + PIECE_BYTES):
        if cut.start() - start > 4 * PIECE_BYTES:
            break
        yield opening + raw[start : cut.start() + 1] + b"]}"
        start, opening = cut.end() - 1, b'{"updates":['
    # What cannot be cut small is left to be parsed at once, with the memory for that.
    yield opening + raw[start:] if len(raw) - start <= 4 * PIECE_BYTES else b""


class BatchParameters(WriteParameters):
    trace: bool = Field(False, description="Also return the weight after each update.")


class BatchApplied(Reading):
    trace: list[float] | None = Field(None, exclude_if=lambda trace: trace is None)


@router.post("/batch", responses=writes(EdgeExists, EdgeNotFound, *BAD_EDGE))
async def apply_batch(
    request: Request,
    session: NamedSession,
    body: Updates,
    query: Annotated[BatchParameters, Query()],
) -> BatchApplied:
    """Apply updates in order, all or none. A refusal gives the `index` of the one at fault."""
    batch = body.batch()
    request.app.state.limits.check("max_batch_updates", len(batch.edges), "The batch's length")
    committed, trace = await session.write(
        lambda network: network.apply(batch, query.trace), query.if_version
    )
    return BatchApplied.of(committed, trace=None if trace is None else trace.tolist())
