"""What the driver needs of an engine, and the loops that every engine's entries share."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

from app.graph.arrays import Floats, Ints, Record, record_type
from app.graph.edge_table import EdgeTable
from app.graph.forest import Forest
from app.graph.graph import Graph
from app.graph.handle import Handle
from app.graph.jit import DONE, inline, wide
from app.graph.search import Search

S = TypeVar("S")

# Follows jit's three statuses: the update is applied, and there is no answer before a review.
DUE = 3

# Work is counted in search steps, each some 20 ns.
METER = record_type(
    status="i8",  # how the last update ended
    updates="i8",  # finished since the last review
    work="i8",  # theirs
    overhead="i8",  # what an update costs besides its searches
    review_at="i8",  # in work
    fewest_vertices="i8",  # with `most_vertices`, the graphs that the engine may hold
    most_vertices="i8",
)

Metered = Handle[tuple[S, Record]]


class Work(NamedTuple):
    """What searches have done since the graph was last loaded in bulk."""

    visits: int  # vertices reached
    steps: int  # edges looked at

    @classmethod
    def of(cls, *searches: Search) -> "Work":
        return cls(*(sum(int(search.head[name]) for search in searches) for name in cls._fields))


class Engine(NamedTuple):
    name: str
    overhead: int
    # (handle, u, v, w, budget) -> as `metered_update`
    update: Callable[..., float]
    # (handle, u, v, w, trace, start, budget) -> as `metered_batch`
    run: Callable[..., int]
    # (handle) -> the fields of an Answer
    answer: Callable[..., tuple[Any, ...]]
    # The state over the graph's current table, with every short array grown.
    fitted: Callable[[Any, EdgeTable], Any]
    work: Callable[[Any], Work]
    forest: Callable[[Graph, Any], Forest] | None = None  # if it keeps one


@inline
def metered_update(
    state: Any,
    meter: Record,
    update: Callable[..., tuple[int, int]],
    weigh: Callable[..., float],
    change: tuple[int, int, float],
    budget: int,
) -> float:
    """The weight after the change, or NaN with the reason in `meter.status`.

    `update` returns a status and its steps. `weigh` returns NaN if it cannot vouch for a weight.
    """
    if meter.status != DUE:
        meter.status, steps = update(state, change[0], change[1], change[2], budget)
        meter.work += steps
        if meter.status == DONE:
            meter.updates += 1
            meter.work += meter.overhead
            weight = weigh(state)
            fits = meter.fewest_vertices <= state.table.head.vertices <= meter.most_vertices
            if fits and meter.work < meter.review_at and not math.isnan(weight):
                return weight
            meter.status = DUE
    return math.nan


@inline
def metered_batch(
    state: Any,
    meter: Record,
    update: Callable[..., tuple[int, int]],
    weigh: Callable[..., float],
    answer: Callable[..., tuple[Any, ...]],
    prefetch_ahead: Callable[..., None],
    batch: tuple[Ints, Ints, Floats, Floats],
    start: int,
    budget: int,
) -> int:
    """Each of the batch's (u, v, w), into its trace. Returns the first row with no weight.

    A row of the trace has room for the weight alone, or for a whole answer.
    """
    u, v, w, trace = batch
    deadline = meter.work + budget
    for i in range(start, len(w)):
        prefetch_ahead(state, u, v, i)
        change = wide(u[i]), wide(v[i]), w[i]
        trace[i, 0] = metered_update(state, meter, update, weigh, change, deadline - meter.work)
        if meter.status != DONE:
            return i
        if trace.shape[1] > 1:
            for field, value in enumerate(_as_floats(answer(state))):
                trace[i, field] = value
    return len(w)


@inline
def _as_floats(answer: tuple[Any, ...]) -> tuple[float, ...]:
    weight, lower, upper, exact, components, fewest, most, vertices, edges = answer
    counts = float(components), float(fewest), float(most), float(vertices), float(edges)
    return (weight, lower, upper, 1.0 if exact else 0.0) + counts  # noqa: RUF005
