"""Many updates in one request."""

from functools import partial
from typing import Annotated

import numpy as np
from fastapi import APIRouter, Query, Request, Response
from pydantic import Field

from app.api.bodies.batch import ARROW, Updates
from app.api.replies import Nested, json_pieces
from app.api.routes.edges import BAD_EDGE
from app.api.routing import NamedSession, StrictRoute, writes
from app.api.schemas import Reading, WriteParameters
from app.api.written import reading_of, reply_to
from app.errors import EdgeExists, EdgeNotFound
from app.graph.arrays import Floats
from app.runtime.threads import in_thread
from app.sessions.rules import in_batch
from app.sessions.write import validate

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
) -> Response:
    """Apply updates in order, all or none. A refusal gives the `index` of the one at fault.

    The body may be an Arrow stream with the columns `u`, `v`, `w` and optionally `op`, and
    for a session with a window `t`.
    """
    request.app.state.limits.check("max_batch_updates", body.count, "The batch's length")
    if (few := body.few()) is not None:
        check = partial(validate.few, updates=few, trace=query.trace, locate=in_batch)
    else:
        check = partial(validate.batch, batch=body.batch(), trace=query.trace)
    record = await session.write(check, query.if_version, few is not None, query.dry_run)
    if record.trace is None:
        return reply_to(record, query)
    trace = np.asarray(record.trace)
    if ARROW in request.headers.get("accept", "").lower():
        reading = reading_of(record, query)
        return Response(await in_thread(_as_stream, trace, reading), media_type=ARROW)
    return reply_to(record, query, trace=trace.tolist())


def _as_stream(trace: Floats, reading: Nested) -> bytes:
    from app.formats.arrow import as_stream

    return as_stream({"weight": trace}, reading=b"".join(json_pieces(reading)).decode())
