"""Whole files in."""

from typing import Annotated

from anyio.to_thread import run_sync
from fastapi import APIRouter, Query, Request
from pydantic import Field

from app.api.routing import NamedSession, StrictRoute, read_body, writes
from app.api.schemas import Reading, WriteParameters
from app.errors import (
    AmbiguousFile,
    DuplicateEdge,
    InvalidFile,
    SpanweightError,
    VertexCountExceeded,
    WeightOutOfRange,
)
from app.formats import ReadAs, ReadOptions, read_file
from app.sessions.updates import Duplicates

router = APIRouter(prefix="/sessions/{name}", tags=["files"], route_class=StrictRoute)

FILE_BODY = {
    "required": True,
    "content": {
        "text/plain": {"schema": {"type": "string"}, "example": "from,to,km\nBern,Thun,28\n"},
        "application/octet-stream": {"schema": {"type": "string", "format": "binary"}},
    },
}


class ImportParameters(WriteParameters, ReadOptions):
    duplicates: Duplicates | None = Field(
        None,
        description="What to keep of a pair that is listed again, or is already in the session. "
        "By default the session's objective.",
    )


class Imported(Reading):
    read_as: ReadAs
    rows: int
    duplicates_merged: int
    self_loops_skipped: int


@router.post(
    "/import",
    responses=writes(
        InvalidFile, AmbiguousFile, DuplicateEdge, WeightOutOfRange, VertexCountExceeded
    ),
    openapi_extra={"requestBody": FILE_BODY},
)
async def import_file(
    request: Request, session: NamedSession, query: Annotated[ImportParameters, Query()]
) -> Imported:
    """Add the edges of the file that is the body, all or none."""
    parsed = await run_sync(read_file, await read_body(request), query)

    def locate(row: int, error: SpanweightError) -> SpanweightError:
        line = parsed.line_of(row)
        return error.at(f"Edge {row + 1}") if line is None else error.at(f"Line {line}", line=line)

    duplicates = query.duplicates or session.config.objective
    committed, merged = await session.write(
        lambda network: network.merge(parsed.edges, duplicates, locate), query.if_version
    )
    return Imported.of(committed, read_as=parsed.read_as, **merged._asdict())
