"""The events in a window: all in a queue by time, and each pair's in a heap by weight."""

import math
from typing import NamedTuple

import numpy as np

from app.graph import edge_table, exact_sum
from app.graph.arrays import (
    NONE,
    Floats,
    Ints,
    Record,
    Records,
    grown,
    new_record,
    record_type,
    resized,
)
from app.graph.edge_table import EdgeTable
from app.graph.exact_sum import ExactSum, new_sum

COMBINES = ("last", "min", "max", "mean", "sum", "count")
LAST, MIN, MAX, MEAN, SUM, COUNT = range(len(COMBINES))
LISTED = -2
MANY_EVENTS = 32  # of one pair: too many to sum afresh at each change

HEAD = record_type(
    combine="i8",
    span="f8",  # an event lives while its t > horizon(clock, span)
    clock="f8",
    is_plain="i8",  # if so, while its t > clock − span as floats subtract
    lightest="f8",  # with `heaviest`, the range that rounding must not take a mean out of
    heaviest="f8",
    arrivals="i8",
    own_from="i8",  # events with this arrival or a later one are not needed for an undo
    live="i8",
    first="i8",  # with `last`, the ends of the list of events that came in order of time
    last="i8",
    stragglers="i8",  # the others
    used="i8",  # rows of `events` from here on have never held one
    free="i8",
    added="i8",  # the lengths of the three stacks
    removed="i8",
    dirty="i8",
    used_sums="i8",  # as `used` and `free`, for the long sums
    free_sum="i8",
    summed_afresh="i8",  # events, ever
)
EVENT = record_type(
    t="f8",
    w="f8",
    arrival="i8",
    pair="i4",
    place="i4",  # among the stragglers; LISTED; or NONE once it is removed
    earlier="i4",  # in the list
    later="i4",
    child="i4",  # a pairing heap: the first child, and the next sibling or the next free row
    next="i4",
    previous="i4",  # the sibling before it, or else its parent
)
PAIR = record_type(
    top="i4",  # of its heap, if it has a live event
    live="i4",
    held="i4",  # its events, with those whose removal may yet be undone
    is_dirty="?",
    is_rounded="?",  # if not, its events' weights sum to exactly `high` + `low`
    has_long_sum="?",  # then it is rounded, and `low` is its row among the long sums
    high="f8",
    low="f8",
)
SLOT = record_type(t="f8", event="i4")


class State(NamedTuple):
    head: Record
    table: EdgeTable  # the pairs, each with the weight that the graph was last given, or ABSENT
    pairs: Records  # by the table's edge number
    events: Records
    stragglers: Records  # a heap of slots, the earliest first
    added: Ints  # events, since the last commit
    removed: Ints
    dirty: Ints  # pairs whose weight may have changed
    total: ExactSum  # scratch
    sum_heads: Records  # a long sum is a row of each. A free row's count is the next free row
    sum_parts: Floats


def new_state(combine: str, span: float, weights: tuple[float, float]) -> State:
    head = new_record(HEAD, combine=COMBINES.index(combine), span=span, clock=-math.inf, free=NONE)
    head["first"] = head["last"] = head["free_sum"] = NONE
    head["lightest"], head["heaviest"] = weights
    pairs, events, slots = (np.zeros(0, kind) for kind in (PAIR, EVENT, SLOT))
    added, removed, dirty = (np.zeros(0, np.int32) for _ in range(3))
    sums = new_sum(), np.zeros(0, exact_sum.HEAD), np.zeros((0, exact_sum.ROOM))
    return State(head, edge_table.new_table(), pairs, events, slots, added, removed, dirty, *sums)


def with_room(state: State, more: int, vertices: int) -> State:
    """For that many more events, each of a new pair."""
    head = state.head
    table = edge_table.with_room(state.table, int(state.table.head["edges"]) + more, vertices)
    events = grown(state.events, int(head["live"] + head["removed"]) + more)
    if head["combine"] in (SUM, MEAN) and events is not state.events:
        # Only rows that have been used are copied, so that the others never become resident.
        used, most = int(head["used_sums"]), len(events) // MANY_EVENTS
        state = state._replace(
            sum_heads=resized(state.sum_heads[:used], most),
            sum_parts=resized(state.sum_parts[:used], most),
        )
    return state._replace(
        table=table,
        events=events,
        pairs=resized(state.pairs, len(table.rows)),
        dirty=resized(state.dirty, len(table.rows)),
        stragglers=resized(state.stragglers, len(events)),
        added=resized(state.added, len(events)),
        removed=resized(state.removed, len(events)),
    )
