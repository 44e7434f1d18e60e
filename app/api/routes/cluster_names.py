"""Starting from a user's own names for the clusters, and the summary of the named clusters."""

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any, Literal, NotRequired

from fastapi import APIRouter, Query, Request, Response
from pydantic import BaseModel, Field
from typing_extensions import TypedDict

from app.api.levels import index_of, levels_of
from app.api.replies import LONG_ITEM, Nested, in_pieces, in_turn
from app.api.routes.files import FILE_BODY, read_upload
from app.api.routing import NamedSession, StrictRoute, reads, writes
from app.api.schemas import ClusterEvent, PageParameters, Reading, WriteParameters
from app.api.written import as_reply, reading_of
from app.edge_list import Label
from app.errors import AmbiguousFile, InvalidFile
from app.formats import ReadAs, ReadOptions, VertexOptions
from app.formats.models import Column
from app.limits import Limits
from app.sessions.features.changes import change_of
from app.sessions.features.cluster_names.seeding import Seeding
from app.sessions.questions.cluster_summary import KINDS, Question, Summary, summary
from app.sessions.rules import quoted
from app.sessions.write import validate
from app.values.cluster_events import as_fields

if TYPE_CHECKING:
    from app.formats.cluster_names import NameFile

router = APIRouter(prefix="/sessions/{name}", route_class=StrictRoute)


class NameParameters(WriteParameters, VertexOptions):
    columns: str | None = Field(
        None,
        description="A column of names for each of the session's levels, in their order: header "
        "names or positions, joined by commas. An empty one leaves its level as it is. By default "
        "a column belongs to the level whose number is in its title.",
    )


class NameColumn(Column):
    level: float


class NamesImported(Reading):
    read_as: ReadAs
    columns: list[NameColumn] = Field(description="Those whose names were taken.")
    rows: int = Field(description="The distinct vertices in the file.")
    unknown: int = Field(description="Those of them that the session lacks.")
    unlisted: int = Field(description="The session's vertices that the file lacks.")
    cluster_events: list[ClusterEvent] = Field(description="How the clusters differ from the file.")


class SummaryParameters(PageParameters):
    level: float | None = Field(None, description="Only the clusters at this one of the levels.")
    since: int | None = Field(
        None, ge=0, lt=2**63, description="Only those that have changed since this version."
    )
    min_size: int = Field(
        1, ge=0, lt=2**63, description="Only those that have this many members, or had at `since`."
    )
    attributes: list[str] = Field(
        [], description="Those whose values are to be counted. Repeat it, or join them by commas."
    )


ClusterSummary = TypedDict(
    "ClusterSummary",
    {
        "level": float,
        "name": int,
        "size": int,
        "attributes": Annotated[
            dict[str, dict[str, int]], Field(description="How many members have each value.")
        ],
        "event": NotRequired[
            Annotated[
                Literal["merged", "grew", "new", "split", "shrank", "gone"],
                Field(description="With `since`, as are the fields below."),
            ]
        ],
        "size_before": NotRequired[Annotated[int, Field(description="0 if its name is newer.")]],
        "merged": NotRequired[
            Annotated[list[int], Field(description="The names that it took in.")]
        ],
        "arrived": NotRequired[
            Annotated[list[Label], Field(description="Its members that are new to the session.")]
        ],
        "from": NotRequired[Annotated[int, Field(description="The name that it split from.")]],
    },
)


class SummaryPage(BaseModel):
    clusters: list[ClusterSummary] = Field(
        description="By `event`, with merges first; then by level; and then the largest first."
    )
    next: str | None = Field(description="The next page's `cursor`, or null on the last.")
    since: int | None = Field(description="The version that the changes are counted from.")
    complete: bool = Field(
        description="False if the log does not reach back as far as was asked, so `since` is later."
    )
    version: int


@router.post(
    "/clusters/import",
    tags=["vertices"],
    response_model=NamesImported,
    responses=writes(InvalidFile, AmbiguousFile),
    openapi_extra={"requestBody": FILE_BODY},
)
async def import_cluster_names(
    request: Request, session: NamedSession, query: Annotated[NameParameters, Query()]
) -> Response:
    """Take the clusters' names from the table of vertices that is the body."""
    levels = levels_of(session.config)
    read = partial(_read, levels=levels, picks=query.columns)
    file = await read_upload(request, read, query.for_reading())
    check = partial(validate.cluster_names, table=file.names)
    record = await session.write(check, query.if_version, dry_run=query.dry_run)
    change, seeding = change_of(record), record.step(Seeding)
    assert change is not None
    assert seeding is not None
    if record.unknown:
        example = quoted(seeding.first_unknown())
        file.read_as.notes.append(f"Rows that are no vertex, such as {example}: {record.unknown}.")
    columns = [
        NameColumn(level=levels[level], position=at + 1, name=file.titles[at])
        for level, at in file.columns.items()
    ]
    fields = reading_of(
        record,
        query,
        read_as=file.read_as,
        columns=columns,
        rows=record.rows,
        unknown=record.unknown,
        unlisted=change.vertices - (record.rows - record.unknown),
        cluster_events=as_fields(change.cluster_events, levels),
    )
    return as_reply(fields, [change])


@router.get("/clusters/summary", tags=["questions"], response_model=SummaryPage, responses=reads())
async def cluster_summary(
    session: NamedSession, query: Annotated[SummaryParameters, Query()]
) -> Response:
    """The named clusters, or the net effect on them of the writes since a version.

    Pages belong together while their `version` is the same.
    """
    levels = levels_of(session.config)
    wanted = range(len(levels)) if query.level is None else [index_of(session.config, query.level)]
    question = Question(
        [*wanted], query.since, query.min_size, query.attributes, int(query.cursor), query.limit
    )

    def answer(page: Summary) -> Response:
        return in_pieces(
            {"clusters": _listed(page, levels)},
            next=None if page.next is None else str(page.next),
            since=page.since,
            complete=page.since == query.since,
            version=committed.version,
        )

    committed, page = await session.read(partial(summary, question=question))
    return await session.unlocked(answer, page, "graph")


def _read(data: bytes, options: ReadOptions, limits: Limits, **how: Any) -> "NameFile":
    # Imported on first use, so that start-up does not wait for Arrow.
    from app.formats.cluster_names import read_names

    return read_names(data, options, limits, **how)


def _listed(page: Summary, levels: list[float]) -> Iterator[dict[str, object]]:
    columns = in_turn(page.rows), page.attributes, page.merged, page.arrived
    for row, attributes, merged, arrived in zip(*columns, strict=True):
        at, kind, name, size, size_before, source = row
        fields = {"level": levels[at], "name": name, "size": size, "attributes": attributes}
        if page.since is not None:
            fields |= {"event": KINDS[kind], "size_before": size_before}
            fields |= {"merged": merged, "arrived": arrived}
        if source:
            fields["from"] = source
        if len(merged) + len(arrived) > LONG_ITEM:
            fields = Nested(fields | {"merged": iter(merged), "arrived": iter(arrived)})
        yield fields
