"""Whole files in and out."""

from collections.abc import Callable
from functools import partial
from typing import Annotated, TypeVar

from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import StreamingResponse
from pydantic import Field

from app.api.bodies import LARGE_BODY, read_body
from app.api.lease import Streamed
from app.api.problems import documented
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
from app.api.schemas import TEXT, Reading, WriteParameters
from app.api.written import reply_to
from app.errors import (
    AmbiguousFile,
    DuplicateEdge,
    EdgeExists,
    EdgeNotFound,
    InvalidFile,
    InvalidRequest,
    SelfLoop,
    SpanweightError,
    VertexCountExceeded,
    WeightOutOfRange,
)
from app.formats import ParsedFile, Preview, ReadAs, ReadOptions, preview_file, read_file
from app.formats.write import WRITERS, ExportFormat, export
from app.limits import Limits
from app.runtime.threads import in_thread
from app.sessions.network import Network
from app.sessions.questions import queries
from app.sessions.questions.vertices import copy_kept
from app.sessions.rules import Locate
from app.sessions.updates import Duplicates
from app.sessions.write import timed, validate
from app.sessions.write.transaction import Transaction
from app.times import TimeText

router = APIRouter(tags=["files"], route_class=StrictRoute)

T = TypeVar("T")

PARALLEL = (
    "A pair that is listed again is one edge, so /critical may call parallel lines a bridge. To "
    "keep them apart, give each further line a vertex of its own: see docs/planning.md."
)
BINARY = {"type": "string", "format": "binary"}
FILE_BODY = {
    "required": True,
    "content": {
        "text/plain": {"schema": {"type": "string"}, "example": "from,to,km\nBern,Thun,28\n"},
        "application/octet-stream": {"schema": BINARY},
        "multipart/form-data": {"schema": {"type": "object", "properties": {"file": BINARY}}},
    },
}


class ImportParameters(WriteParameters, ReadOptions):
    duplicates: Duplicates | None = Field(
        None,
        description="What to keep of a pair that is listed again, or is already in the session. "
        "By default the session's objective.",
    )
    replace: bool = Field(
        False,
        description="The file's edges replace the session's, and only its own can be duplicates.",
    )
    until: TimeText | None = Field(
        None,
        description="Into a session with a window: stop at this time, and move its clock there.",
    )


class PreviewParameters(Parameters, ReadOptions):
    pass


class ExportParameters(Parameters):
    format: ExportFormat = "csv"


class Imported(Reading):
    read_as: ReadAs
    rows: int
    duplicates_merged: int
    self_loops_skipped: int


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
    """Add the edges of the file that is the body, or apply its updates: all or none."""
    config = session.config
    if config.window and (query.duplicates or query.replace):
        raise InvalidRequest(
            "The session's `combine` says what to keep. Leave out duplicates= and replace=."
        )
    if query.until is not None and not config.window:
        raise InvalidRequest("until= is only for a session with a window.")
    options = query.for_events(config.combine, config.clock == "events") if config.window else query
    keeps = config.keep_vertices or query.drops
    parsed = await read_upload(request, read_file, options.with_vertices() if keeps else options)
    locate, kept = locator(parsed), parsed.all_vertices if keeps else []

    def check(network: Network) -> Transaction:
        if config.window:
            return timed.merge(network, parsed.edges, parsed.time_unit, query.until, locate, kept)
        if parsed.is_stream:
            return validate.stream(network, parsed.edges, locate)
        duplicates = query.duplicates or config.objective
        return validate.merge(network, parsed.edges, duplicates, locate, kept, query.replace)

    if parsed.is_stream and query.duplicates not in (None, "error"):
        cause = "An update stream merges no duplicates. Leave out duplicates=."
        raise InvalidFile(cause, reason="duplicates")
    record = await session.write(check, query.if_version)
    parsed.read_as.notes += [PARALLEL] * bool(record.duplicates_merged)
    return reply_to(
        record,
        query,
        read_as=parsed.read_as,
        rows=record.rows,
        duplicates_merged=record.duplicates_merged,
        self_loops_skipped=record.self_loops_skipped,
    )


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
    _, (edges, kept) = await session.read(lambda net: (queries.copy_all(net), copy_kept(net)))
    name = f"{session.config.name}.{query.format}"
    return Streamed(
        await in_thread(partial(export, edges, query.format, kept=kept)),
        media_type=WRITERS[query.format].media_type,
        headers={"Content-Disposition": f'attachment; filename="{name}"'},
    )


def locator(parsed: ParsedFile) -> Locate:
    def locate(row: int, error: SpanweightError) -> SpanweightError:
        line = parsed.line_of(row)
        return error.at(f"Edge {row + 1}") if line is None else error.at(f"Line {line}", line=line)

    return locate


async def read_upload(
    request: Request, read: Callable[[bytes, ReadOptions, Limits], T], options: ReadOptions
) -> T:
    body, capacity = await read_body(request), registry_of(request).capacity
    try:
        return await in_thread(read, body, options, capacity.limits, queue=len(body) > LARGE_BODY)
    except MemoryError:
        raise capacity.out_of_memory() from None
