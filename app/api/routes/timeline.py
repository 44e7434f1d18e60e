"""The forest over time, from a file of events."""

import math
from typing import Annotated, Literal

import numpy as np
from fastapi import APIRouter, Query, Request, Response
from pydantic import BaseModel, Field

from app import timeline
from app.api.bodies.batch import ARROW
from app.api.importing import locator
from app.api.problems import documented
from app.api.replies import in_pieces, in_turn
from app.api.routes.files import BINARY, FILE_BODY, read_upload
from app.api.routing import ANY_REQUEST, ANY_WRITE, Parameters, StrictRoute, registry_of
from app.api.schemas import TEXT
from app.errors import AmbiguousFile, InvalidFile, WeightOutOfRange
from app.formats import ParsedFile, ReadAs, ReadOptions, read_file
from app.formats.models import Purpose
from app.memory import budget
from app.memory.capacity import Capacity
from app.runtime.threads import Queue, in_thread
from app.sessions.config import SessionConfig
from app.sessions.rules import Rules
from app.values.times import Combine, Duration, exact_length, length

router = APIRouter(tags=["files"], route_class=StrictRoute)

BYTES_PER_ROW = 400  # as columns, and as JSON in a buffer that grows
SHORT_EVENTS = 10_000


class TimelineParameters(Parameters, ReadOptions):
    window: Duration | None = Field(
        None,
        description="How long an event counts, such as `7d`. Without one, the graph only grows.",
    )
    step: Duration | None = Field(
        None, description="A row at each multiple of this. By default, one at each distinct time."
    )
    combine: Combine = Field("last", description="How a pair's events make its weight.")
    objective: Literal["min", "max"] = "min"
    epsilon: float | None = Field(None, gt=0, lt=1, description="By default the rows are exact.")
    output: Literal["json", "csv", "arrow"] = "json"


class Timeline(BaseModel):
    t: list[float] = Field(description="In the unit of `read_as.times`.")
    weight: list[float]
    lower: list[float]
    upper: list[float]
    components: list[int]
    vertices: list[int]
    edges: list[int]
    read_as: ReadAs


@router.post(
    "/timeline",
    response_model=Timeline,
    responses={
        200: {"content": {"text/csv": TEXT, ARROW: {"schema": BINARY}}},
        **documented(*ANY_REQUEST, *ANY_WRITE, InvalidFile, AmbiguousFile, WeightOutOfRange),
    },
    openapi_extra={"requestBody": FILE_BODY},
)
async def follow_events(
    request: Request, query: Annotated[TimelineParameters, Query()]
) -> Response:
    """The forest at each step through the file of events that is the body. Nothing is kept."""
    capacity = registry_of(request).capacity
    # The bounds are on a pair's combined weight, so the reader leaves no row out.
    options = query.model_copy(update={"drop_above": None, "drop_below": None})
    options = options.with_purpose(Purpose(query.objective, query.window, step=query.step))
    parsed = await read_upload(request, read_file, options.for_events(query.combine, True))
    queue: Queue = "question" if len(parsed.edges) > SHORT_EVENTS else "short timeline"
    return await in_thread(_answer, parsed, query, capacity, queue=queue)


def _answer(parsed: ParsedFile, query: TimelineParameters, capacity: Capacity) -> Response:
    config = SessionConfig.model_validate(
        {
            "name": "timeline",
            **query.model_dump(include={"objective", "epsilon"}, exclude_none=True),
        }
    )
    read_as, events, bounds, weights = parsed.read_as, parsed.edges, query.bounds, parsed.edges.w
    if query.drops:
        budget.hold(20 * len(events), margin=True)
        weights = np.where(bounds.exclude(weights), math.nan, weights)
        events, bounds = timeline.tamed(events, bounds)
    Rules(config).check_weights(weights, locator(parsed))
    events, unit = timeline.in_order(events), parsed.time_unit
    for side, bound in (("above", query.drop_above), ("below", query.drop_below)):
        if bound is not None:
            read_as.notes.append(f"A pair is no edge while its weight is {side} {bound:.15g}.")
    if unit is None and str in (type(query.window), type(query.step)):
        read_as.notes.append("Times are taken for seconds, which time_unit= overrides.")
    if loops := int(np.count_nonzero(events.u == events.v)):
        read_as.notes.append(f"Self-loops left out: {loops}.")
        read_as.rows_left_out += loops
    step = None if query.step is None else exact_length(query.step, unit)
    t = timeline.times_of(events, step, capacity.limits.max_timeline_rows)
    span = length(query.window or math.inf, unit)
    if query.window is not None and len(t) > 1 and t[-1] - t[0] < span:
        read_as.notes.append("The window is longer than the timeline.")
    is_exact = query.epsilon is None
    settings = timeline.Settings(query.combine, span, config.parameters(), is_exact, bounds)
    rows = timeline.rows_at(events, t, settings, capacity)
    budget.hold(BYTES_PER_ROW * len(t), margin=True)
    counts = rows[:, 3:].T.astype(np.int64)
    columns = dict(zip(("t", *timeline.COLUMNS), (t, *rows[:, :3].T, *counts), strict=True))
    if query.output == "json":
        return in_pieces(
            {name: in_turn(column) for name, column in columns.items()}, read_as=read_as
        )
    from app.formats import arrow  # on first use, as elsewhere

    if query.output == "csv":
        codes = ", ".join(advice.code for advice in read_as.warning_details)
        headers = {"Spanweight-Warnings": codes} if codes else {}
        return Response(arrow.as_csv(columns), media_type="text/csv", headers=headers)
    return Response(arrow.as_stream(columns, read_as=read_as.model_dump_json()), media_type=ARROW)
