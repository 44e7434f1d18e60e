"""Whole files in and out."""

from typing import Annotated

import numpy as np
from anyio.to_thread import run_sync
from fastapi import APIRouter, Query, Request
from fastapi.responses import StreamingResponse
from pydantic import Field

from app.api.bodies import PARSING_BYTES_PER_BYTE, read_body
from app.api.routing import NamedSession, Parameters, StrictRoute, reads, registry_of, writes
from app.api.schemas import Reading, WriteParameters
from app.errors import (
    AmbiguousFile,
    DuplicateEdge,
    EdgeExists,
    EdgeNotFound,
    InvalidFile,
    RequestTooLarge,
    SelfLoop,
    SpanweightError,
    VertexCountExceeded,
    WeightOutOfRange,
)
from app.formats import ParsedFile, ReadAs, ReadOptions, read_file
from app.formats.write import WRITERS, ExportFormat, export
from app.sessions import queries
from app.sessions.capacity import Capacity
from app.sessions.network import Merged, Network
from app.sessions.updates import Batch, Duplicates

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


class ExportParameters(Parameters):
    format: ExportFormat = "csv"


class Imported(Reading):
    read_as: ReadAs
    rows: int
    duplicates_merged: int
    self_loops_skipped: int


@router.post(
    "/import",
    responses=writes(
        InvalidFile,
        AmbiguousFile,
        DuplicateEdge,
        WeightOutOfRange,
        VertexCountExceeded,
        EdgeExists,
        EdgeNotFound,
        SelfLoop,
    ),
    openapi_extra={"requestBody": FILE_BODY},
)
async def import_file(
    request: Request, session: NamedSession, query: Annotated[ImportParameters, Query()]
) -> Imported:
    """Add the edges of the file that is the body, or apply its updates: all or none."""
    parsed = await run_sync(_read, await read_body(request), query, registry_of(request).capacity)

    def locate(row: int, error: SpanweightError) -> SpanweightError:
        line = parsed.line_of(row)
        return error.at(f"Edge {row + 1}") if line is None else error.at(f"Line {line}", line=line)

    def write(network: Network) -> Merged:
        edges = parsed.edges
        if not parsed.is_stream:
            return network.merge(edges, query.duplicates or session.config.objective, locate)
        network.apply(Batch(edges, ~np.isnan(edges.w)), locate=locate)
        return Merged(len(edges), 0, 0)

    if parsed.is_stream and query.duplicates not in (None, "error"):
        raise InvalidFile("An update stream merges no duplicates. Leave out duplicates=.")
    committed, merged = await session.write(write, query.if_version)
    return Imported.of(committed, read_as=parsed.read_as, **merged._asdict())


def _read(body: bytes, options: ReadOptions, capacity: Capacity) -> ParsedFile:
    """A compressed file may inflate only as far as there is memory to parse it."""
    limits = capacity.limits
    room = max(capacity.free_memory() // PARSING_BYTES_PER_BYTE, len(body))
    if room >= limits.max_file_bytes:
        return read_file(body, options, limits)
    try:
        return read_file(body, options, limits.model_copy(update={"max_file_bytes": room}))
    except RequestTooLarge as error:
        if error.fields["limit"] == "max_file_bytes":
            raise capacity.out_of_memory() from None
        raise


@router.get(
    "/export",
    response_class=StreamingResponse,
    responses={200: {"content": {writer.media_type: {} for writer in WRITERS.values()}}, **reads()},
)
async def export_file(
    session: NamedSession, query: Annotated[ExportParameters, Query()]
) -> StreamingResponse:
    """Every edge of one version, as a file that imports back to the same graph."""
    _, edges = await session.read(lambda net: queries.copy_edges(net, net.graph.edge_numbers()))
    name = f"{session.config.name}.{query.format}"
    return StreamingResponse(
        await run_sync(export, edges, query.format),
        media_type=WRITERS[query.format].media_type,
        headers={"Content-Disposition": f'attachment; filename="{name}"'},
    )
