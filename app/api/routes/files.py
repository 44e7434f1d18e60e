"""Whole files in and out."""

from collections.abc import Callable
from functools import partial
from typing import Annotated, TypeVar

from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import StreamingResponse
from pydantic import Field

from app.api.bodies import LARGE_BODY, read_body
from app.api.importing import Import, ImportParameters, counts_of
from app.api.lease import Streamed
from app.api.problems import documented
from app.api.profile_writes import ProfilesTaken, put_profiles
from app.api.routing import (
    ANY_REQUEST,
    ANY_WRITE,
    NamedSession,
    Parameters,
    StrictRoute,
    reads,
    registry_of,
    writes,
)
from app.api.schemas import TEXT, Reading
from app.api.written import reply_to
from app.errors import (
    AmbiguousFile,
    DuplicateEdge,
    EdgeExists,
    EdgeNotFound,
    InvalidFile,
    SelfLoop,
    VertexCountExceeded,
    WeightOutOfRange,
)
from app.formats import Preview, ReadAs, ReadOptions, preview_file, read_file, read_profiles
from app.formats.write import WRITERS, ExportFormat, export
from app.limits import Limits
from app.runtime.threads import in_thread
from app.sessions.questions.vertices import kept_vertices

router = APIRouter(tags=["files"], route_class=StrictRoute)

Options = TypeVar("Options")
T = TypeVar("T")

BINARY = {"type": "string", "format": "binary"}
FILE_BODY = {
    "required": True,
    "content": {
        "text/plain": {"schema": {"type": "string"}, "example": "from,to,km\nBern,Thun,28\n"},
        "application/octet-stream": {"schema": BINARY},
        "multipart/form-data": {"schema": {"type": "object", "properties": {"file": BINARY}}},
    },
}


class PreviewParameters(Parameters, ReadOptions):
    pass


class ExportParameters(Parameters):
    format: ExportFormat = "csv"


class Imported(ProfilesTaken, Reading):
    read_as: ReadAs
    rows: int
    duplicates_merged: int
    self_loops_skipped: int
    edges_reweighted: int = Field(
        description="Edges of the session that took another weight. With a window, always 0."
    )
    edges_dropped: int = Field(
        description="Edges of the session that went, as they ended beyond a bound."
    )


@router.post(
    "/sessions/{name}/import",
    response_model=Imported,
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
) -> Response:
    """Add the edges of the file that is the body, or apply its updates: all or none.

    For a session with a `metric`, the file is a table of profiles.
    """
    if session.config.metric:
        profiles, read_as = await read_upload(request, read_profiles, query.for_profiles())
        return await put_profiles(request, session, query, profiles, read_as)
    importing = Import(session.config, query)
    parsed = await read_upload(request, read_file, importing.options())
    check = partial(importing.check, parsed)
    record = await session.write(check, query.if_version, dry_run=query.dry_run)
    read_as = importing.read_as(parsed, record)
    return reply_to(record, query, read_as=read_as, rows=len(parsed.edges), **counts_of(record))


@router.post(
    "/preview",
    responses=documented(*ANY_REQUEST, *ANY_WRITE),
    openapi_extra={"requestBody": FILE_BODY},
)
async def preview(request: Request, query: Annotated[PreviewParameters, Query()]) -> Preview:
    """The first rows of the file that is the body, and how an import would read it."""
    return await read_upload(request, preview_file, query)


@router.get(
    "/sessions/{name}/export",
    response_class=StreamingResponse,
    responses={
        200: {"content": {writer.media_type: TEXT for writer in WRITERS.values()}},
        **reads(),
    },
)
async def export_file(
    session: NamedSession, query: Annotated[ExportParameters, Query()]
) -> StreamingResponse:
    """Every edge of one version, or every event in its window, as a file that imports back.

    JSON Lines and GraphML also hold the vertices that stay, with their attributes.
    """
    _, (edges, kept) = await session.read(lambda net: (net.writer.edges(net), kept_vertices(net)))
    name = f"{session.config.name}.{query.format}"
    unit = session.config.time_unit
    return Streamed(
        await in_thread(partial(export, edges, query.format, kept=kept, time_unit=unit)),
        media_type=WRITERS[query.format].media_type,
        headers={"Content-Disposition": f'attachment; filename="{name}"'},
    )


async def read_upload(
    request: Request, read: Callable[[bytes, Options, Limits], T], options: Options
) -> T:
    body, limits = await read_body(request), registry_of(request).capacity.limits
    return await in_thread(read, body, options, limits, queue=len(body) > LARGE_BODY)
