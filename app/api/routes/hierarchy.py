"""Single-linkage clusters at every threshold, and a picture of those at one."""

from collections.abc import Iterator
from typing import Annotated

from fastapi import APIRouter, Query, Response
from pydantic import BaseModel, Field
from typing_extensions import TypedDict

from app.api.replies import PIECE, in_pieces, in_turn, labels_in_turn
from app.api.routing import NamedSession, Parameters, StrictRoute, reads
from app.api.schemas import Edge, VertexText
from app.edge_list import Label
from app.errors import VertexNotFound
from app.graph.arrays import NONE
from app.memory import budget
from app.sessions.network import Network
from app.sessions.questions import clustering
from app.sessions.snapshot import Snapshot

router = APIRouter(prefix="/sessions/{name}", tags=["questions"], route_class=StrictRoute)

BYTES_PER_MERGE = 160  # as JSON, in a buffer that grows


class Linkage(BaseModel):
    labels: list[Label]
    linkage: list[Annotated[list[float | None], Field(min_length=4, max_length=4)]] = Field(
        description="SciPy's rows: two clusters, a height and a size. Components join at null."
    )
    weights: list[float] = Field(description="Of the rows that have a height, with no rounding.")
    offset: float = Field(
        description="A height is `offset` plus the weight, or minus it for the objective max."
    )
    version: int


class OverviewParameters(Parameters):
    threshold: float | None = Field(None, description="By default, before one cluster dominates.")
    limit: int = Field(1000, ge=1, le=100_000, description="How many clusters to give.")
    vertex: VertexText | None = Field(None, description="A vertex to look for.")


class Cluster(TypedDict):
    member: Label
    size: int


class Border(Edge):
    between: Annotated[list[int], Field(description="Two indexes into `clusters`.")]


class Found(TypedDict):
    cluster: int
    inside: Annotated[bool, Field(description="False if its own cluster only joins that one.")]


class Overview(BaseModel):
    clusters: list[Cluster] = Field(description="The largest.")
    edges: list[Border] = Field(description="The worst on the forest's path between neighbours.")
    count: int = Field(description="Of all clusters.")
    threshold: float | None = Field(description="The worst weight that joins a cluster, if any.")
    levels: list[float] = Field(description="The percentiles of the forest's weights, best first.")
    found: Found | None = Field(description="Null too if no listed cluster is in its component.")
    version: int


@router.get("/linkage", response_model=Linkage, responses=reads())
async def linkage(session: NamedSession) -> Response:
    """For SciPy's `dendrogram` and `fcluster`."""
    committed, snapshot = await session.read(Network.snapshot)

    def answer(snapshot: Snapshot) -> Response:
        found, labels = clustering.linkage(snapshot), snapshot.labels
        budget.hold(BYTES_PER_MERGE * labels.size + 4 * len(labels.octets), margin=True)
        lists = {"labels": labels_in_turn(labels), "linkage": _rows(found)}
        weights = in_turn(found.weights)
        return in_pieces(
            lists | {"weights": weights}, offset=found.offset, version=committed.version
        )

    return await session.unlocked(answer, snapshot, "graph")


@router.get("/overview", response_model=Overview, responses=reads(VertexNotFound))
async def overview(
    session: NamedSession, query: Annotated[OverviewParameters, Query()]
) -> Response:
    """The largest clusters and how the forest joins them, for a graph too large to draw."""

    def locate(network: Network) -> tuple[Snapshot, int]:
        number = NONE if query.vertex is None else network.vertex(query.vertex)
        snapshot = network.snapshot()
        return snapshot, NONE if number == NONE else int(snapshot.survey.places[number])

    committed, (snapshot, place) = await session.read(locate)

    def answer(snapshot: Snapshot) -> Response:
        seen = clustering.overview(snapshot, query.threshold, query.limit, place)
        clusters = (Cluster(member=member, size=size) for member, size in seen.clusters)
        edges = (Border(u=u, v=v, w=w, between=[a, b]) for a, b, (u, v, w) in seen.borders)
        return in_pieces(
            {"clusters": clusters, "edges": edges},
            count=seen.total,
            threshold=seen.threshold,
            levels=seen.levels,
            found=seen.found and Found(cluster=seen.found[0], inside=seen.found[1]),
            version=committed.version,
        )

    return await session.unlocked(answer, snapshot, "page")


def _rows(found: clustering.Linkage) -> Iterator[tuple[int, int, float | None, int]]:
    for start in range(0, len(found.merges), PIECE):
        heights = iter(found.heights[start : start + PIECE].tolist())
        for one, other, size in found.merges[start : start + PIECE].tolist():
            yield one, other, next(heights, None), size
