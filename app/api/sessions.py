"""Create, list, show and delete sessions."""

from typing import Literal

from fastapi import APIRouter, Request, Response
from pydantic import BaseModel, ConfigDict, Field

from app.api.problems import documented
from app.api.routing import NamedSession, StrictRoute, reads, registry_of
from app.api.schemas import Reading
from app.errors import CrossSiteRequest, InvalidRequest, MalformedBody, SessionExists
from app.heap import trim_soon
from app.sessions.config import SessionConfig
from app.sessions.session import Session

router = APIRouter(prefix="/sessions", tags=["sessions"], route_class=StrictRoute)


class SessionView(Reading, SessionConfig):
    """A session's configuration, what follows from it, and its reading."""

    model_config = ConfigDict(extra="ignore", json_schema_extra=None)

    search_limit: int | None = Field(
        None, description="`deterministic`: K, the most vertices in a component counted exactly."
    )
    mode: Literal["sampling", "counting"] | None = Field(
        None, description="`randomized`: how the current phase measures the graph."
    )
    samples: int | None = Field(None, description="`randomized`: drawn in the current phase.")
    phase_length: int | None = Field(
        None, description="`randomized`: the updates that the current phase's work is spread over."
    )


class SessionList(BaseModel):
    sessions: list[SessionView]


def view(session: Session) -> SessionView:
    return SessionView.of(session.committed, **session.config.model_dump(), **session.details())


@router.post(
    "",
    status_code=201,
    responses=documented(MalformedBody, CrossSiteRequest, SessionExists, InvalidRequest),
)
async def create_session(request: Request, body: SessionConfig) -> SessionView:
    """Create an empty graph under a name."""
    return view(await registry_of(request).create(body))


@router.get("", responses=documented(InvalidRequest))
async def list_sessions(request: Request) -> SessionList:
    """Every session, by name."""
    return SessionList(sessions=[view(session) for session in await registry_of(request).all()])


@router.get("/{name}", responses=reads())
async def show_session(session: NamedSession) -> SessionView:
    return view(session)


@router.delete("/{name}", status_code=204, responses=reads(CrossSiteRequest))
async def delete_session(request: Request, session: NamedSession) -> Response:
    """Delete the session and its graph."""
    await registry_of(request).delete(session.config.name)
    trim_soon()
    return Response(status_code=204)
