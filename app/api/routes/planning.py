"""What a change would cost, and which links matter most. All are exact, and change nothing."""

from collections.abc import Iterator
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from pydantic import BaseModel, Field
from typing_extensions import TypedDict

from app.api.bodies.scenarios import WhatIf
from app.api.replies import LONG_ITEM, Nested, in_pieces
from app.api.routes.edges import BAD_EDGE
from app.api.routing import ANY_WRITE, NamedSession, StrictRoute, reads
from app.api.schemas import Edge, PageParameters, as_edges
from app.edge_list import Label
from app.errors import (
    CursorExpired,
    EdgeExists,
    EdgeNotFound,
    VertexNotFound,
)
from app.sessions.network import Network
from app.sessions.questions import critical, what_if
from app.sessions.questions.scenarios import Scenarios, check_scenarios
from app.sessions.snapshot import Snapshot

router = APIRouter(prefix="/sessions/{name}", tags=["questions"], route_class=StrictRoute)


class Outcome(TypedDict):
    weight: float
    change: Annotated[float, Field(description="From the weight now. Read it with `cut_off`.")]
    components: int
    cut_off: Annotated[
        int, Field(description="Vertices outside the largest piece of their old component.")
    ]
    entered: list[Edge]
    left: list[Edge]


class Outcomes(BaseModel):
    results: list[Outcome]
    weight: float = Field(description="The true weight now.")
    components: int
    version: int


class Link(Edge):
    replacement: Annotated[Edge | None, Field(description="Null for a bridge.")]
    extra_cost: Annotated[float | None, Field(description="How much worse the replacement is.")]
    cut_off: Annotated[int, Field(description="Of a bridge: the vertices on the side of `v`.")]


class LinkPage(BaseModel):
    edges: list[Link]
    next: str | None = Field(description="The next page's `cursor`, or null on the last.")
    bridges: int = Field(description="In the whole forest.")
    weight: float
    components: int
    version: int


@router.post(
    "/what-if",
    response_model=Outcomes,
    responses=reads(
        *ANY_WRITE,
        *(EdgeExists, EdgeNotFound, VertexNotFound, *BAD_EDGE),
    ),
)
async def try_scenarios(request: Request, session: NamedSession, body: WhatIf) -> Response:
    """Each scenario starts from the graph as it stands. A refusal gives its `index`."""
    given = await session.unlocked(WhatIf.as_rows, body, "page")
    request.app.state.limits.check("max_batch_updates", given.size, "The number of updates")
    committed, scenarios = await session.read(lambda network: check_scenarios(network, given))

    def answer(scenarios: Scenarios) -> Response:
        outcomes = _outcomes(what_if.results(scenarios))
        return in_pieces(
            {"results": outcomes}, **_now(scenarios.snapshot), version=committed.version
        )

    return await session.unlocked(
        answer, scenarios, "page" if what_if.is_short(scenarios) else "long"
    )


@router.get("/critical", response_model=LinkPage, responses=reads(CursorExpired))
async def critical_links(
    session: NamedSession, query: Annotated[PageParameters, Query()]
) -> Response:
    """The forest's edges, the worst to lose first. Pages belong together while `version` is one."""
    committed, snapshot = await session.read(Network.snapshot)

    def answer(snapshot: Snapshot) -> Response:
        page = critical.page(snapshot, query.cursor, query.limit)
        return in_pieces(
            {"edges": map(_link, page.links)},
            next=page.next,
            bridges=page.bridges,
            **_now(snapshot),
            version=committed.version,
        )

    return await session.unlocked(answer, snapshot, "page")


def _now(snapshot: Snapshot) -> dict[str, object]:
    return {"weight": snapshot.weight, "components": snapshot.components}


def _outcomes(results: what_if.Results) -> Iterator[dict[str, object]]:
    weights, changes, components, cut_off, entered, left = results
    for i, weight in enumerate(weights):
        outcome: dict[str, object] = {
            "weight": weight,
            "change": changes[i],
            "components": components[i],
            "cut_off": cut_off[i],
        }
        came, went = entered.of(i), left.of(i)
        if len(came) + len(went) > LONG_ITEM:
            yield Nested(outcome, entered=_edges(came), left=_edges(went))
        else:
            yield outcome | {"entered": as_edges(came), "left": as_edges(went)}


def _edges(edges: list[tuple[Label, Label, float]]) -> Iterator[Edge]:
    return (Edge(u=u, v=v, w=w) for u, v, w in edges)


def _link(link: critical.Link) -> Link:
    (u, v, w), replacement, extra_cost, cut_off = link
    other = as_edges([replacement])[0] if replacement else None
    return Link(u=u, v=v, w=w, replacement=other, extra_cost=extra_cost, cut_off=cut_off)
