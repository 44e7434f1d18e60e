"""The forest, and the clusters and bottlenecks that follow from it. All are exact."""

from collections.abc import Iterable, Iterator
from functools import partial
from itertools import islice, pairwise
from typing import Annotated, Literal, Self

import numpy as np
from fastapi import APIRouter, Query, Response
from fastapi.responses import StreamingResponse
from pydantic import BaseModel, Field, model_validator

from app.api.lease import Streamed
from app.api.levels import OneCluster
from app.api.replies import LONG_ITEM, in_pieces, in_turn, labels_in_turn
from app.api.routes.edges import EdgePage
from app.api.routing import NamedSession, Parameters, StrictRoute, reads
from app.api.schemas import TEXT, Edge, PageParameters, VertexText, is_none
from app.edge_list import Label
from app.errors import ClusterCountOutOfRange, ClusterNotFound, CursorExpired, VertexNotFound
from app.formats.write import export
from app.runtime.threads import in_thread
from app.sessions.questions import forests, queries
from app.sessions.questions.newick import newick

router = APIRouter(prefix="/sessions/{name}", tags=["questions"], route_class=StrictRoute)

CSV, NEWICK = {"text/csv": TEXT}, "text/x-nh"


class ForestParameters(OneCluster, PageParameters):
    format: Literal["json", "csv", "newick"] = Field(
        "json", description="`csv` streams every edge, and `newick` a line for each tree."
    )
    join: float | None = Field(
        None, description="`newick`: make one tree of several, each this far from a new root."
    )

    @model_validator(mode="after")
    def _join_needs_newick(self) -> Self:
        if self.join is not None and self.format != "newick":
            raise ValueError("join needs format=newick")
        return self


class ForestPage(EdgePage):
    weight: float = Field(description="Of the whole forest, or of one cluster's whole tree.")


class ClusterParameters(Parameters):
    threshold: float | None = Field(None, description="Join by edges no worse than this.")
    count: int | None = Field(None, ge=1, description="Cut into this many clusters.")

    @model_validator(mode="after")
    def _one_of_them(self) -> Self:
        if (self.threshold is None) == (self.count is None):
            raise ValueError("give either threshold or count")
        return self


class Clusters(BaseModel):
    clusters: list[list[Label]] = Field(description="Largest first.")
    names: list[int] | None = Field(
        None, description="Theirs, at one of the session's `levels`.", exclude_if=is_none
    )
    count: int
    threshold: float | None = Field(description="The worst weight that joins a cluster, if any.")
    version: int


class Ends(Parameters):
    u: VertexText
    v: VertexText


class Bottleneck(BaseModel):
    connected: bool
    path: list[Label] = Field(description="The vertices from u to v.")
    edges: list[Edge]
    bottleneck: Edge | None = Field(description="No path from u to v has a better worst edge.")
    version: int


@router.get(
    "/forest",
    response_model=ForestPage,
    responses={200: {"content": CSV | {NEWICK: TEXT}}, **reads(CursorExpired, ClusterNotFound)},
)
async def forest(session: NamedSession, query: Annotated[ForestParameters, Query()]) -> Response:
    """The true forest, or one cluster's tree. Pages belong together while `version` is the same."""
    if query.format == "csv":
        return await forest_csv(session, query)
    cluster = query.picked(session.config)
    if query.format == "newick":
        _, snapshot = await session.read(lambda network: forests.snapshot(network, cluster))
        lines = await session.unlocked(partial(newick, join=query.join), snapshot, "page")
        return Streamed(lines, NEWICK)
    committed, (page, weight) = await session.read(
        lambda network: forests.page(network, query.cursor, query.limit, cluster)
    )

    def answer(page: queries.Page) -> Response:
        edges = (Edge(u=u, v=v, w=w) for u, v, w in page.edges)
        return in_pieces({"edges": edges}, next=page.next, version=committed.version, weight=weight)

    return await session.unlocked(answer, page, "page")


@router.get(
    "/forest.csv",
    response_class=StreamingResponse,
    responses={200: {"content": CSV}, **reads(ClusterNotFound)},
)
async def forest_csv(
    session: NamedSession, query: Annotated[OneCluster, Query()]
) -> StreamingResponse:
    """As `/forest?format=csv`, for generated clients, which read one type for each route."""
    cluster = query.picked(session.config)
    _, edges = await session.read(lambda net: queries.copy_edges(net, forests.edges(net, cluster)))
    way_out = "Ask /forest for JSON"
    return Streamed(await in_thread(export, edges, "csv", way_out), media_type="text/csv")


@router.get("/clusters", response_model=Clusters, responses=reads(ClusterCountOutOfRange))
async def clusters(session: NamedSession, query: Annotated[ClusterParameters, Query()]) -> Response:
    """Single-linkage clusters."""
    committed, found = await session.read(
        lambda network: forests.clusters(network, query.threshold, query.count)
    )

    def answer(found: forests.Clustering) -> Response:
        lists: dict[str, Iterable[object]] = {"clusters": _members(found)}
        if found.names is not None:
            lists["names"] = in_turn(found.names)
        return in_pieces(
            lists, count=len(found.sizes), threshold=found.threshold, version=committed.version
        )

    return await session.unlocked(answer, found, "graph")


@router.get("/bottleneck", response_model=Bottleneck, responses=reads(VertexNotFound))
async def bottleneck(session: NamedSession, query: Annotated[Ends, Query()]) -> Response:
    """The forest's path between two vertices, and its worst edge."""
    committed, path = await session.read(lambda net: forests.path(net, query.u, query.v))

    def answer(path: forests.Path) -> Response:
        stops, weights, worst = path.stops, path.weights, None
        if len(weights):
            at = int(np.argmax(session.config.sign * weights))
            worst = Edge(u=stops.label(at), v=stops.label(at + 1), w=float(weights[at]))
        steps = zip(pairwise(labels_in_turn(stops)), in_turn(weights), strict=True)
        return in_pieces(
            {"path": labels_in_turn(stops), "edges": (Edge(u=u, v=v, w=w) for (u, v), w in steps)},
            connected=bool(stops.size),
            bottleneck=worst,
            version=committed.version,
        )

    if path.stops.size <= LONG_ITEM:  # a trip to a thread would cost more
        return answer(path)
    return await session.unlocked(answer, path, "graph")


def _members(found: forests.Clustering) -> Iterator[Iterable[Label]]:
    labels = labels_in_turn(found.members)
    for size in in_turn(found.sizes):
        members = islice(labels, size)
        yield members if size > LONG_ITEM else list(members)
