"""Many updates in one request."""

from typing import Annotated, Any, Literal, NotRequired, cast

from fastapi import APIRouter, Query, Request
from pydantic import BaseModel, ConfigDict, Field, with_config
from typing_extensions import TypedDict

from app.api.edges import BAD_EDGE
from app.api.routing import NamedSession, StrictRoute, writes
from app.api.schemas import STRICT, Reading, Vertex, WriteParameters
from app.errors import EdgeExists, EdgeNotFound
from app.sessions.updates import Batch, UpdateFields

router = APIRouter(prefix="/sessions/{name}", tags=["edges"], route_class=StrictRoute)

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


class Updates(BaseModel):
    model_config = STRICT | ConfigDict(json_schema_extra={"examples": [{"updates": EXAMPLE}]})

    updates: list[Annotated[Weighting | Deletion, Field(discriminator="op")]] = Field(
        fail_fast=True
    )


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
    updates = cast(list[UpdateFields], body.updates)
    request.app.state.limits.check("max_batch_updates", len(updates), "The batch's length")
    committed, trace = await session.write(
        lambda network: network.apply(Batch.of(updates), query.trace), query.if_version
    )
    return BatchApplied.of(committed, trace=None if trace is None else trace.tolist())
