"""Events in, and updates out. A removed event keeps its row until the commit, for an undo."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.graph import edge_table
from app.graph.arrays import NONE, Floats, Ints, Record, Records, record_type
from app.graph.edge_table import ABSENT
from app.graph.handle import Handle
from app.graph.jit import DONE, NO_ROOM, entry, inline, kernel, wide
from app.graph.prefetch import AHEAD, prefetch
from app.graph.window.horizon import horizon_of
from app.graph.window.pairs import attach, detach, drop_if_unused, refresh, release, weight_of
from app.graph.window.queue import earliest
from app.graph.window.state import LAST, State

REFUSED = 3
STAGE = 4  # rows

JOB = record_type(
    row="i8",  # the next of each
    stop="i8",
    update="i8",
    late="i8",
    found="f8",  # after REFUSED, the weight that the row found
)
UPDATE = record_type(u="i4", v="i4", w="f8", previous="f8")


class Rows(NamedTuple):
    u: Ints
    v: Ints
    w: Floats  # ABSENT removes all of the pair's events
    t: Floats  # moves the clock on; -inf for a deletion that does not
    # The rows that must not find an edge, as deletions must. If it is empty, nothing is refused.
    inserts: NDArray[np.bool_]


class Stops(NamedTuple):
    """Moments at which the graph is brought up to date."""

    rows: NDArray[np.int64]  # how many come before each
    clocks: Floats
    updates: NDArray[np.int64]  # how many have been made by the end of each


@entry
def feed(handle: Handle[State], rows: Rows, stops: Stops, updates: Records, job: Record) -> int:
    """Needs room for the rows. After NO_ROOM, call it again with room for more updates."""
    state = handle.state
    head = state.head
    while job.row < len(rows.w) or job.stop < len(stops.rows):
        if job.stop < len(stops.rows) and stops.rows[job.stop] == job.row:
            _advance(handle, stops.clocks[job.stop])
            if job.update + head.dirty > len(updates):
                return NO_ROOM
            job.update += _flush(handle, updates[job.update :])
            stops.updates[job.stop] = job.update
            job.stop += 1
            continue
        i = job.row
        u, v, w, t = wide(rows.u[i]), wide(rows.v[i]), rows.w[i], rows.t[i]
        _prefetch_ahead(state, rows, i)
        head.clock = max(head.clock, t)
        if len(rows.inserts) and rows.inserts[i] | math.isnan(w):  # others need not see expiries
            _advance(handle, t)
        pair = edge_table.find(state.table, u, v)
        is_edge = pair != NONE and state.pairs[pair].live > 0
        if not math.isnan(w) and t <= horizon_of(head):
            job.late += 1
        elif len(rows.inserts) and (rows.inserts[i] if is_edge else math.isnan(w)):
            job.found = _weight(handle, pair) if is_edge else ABSENT
            return REFUSED
        elif math.isnan(w):
            while is_edge and state.pairs[pair].live:
                _remove(handle, wide(state.pairs[pair].top))
        elif is_edge and head.combine == LAST:
            event = wide(state.pairs[pair].top)
            if state.events[event].t <= t and state.events[event].arrival >= head.own_from:
                refresh(state, event, w, t)
            elif state.events[event].t <= t:
                _remove(handle, event)
                _add(handle, pair, w, t)
        else:
            _add(
                handle, edge_table.insert(state.table, u, v, ABSENT) if pair == NONE else pair, w, t
            )
        job.row += 1
    return DONE


@entry
def commit(handle: Handle[State]) -> None:
    state = handle.state
    for at in range(state.head.removed):
        last = state.head.removed - 1
        prefetch(state.events, state.removed[min(at + 3 * AHEAD, last)])
        pair = state.events[state.removed[min(at + 2 * AHEAD, last)]].pair
        prefetch(state.pairs, pair)
        prefetch(state.table.rows, pair)
        # It may leave the table, which reads the buckets after its own and their rows.
        near = state.table.rows[state.events[state.removed[min(at + AHEAD, last)]].pair]
        edge_table.prefetch_pair(state.table, near.u, near.v)
        soon = state.table.rows[state.events[state.removed[min(at + STAGE, last)]].pair]
        edge_table.prefetch_rows(state.table, soon.u, soon.v)
        release(state, wide(state.removed[at]))
    state.head.added = state.head.removed = 0


@entry
def undo(handle: Handle[State], before: Record, no_updates: Records) -> None:
    """Back to when the head was as given, at which time no pair was dirty."""
    state = handle.state
    head = state.head
    for event in state.removed[before.removed : head.removed]:
        attach(state, wide(event))
    for event in state.added[before.added : head.added]:
        detach(state, wide(event))
        release(state, wide(event))
    head.added, head.removed, head.clock = before.added, before.removed, before.clock
    _flush(handle, no_updates)


@inline
def _prefetch_ahead(state: State, rows: Rows, i: int) -> None:
    """In four stages, each of which reads what the one before has fetched."""
    last, table, events = len(rows.w) - 1, state.table, state.events
    first, second = min(i + 4 * STAGE, last), min(i + 3 * STAGE, last)
    third, fourth = min(i + 2 * STAGE, last), min(i + STAGE, last)
    edge_table.prefetch_pair(table, rows.u[first], rows.v[first])
    prefetch(state.pairs, edge_table.prefetch_rows(table, rows.u[second], rows.v[second]))
    prefetch(events, _top(state, rows.u[third], rows.v[third]))
    top = events[_top(state, rows.u[fourth], rows.v[fourth])]
    prefetch(events, top.earlier)
    prefetch(events, top.later)


@inline
def _top(state: State, u: int, v: int) -> int:
    """If there is no such pair, any event will do."""
    return wide(state.pairs[max(edge_table.find(state.table, u, v), 0)].top)


@kernel
def _add(handle: Handle[State], pair: int, w: float, t: float) -> None:
    state = handle.state
    head = state.head
    if head.free == NONE:
        event, head.used = head.used, head.used + 1
    else:
        event, head.free = head.free, state.events[head.free].next
        prefetch(state.events, head.free)
    row = state.events[event]
    row.t, row.w, row.pair, row.arrival = t, w, pair, head.arrivals
    state.added[head.added] = event
    head.added, head.arrivals = head.added + 1, head.arrivals + 1
    state.pairs[pair].held += 1
    attach(state, event)


@kernel
def _advance(handle: Handle[State], t: float) -> None:
    state = handle.state
    head = state.head
    head.clock = max(head.clock, t)
    outside = horizon_of(head)
    while head.live:
        event = earliest(state)
        if state.events[event].t > outside:
            break
        prefetch(state.events, state.events[event].later)
        _remove(handle, event)


@kernel
def _remove(handle: Handle[State], event: int) -> None:
    state = handle.state
    detach(state, event)
    state.removed[state.head.removed] = event
    state.head.removed += 1


@kernel
def _weight(handle: Handle[State], pair: int) -> float:
    return weight_of(handle.state, pair)


@kernel
def _flush(handle: Handle[State], updates: Records) -> int:
    """An update for each pair whose weight has changed, as room allows. Returns how many."""
    state, count = handle.state, 0
    for at in range(state.head.dirty):
        last = state.head.dirty - 1
        far, soon = state.dirty[min(at + 2 * AHEAD, last)], state.dirty[min(at + AHEAD, last)]
        prefetch(state.pairs, far)
        prefetch(state.table.rows, far)
        prefetch(state.events, state.pairs[soon].top)
        pair = wide(state.dirty[at])
        row, w = state.table.rows[pair], _weight(handle, pair)
        if count < len(updates) and w != row.w and not (math.isnan(w) and math.isnan(row.w)):
            update = updates[count]
            update.u, update.v, update.w, update.previous = row.u, row.v, w, row.w
            count += 1
        row.w, state.pairs[pair].is_dirty = w, False
        drop_if_unused(state, pair)
    state.head.dirty = 0
    return count
