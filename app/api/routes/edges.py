"""Single edges, and a window's clock."""

from collections.abc import Awaitable
from functools import partial
from typing import Annotated, Any, ClassVar

from fastapi import APIRouter, Query, Response
from pydantic import BaseModel, ConfigDict, Field

from app.api.replies import LONG_ITEM, in_pieces
from app.api.routing import NamedSession, StrictRoute, reads, writes
from app.api.schemas import (
    STRICT,
    Edge,
    PageParameters,
    Reading,
    Vertex,
    VertexText,
    WriteParameters,
    with_time,
)
from app.api.written import reply_to
from app.errors import (
    CursorExpired,
    EdgeExists,
    EdgeNotFound,
    SelfLoop,
    VertexCountExceeded,
    WeightOutOfRange,
)
from app.graph.edge_table import ABSENT
from app.sessions.questions import queries
from app.sessions.session import Session
from app.sessions.updates import Op, Update
from app.sessions.write import validate
from app.sessions.write.record import Record
from app.values.times import Time

router = APIRouter(prefix="/sessions/{name}", tags=["edges"], route_class=StrictRoute)

BAD_EDGE = (SelfLoop, WeightOutOfRange, VertexCountExceeded)


class NewEvent(BaseModel):
    model_config = STRICT

    u: Vertex
    v: Vertex
    w: float | None = None
    t: Time | None = None


def _described(schema: dict[str, Any]) -> None:
    with_time(schema)
    schema["examples"] = [{"u": "Zürich", "v": "Bern", "w": 95}]


class NewEdge(BaseModel):
    model_config = STRICT | ConfigDict(json_schema_extra=_described)
    with_times: ClassVar = NewEvent

    u: Vertex
    v: Vertex
    w: float


class NewTime(BaseModel):
    model_config = STRICT | ConfigDict(json_schema_extra={"examples": [{"t": "2026-03-01T12:00Z"}]})

    t: Time


class PairParameters(WriteParameters):
    u: VertexText = Field(examples=["Zürich"])
    v: VertexText = Field(examples=["Bern"])


class EdgeFilter(PageParameters):
    u: VertexText | None = Field(None, description="Only this vertex's edges, with it as `u`.")
    v: VertexText | None = Field(None, description="Only this vertex's edges, with it as `v`.")


class EdgePage(BaseModel):
    edges: list[Edge]
    next: str | None = Field(description="The next page's `cursor`, or null on the last.")
    version: int


@router.post(
    "/edges", status_code=201, response_model=Reading, responses=writes(EdgeExists, *BAD_EDGE)
)
async def insert_edge(
    session: NamedSession, body: NewEdge, query: Annotated[WriteParameters, Query()]
) -> Response:
    """Add an edge that is not there yet."""
    return reply_to(await _update(session, "insert", body, query), query, 201)


@router.put("/edges", response_model=Reading, responses=writes(*BAD_EDGE))
async def set_edge(
    session: NamedSession, body: NewEdge, query: Annotated[WriteParameters, Query()]
) -> Response:
    """Add an edge, or change its weight."""
    return reply_to(await _update(session, "set", body, query), query)


@router.delete("/edges", response_model=Reading, responses=writes(EdgeNotFound, SelfLoop))
async def delete_edge(session: NamedSession, query: Annotated[PairParameters, Query()]) -> Response:
    return reply_to(await _update(session, "delete", query, query), query)


@router.get("/edges", response_model=EdgePage, responses=reads(CursorExpired))
async def list_edges(session: NamedSession, query: Annotated[EdgeFilter, Query()]) -> Response:
    """An edge that exists from the first page to the last is listed exactly once."""
    committed, page = await session.read(
        lambda net: queries.list_edges(net, query.u, query.v, query.cursor, query.limit)
    )

    def answer(page: queries.Page) -> Response:
        edges = (Edge(u=u, v=v, w=w) for u, v, w in page.edges)
        return in_pieces({"edges": edges}, next=page.next, version=committed.version)

    if len(page.edges) <= LONG_ITEM:  # a trip to a thread would cost more
        return answer(page)
    return await session.unlocked(answer, page, "page")


@router.post("/clock", response_model=Reading, responses=writes())
async def move_clock(
    session: NamedSession, body: NewTime, query: Annotated[WriteParameters, Query()]
) -> Response:
    """Move a window's clock on to `t`, so that edges expire. An earlier time changes nothing."""
    check = partial(validate.advance, t=body.t)
    return reply_to(await session.write(check, query.if_version, dry_run=query.dry_run), query)


def _update(session: Session, op: Op, given: Any, query: WriteParameters) -> Awaitable[Record]:
    fields = vars(given)  # asking a model for a field that it lacks is slow
    w = fields.get("w")
    update = Update(op, given.u, given.v, ABSENT if w is None else w, fields.get("t"))
    return session.update(update, query.if_version, query.dry_run)
