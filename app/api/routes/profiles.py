"""The profiles of a session that has a metric."""

from typing import Annotated, Literal

import numpy as np
from fastapi import APIRouter, Query, Request, Response
from pydantic import BaseModel, ConfigDict, Field
from typing_extensions import TypedDict

from app.api.lease import Streamed
from app.api.profile_writes import ProfilesTaken, needs_metric, put_profiles
from app.api.replies import Nested, in_pieces
from app.api.routing import NamedSession, StrictRoute, reads, registry_of, writes
from app.api.schemas import (
    STRICT,
    TEXT,
    PageParameters,
    Reading,
    Vertex,
    VertexText,
    WriteParameters,
)
from app.edge_list import Label
from app.errors import CursorExpired, VertexCountExceeded, VertexNotFound
from app.formats.models import MISSING_MARKS
from app.memory import budget
from app.runtime.threads import in_thread
from app.sessions.features.profiles import Profiles
from app.sessions.network import Network
from app.sessions.questions.vertices import page_of
from app.values.profile_list import MOST_LOCI, ProfileList

router = APIRouter(prefix="/sessions/{name}", tags=["vertices"], route_class=StrictRoute)

BYTES_PER_CALL = 30  # as JSON in a buffer that grows, besides the name of its locus


class NewProfile(BaseModel):
    model_config = STRICT | ConfigDict(
        json_schema_extra={"examples": [{"id": "S1", "alleles": {"abcZ": 3, "bglA": "INF-7"}}]}
    )

    id: Vertex
    alleles: dict[VertexText, int | str | None] = Field(
        min_length=1, max_length=MOST_LOCI, description="By locus. One that is left out is missing."
    )


class ProfileParameters(WriteParameters):
    missing: str | None = Field(None, description=MISSING_MARKS)


class ProfileFilter(PageParameters):
    limit: int = Field(100, ge=1, le=100_000)
    id: VertexText | None = Field(None, description="Only this sample.")
    format: Literal["json", "csv"] = Field("json", description="`csv` streams every sample.")


class Profile(TypedDict):
    id: Label
    alleles: Annotated[dict[str, int | str | None], Field(description="Null is a missing call.")]


class ProfilePage(BaseModel):
    profiles: list[Profile]
    loci: list[str]
    next: str | None = Field(description="The next page's `cursor`, or null on the last.")
    version: int


class ProfileSet(ProfilesTaken, Reading):
    warnings: list[str]


@router.put("/profiles", response_model=ProfileSet, responses=writes(VertexCountExceeded))
async def set_profile(
    request: Request,
    session: NamedSession,
    body: NewProfile,
    query: Annotated[ProfileParameters, Query()],
) -> Response:
    """Add a sample, or give it another profile. All of its distances are computed."""
    needs_metric(session)
    limits = registry_of(request).capacity.limits
    limits.check("max_attribute_length", max(map(len, body.alleles)), "The name of a locus")

    def read() -> ProfileList:
        from app.formats.profiles.read import one_profile  # which loads Arrow

        return one_profile(body.id, body.alleles, query.missing, limits)

    return await put_profiles(request, session, query, await in_thread(read))


@router.get(
    "/profiles",
    response_model=ProfilePage,
    responses={200: {"content": {"text/csv": TEXT}}, **reads(CursorExpired, VertexNotFound)},
)
async def list_profiles(
    session: NamedSession, query: Annotated[ProfileFilter, Query()]
) -> Response:
    """A sample that exists from the first page to the last is listed exactly once."""
    needs_metric(session)
    cursor, limit = ("0", None) if query.format == "csv" else (query.cursor, query.limit)

    def read(network: Network) -> tuple[ProfileList, str | None]:
        profiles, (ids, following) = Profiles.of(network), page_of(network, query.id, cursor, limit)
        assert profiles is not None
        return profiles.listed(network, ids), following

    def answer(found: ProfileList) -> Response:
        from app.formats.profiles import write

        if query.format == "csv":
            budget.hold(100 * found.alleles.texts.size + 2 * len(found.alleles.texts.octets), True)
            return Streamed(write.as_csv(found), "text/csv")
        row = sum(BYTES_PER_CALL + 2 * len(locus) for locus in found.loci)
        longest = int(np.diff(found.alleles.texts.offsets).max(initial=0))
        budget.hold(found.labels.size * (row + 2 * longest * len(found.loci)), margin=True)
        rows = (Nested(id=label, alleles=alleles) for label, alleles in write.as_rows(found))
        lists = {"profiles": rows, "loci": found.loci}
        return in_pieces(lists, next=following, version=committed.version)

    committed, (found, following) = await session.read(read)
    return await session.unlocked(answer, found, "graph" if limit is None else "page")
