"""Single edges and vertices."""

from typing import Annotated, Any, Self

from fastapi import APIRouter, Query
from pydantic import BaseModel, ConfigDict, Field

from app.api.routing import NamedSession, StrictRoute, reads, writes
from app.api.schemas import (
    STRICT,
    Edge,
    PageParameters,
    Reading,
    Vertex,
    VertexText,
    WriteParameters,
    as_edges,
)
from app.errors import (
    CursorExpired,
    EdgeExists,
    EdgeNotFound,
    SelfLoop,
    VertexCountExceeded,
    VertexNotFound,
    WeightOutOfRange,
)
from app.sessions.feed import Committed
from app.sessions.questions import queries
from app.sessions.updates import Update
from app.sessions.write import validate

router = APIRouter(prefix="/sessions/{name}", tags=["edges"], route_class=StrictRoute)

BAD_EDGE = (SelfLoop, WeightOutOfRange, VertexCountExceeded)


class NewEdge(BaseModel):
    model_config = STRICT | ConfigDict(
        json_schema_extra={"examples": [{"u": "Zürich", "v": "Bern", "w": 95}]}
    )

    u: Vertex
    v: Vertex
    w: float


class PairParameters(WriteParameters):
    u: VertexText = Field(examples=["Zürich"])
    v: VertexText = Field(examples=["Bern"])


class VertexParameters(WriteParameters):
    id: VertexText = Field(examples=["Bern"])


class EdgeFilter(PageParameters):
    u: VertexText | None = Field(None, description="Only this vertex's edges, with it as `u`.")
    v: VertexText | None = Field(None, description="Only this vertex's edges, with it as `v`.")


class EdgePage(BaseModel):
    edges: list[Edge]
    next: str | None = Field(description="The next page's `cursor`, or null on the last.")
    version: int

    @classmethod
    def of(cls, committed: Committed, page: queries.Page, **more: Any) -> Self:
        return cls(edges=as_edges(page.edges), next=page.next, version=committed.version, **more)


class VertexDeleted(Reading):
    edges_deleted: int


@router.post("/edges", status_code=201, responses=writes(EdgeExists, *BAD_EDGE))
async def insert_edge(
    session: NamedSession, body: NewEdge, query: Annotated[WriteParameters, Query()]
) -> Reading:
    """Add an edge that is not there yet."""
    record = await session.update(Update("insert", body.u, body.v, body.w), query.if_version)
    return Reading.of(record.committed)


@router.put("/edges", responses=writes(*BAD_EDGE))
async def set_edge(
    session: NamedSession, body: NewEdge, query: Annotated[WriteParameters, Query()]
) -> Reading:
    """Add an edge, or change its weight."""
    record = await session.update(Update("set", body.u, body.v, body.w), query.if_version)
    return Reading.of(record.committed)


@router.delete("/edges", responses=writes(EdgeNotFound, SelfLoop))
async def delete_edge(session: NamedSession, query: Annotated[PairParameters, Query()]) -> Reading:
    record = await session.update(Update("delete", query.u, query.v), query.if_version)
    return Reading.of(record.committed)


@router.get("/edges", responses=reads(CursorExpired))
async def list_edges(session: NamedSession, query: Annotated[EdgeFilter, Query()]) -> EdgePage:
    """An edge that exists from the first page to the last is listed exactly once."""
    committed, page = await session.read(
        lambda net: queries.list_edges(net, query.u, query.v, query.cursor, query.limit)
    )
    return EdgePage.of(committed, page)


@router.delete("/vertices", responses=writes(VertexNotFound))
async def delete_vertex(
    session: NamedSession, query: Annotated[VertexParameters, Query()]
) -> VertexDeleted:
    """Delete all of a vertex's edges, as one write."""
    record = await session.write(
        lambda network: validate.vertex_deletion(network, query.id), query.if_version
    )
    return VertexDeleted.of(record.committed, edges_deleted=record.rows)
