"""What has happened to a session's named clusters."""

from typing import Annotated

from fastapi import APIRouter, Query, Response
from pydantic import BaseModel, Field

from app.api.levels import index_of, levels_of
from app.api.replies import in_pieces
from app.api.routing import NamedSession, StrictRoute, reads
from app.api.schemas import ClusterEvent, PageParameters
from app.errors import CursorExpired
from app.sessions.features.cluster_names.log import Page
from app.sessions.network import Network
from app.sessions.questions.named_clusters import names_of
from app.values.cluster_events import as_fields

router = APIRouter(prefix="/sessions/{name}", tags=["questions"], route_class=StrictRoute)


class LogParameters(PageParameters):
    since: int = Field(0, ge=0, lt=2**63, description="Only events after this version.")
    level: float | None = Field(None, description="Only events at this one of the levels.")


class ClusterLog(BaseModel):
    events: list[ClusterEvent] = Field(description="By version, then by level, then by name.")
    next: str | None = Field(description="The next page's `cursor`, or null on the last.")
    complete: bool = Field(description="False if the log has dropped any event after `since`.")
    version: int


@router.get("/clusters/log", response_model=ClusterLog, responses=reads(CursorExpired))
async def cluster_log(session: NamedSession, query: Annotated[LogParameters, Query()]) -> Response:
    """The latest events in the life of the clusters at the session's `levels`."""
    levels = levels_of(session.config)
    at = None if query.level is None else index_of(session.config, query.level)

    def read(network: Network) -> Page:
        return names_of(network).log.page(query.since, at, int(query.cursor), query.limit)

    def answer(page: Page) -> Response:
        about = {"next": page.next, "complete": page.is_complete, "version": committed.version}
        return in_pieces({"events": as_fields(page.events, levels)}, **about)

    committed, page = await session.read(read)
    return await session.unlocked(answer, page, "page")
