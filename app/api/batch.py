"""Many updates in one request."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from pydantic import Field

from app.api.batch_body import ARROW, Updates
from app.api.edges import BAD_EDGE
from app.api.routing import NamedSession, StrictRoute, writes
from app.api.schemas import Reading, WriteParameters
from app.errors import EdgeExists, EdgeNotFound
from app.graph.arrays import Floats
from app.threads import in_thread

router = APIRouter(prefix="/sessions/{name}", tags=["edges"], route_class=StrictRoute)


class BatchParameters(WriteParameters):
    trace: bool = Field(False, description="Also return the weight after each update.")


class BatchApplied(Reading):
    trace: list[float] | None = Field(None, exclude_if=lambda trace: trace is None)


BINARY = {ARROW: {"schema": {"type": "string", "format": "binary"}}}


@router.post(
    "/batch",
    response_model=BatchApplied,
    responses={200: {"content": BINARY}, **writes(EdgeExists, EdgeNotFound, *BAD_EDGE)},
    openapi_extra={"requestBody": {"content": BINARY}},
)
async def apply_batch(
    request: Request,
    session: NamedSession,
    body: Updates,
    query: Annotated[BatchParameters, Query()],
) -> BatchApplied | Response:
    """Apply updates in order, all or none. A refusal gives the `index` of the one at fault.

    The body may be an Arrow stream with the columns `u`, `v`, `w` and optionally `op`.
    """
    batch = body.batch()
    request.app.state.limits.check("max_batch_updates", len(batch.edges), "The batch's length")
    committed, trace = await session.write(
        lambda network: network.apply(batch, query.trace), query.if_version
    )
    if trace is not None and ARROW in request.headers.get("accept", "").lower():
        return Response(await in_thread(_as_stream, trace, Reading.of(committed)), media_type=ARROW)
    return BatchApplied.of(committed, trace=None if trace is None else trace.tolist())


def _as_stream(trace: Floats, reading: Reading) -> bytes:
    from app.api.arrow_batch import trace_stream

    return trace_stream(trace, reading.model_dump_json())
