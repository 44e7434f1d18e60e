"""Vertices, and their attributes."""

from collections.abc import Iterator
from functools import partial
from typing import Annotated, Literal, NotRequired

from fastapi import APIRouter, Query, Request, Response
from pydantic import BaseModel, ConfigDict, Field, GetPydanticSchema
from pydantic_core import core_schema
from typing_extensions import TypedDict

from app.api.lease import Streamed
from app.api.levels import OneCluster
from app.api.replies import PIECE, in_pieces
from app.api.routes.files import FILE_BODY
from app.api.routing import NamedSession, StrictRoute, reads, writes
from app.api.schemas import (
    STRICT,
    TEXT,
    PageParameters,
    Reading,
    Vertex,
    VertexText,
    WriteParameters,
)
from app.api.vertex_table import read_vertices
from app.api.written import reply_to
from app.edge_list import Label
from app.errors import (
    AmbiguousFile,
    CapacityExceeded,
    ClusterNotFound,
    CursorExpired,
    InvalidFile,
    InvalidRequest,
    RequestTooLarge,
    VertexCountExceeded,
    VertexNotFound,
)
from app.formats import ReadAs, VertexOptions
from app.formats.write import export_vertices
from app.memory import budget
from app.sessions.questions.vertices import Listing, listing
from app.sessions.write import validate
from app.values.vertex_list import Value

router = APIRouter(prefix="/sessions/{name}", tags=["vertices"], route_class=StrictRoute)

FlatValue = Annotated[
    Value,
    GetPydanticSchema(
        lambda *_: core_schema.union_schema(
            [
                core_schema.bool_schema(strict=True),
                core_schema.int_schema(strict=True, ge=-(2**63), lt=2**63),
                core_schema.float_schema(strict=True, allow_inf_nan=False),
                core_schema.str_schema(strict=True),
            ],
            mode="left_to_right",
            custom_error_type="attribute",
            custom_error_message="An attribute is text, a finite number, a boolean or null",
        )
    ),
]


class NewVertex(BaseModel):
    model_config = STRICT | ConfigDict(
        json_schema_extra={"examples": [{"id": "Bern", "attributes": {"lon": 7.45, "lat": 46.95}}]}
    )

    id: Vertex
    attributes: dict[VertexText, FlatValue | None] = Field(
        {}, description="They merge with those that it has, and null removes one."
    )


class VertexParameters(WriteParameters):
    id: list[VertexText] = Field(description="Repeat it for several.", examples=[["Bern"]])


class VertexFilter(OneCluster, PageParameters):
    id: VertexText | None = Field(None, description="Only this vertex.")
    format: Literal["json", "csv"] = Field("json", description="`csv` streams every vertex.")


class TableParameters(WriteParameters, VertexOptions):
    existing_only: bool = Field(
        False,
        description="Pass over rows that name no vertex of the session, as one with a metric does.",
    )


class ListedVertex(TypedDict):
    id: Label
    degree: int
    attributes: dict[str, Value]
    clusters: NotRequired[Annotated[list[int], Field(description="With `levels`, in their order.")]]
    address: NotRequired[Annotated[str, Field(description="Those, from the coarsest level.")]]


class VertexPage(BaseModel):
    vertices: list[ListedVertex]
    next: str | None = Field(description="The next page's `cursor`, or null on the last.")
    attributes: list[str] = Field(description="The names that any of the session's vertices have.")
    levels: list[float] | None = Field(None, description="The session's, if it has any.")
    version: int


class VertexDeleted(Reading):
    edges_deleted: int


class VerticesImported(Reading):
    read_as: ReadAs
    rows: int = Field(description="The distinct vertices in the file.")
    unknown: int = Field(description="Those that were passed over, as the session lacks them.")


@router.put(
    "/vertices", response_model=Reading, responses=writes(VertexCountExceeded, VertexNotFound)
)
async def set_vertex(
    session: NamedSession, body: NewVertex, query: Annotated[WriteParameters, Query()]
) -> Response:
    """Make a vertex stay, with or without edges, until it is deleted."""
    check = partial(validate.vertex, label=body.id, attributes=body.attributes)
    return reply_to(await session.write(check, query.if_version, dry_run=query.dry_run), query)


@router.post(
    "/vertices/import",
    response_model=VerticesImported,
    responses=writes(InvalidFile, AmbiguousFile, VertexCountExceeded),
    openapi_extra={"requestBody": FILE_BODY},
)
async def import_vertices(
    request: Request, session: NamedSession, query: Annotated[TableParameters, Query()]
) -> Response:
    """As `PUT /vertices` for each row of the table that is the body: all or none."""
    parsed = await read_vertices(request, session, query)
    check = partial(
        validate.vertex_lists, vertices=parsed.all_vertices, existing_only=query.existing_only
    )
    try:
        record = await session.write(check, query.if_version, dry_run=query.dry_run)
    except (RequestTooLarge, CapacityExceeded) as error:
        if error.fields.get("limit") not in ("max_attribute_length", "max_attributes"):
            raise
        detail = f"{error.detail} To leave columns out, name them in drop_columns=."
        raise type(error)(detail, reason=error.reason, **error.fields) from None
    return reply_to(record, query, read_as=parsed.read_as, rows=record.rows, unknown=record.unknown)


@router.get(
    "/vertices",
    response_model=VertexPage,
    responses={
        200: {"content": {"text/csv": TEXT}},
        **reads(CursorExpired, VertexNotFound, ClusterNotFound),
    },
)
async def list_vertices(session: NamedSession, query: Annotated[VertexFilter, Query()]) -> Response:
    """A vertex that exists from the first page to the last is listed exactly once."""
    cursor, limit = ("0", None) if query.format == "csv" else (query.cursor, query.limit)
    if (cluster := query.picked(session.config)) and query.id is not None:
        raise InvalidRequest("Give either id= or cluster=.")
    committed, found = await session.read(lambda n: listing(n, query.id, cursor, limit, cluster))

    def answer(found: Listing) -> Response:
        if query.format == "csv":
            return Streamed(export_vertices(found.vertices, found.columns), "text/csv")
        budget.hold(2 * found.vertices.json_bytes(), margin=True)
        about = {"next": found.next, "attributes": found.attributes, "version": committed.version}
        levels = {"levels": found.levels} if found.levels else {}
        return in_pieces({"vertices": _listed(found)}, **about, **levels)

    return await session.unlocked(answer, found, "graph" if limit is None else "page")


@router.delete("/vertices", response_model=VertexDeleted, responses=writes(VertexNotFound))
async def delete_vertex(
    session: NamedSession, query: Annotated[VertexParameters, Query()]
) -> Response:
    """Delete vertices, with their edges and their attributes, as one write."""
    record = await session.write(
        lambda network: validate.vertex_deletion(network, *query.id),
        query.if_version,
        dry_run=query.dry_run,
    )
    return reply_to(record, query, edges_deleted=record.rows)


def _listed(found: Listing) -> Iterator[ListedVertex]:
    for start in range(0, len(found.degrees), PIECE):
        part = slice(start, start + PIECE)
        rows = zip(found.vertices.rows(start, part.stop), found.degrees[part].tolist(), strict=True)
        listed: list[ListedVertex] = [
            {"id": label, "degree": degree, "attributes": values}
            for (label, values), degree in rows
        ]
        if found.levels:
            named = zip(listed, found.names[part].tolist(), found.addresses(part), strict=True)
            for vertex, names, address in named:
                vertex["clusters"], vertex["address"] = names, address
        yield from listed
