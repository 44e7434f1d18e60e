"""Create, list, show and delete sessions."""

from typing import Literal

from fastapi import APIRouter, Request, Response
from pydantic import BaseModel, ConfigDict, Field

from app.api.problems import documented
from app.api.routing import (
    ANY_REQUEST,
    ANY_WRITE,
    Name,
    NamedSession,
    StrictRoute,
    reads,
    registry_of,
)
from app.api.schemas import Reading
from app.errors import SessionExists, VertexCountExceeded, WeightOutOfRange
from app.runtime.malloc import trim_soon
from app.sessions import config
from app.sessions.registry import Summary

router = APIRouter(prefix="/sessions", tags=["sessions"], route_class=StrictRoute)


class SessionView(Reading, config.SessionConfig):
    """A session's configuration, what follows from it, and its reading."""

    model_config = ConfigDict(extra="ignore", json_schema_extra=None)

    engine: Literal["deterministic", "randomized", "exact"] | None = Field(
        None, description="What holds the graph now. Any algorithm may hand it to `exact`."
    )
    search_limit: int | None = Field(
        None,
        description="`deterministic`, and `adaptive` on that engine: K, the most vertices in a "
        "component counted exactly.",
    )
    mode: Literal["sampling", "counting"] | None = Field(
        None, description="`randomized`: how the current phase measures the graph."
    )
    samples: int | None = Field(None, description="`randomized`: drawn in the current phase.")
    phase_length: int | None = Field(
        None, description="`randomized`: the updates that the current phase's work is spread over."
    )


# Generated clients know the body by this name.
class SessionConfig(config.SessionConfig):
    copy_of: str | None = Field(
        None, description="A session whose graph this one starts with. Its settings are its own."
    )


class SessionList(BaseModel):
    sessions: list[SessionView]


def view(summary: Summary) -> SessionView:
    return SessionView.of(summary.committed, **summary.config.model_dump(), **summary.details)


@router.post(
    "",
    status_code=201,
    responses=reads(*ANY_WRITE, SessionExists, WeightOutOfRange, VertexCountExceeded),
)
async def create_session(request: Request, body: SessionConfig) -> SessionView:
    """Create a graph under a name: an empty one, or a copy of another, whole or not at all."""
    settings = config.SessionConfig.model_validate(body.model_dump(exclude={"copy_of"}))
    return view(Summary.of(await registry_of(request).create(settings, body.copy_of)))


@router.get("", responses=documented(*ANY_REQUEST))
async def list_sessions(request: Request) -> SessionList:
    """Every session, by name."""
    return SessionList(sessions=[*map(view, await registry_of(request).summaries())])


@router.get("/{name}", responses=reads())
async def show_session(session: NamedSession) -> SessionView:
    return view(Summary.of(session))


@router.delete("/{name}", status_code=204, responses=reads(*ANY_WRITE))
async def delete_session(request: Request, name: Name) -> Response:
    """Delete the session and its graph."""
    await registry_of(request).delete(name)
    trim_soon()
    return Response(status_code=204)
