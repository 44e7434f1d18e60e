"""The weight, the component count, and a check of both."""

from fastapi import APIRouter
from pydantic import BaseModel, Field

from app.api.routing import NamedSession, StrictRoute, reads
from app.api.schemas import Reading
from app.sessions.questions import queries

router = APIRouter(prefix="/sessions/{name}", tags=["questions"], route_class=StrictRoute)


class Components(BaseModel):
    components: int = Field(description="Off by at most epsilon times the vertices with an edge.")
    lower: int
    upper: int
    exact: bool
    version: int


class Audit(Reading):
    exact_weight: float = Field(description="Recomputed from scratch.")
    relative_error: float = Field(description="|weight − exact_weight| / |exact_weight|.")
    exact_components: int


@router.get("/weight", responses=reads())
async def weight(session: NamedSession) -> Reading:
    """The last committed reading, in constant time and without waiting for a write."""
    return Reading.of(session.committed)


@router.get("/components", responses=reads())
async def components(session: NamedSession) -> Components:
    """The number of connected components, in constant time."""
    version, answer, _ = session.committed
    isolated = session.config.isolated(answer.vertices)
    return Components(
        components=answer.components + isolated,
        lower=answer.components_lower + isolated,
        upper=answer.components_upper + isolated,
        exact=answer.components_lower == answer.components_upper,
        version=version,
    )


@router.get("/audit", responses=reads())
async def audit(session: NamedSession) -> Audit:
    """The reading beside the truth. Takes O(m log m), during which the session's writes wait."""
    committed, truth = await session.read(queries.recompute)
    error = abs(committed.answer.weight - truth.weight)
    return Audit.of(
        committed,
        exact_weight=truth.weight,
        relative_error=error / abs(truth.weight) if truth.weight else error,
        exact_components=truth.components + session.config.isolated(committed.answer.vertices),
    )
