"""Checks each kind of write to a window, and gives its record."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from app.edge_list import EdgeList
from app.errors import InvalidRequest, SpanweightError
from app.graph.labels import distinct
from app.graph.window import UNCHECKED, Window, horizon
from app.memory import budget
from app.sessions.bare_network import BareNetwork
from app.sessions.features.base import NothingDue
from app.sessions.features.window import clock
from app.sessions.features.window.bounds import bounded_events
from app.sessions.features.window.step import WindowStep
from app.sessions.rules import Locate, in_batch
from app.sessions.updates import Batch
from app.sessions.write import dropping
from app.sessions.write.merging import Merge
from app.sessions.write.record import Record
from app.values.times import Date, TimeUnit, converted
from app.values.vertex_list import VertexList
from app.values.weights import NO_BOUNDS

BYTES_PER_ROW = 100  # to check it


def unlocated(_: int, error: SpanweightError) -> SpanweightError:
    return error


def batch(
    network: BareNetwork, window: Window, batch: Batch, trace: bool, locate: Locate
) -> Record:
    edges, config = batch.edges, network.config
    budget.take(BYTES_PER_ROW * len(edges))  # reading its body has found more room than this
    if batch.unweighted.any() and config.combine != "count":
        detail = "w is missing. Only a session that combines by count needs none."
        raise locate(int(batch.unweighted.argmax()), InvalidRequest(detail))
    # With each row finding what it needs, only self-loops and weights can be at fault.
    found = np.where(np.isnan(edges.w), 0, math.nan)
    network.rules.check_batch(batch, found, np.zeros(len(edges), np.int32), locate)
    if edges.t is not None and batch.dates.any():
        edges = edges.replace(t=np.where(batch.dates, _in_unit(network, edges.t, "s"), edges.t))
    events = _timed(network, window, edges, locate)
    return Record([WindowStep(network, window, events, batch.inserts, trace, locate)], len(edges))


def merge(network: BareNetwork, window: Window, merge: Merge) -> Record:
    """A file's events, or another session's, in any order. Self-loops are skipped.

    Up to a time, the vertices that stay are only those of the events until then. A pair whose
    weight ends beyond the bounds is no edge, and loses its events.
    """
    edges, locate, frames, bounds = merge.edges, merge.locate, merge.frames, merge.bounds
    unit, until = merge.time_unit, merge.until
    budget.hold(BYTES_PER_ROW * len(edges))
    config, rows, loops = network.config, len(edges), edges.u == edges.v
    unused = loops if config.combine in dropping.ADDING_RULES else loops | bounds.exclude(edges.w)
    network.rules.check_weights(np.where(unused, math.nan, edges.w), locate)
    if unit and edges.t is not None:
        edges = edges.replace(
            t=_in_unit(network, edges.t, unit), clock=_in_unit(network, edges.clock, unit)
        )
    start, edges = _now(network, window), _timed(network, window, edges, locate)
    assert edges.t is not None
    t, kept = edges.t, ~loops
    if until is not None:
        kept &= t <= (until := _time(network, window, until))
        edges = edges.replace(clock=max(start, until))
        if frames:
            ends = np.append(edges.u[t <= until], edges.v[t <= until])
            frames = [VertexList(distinct(edges.packed, ends)[0])]
    late = int(np.count_nonzero(kept & (t <= horizon(start, config.span))))
    events = edges.take(kept & ((t > horizon(edges.clock, config.span)) | np.isnan(edges.w)))
    record = Record([], rows, frames, self_loops_skipped=int(np.count_nonzero(loops)), late=late)
    if bounds != NO_BOUNDS:
        events, record.edges_dropped = bounded_events(network, window, events, bounds)
    record.steps.append(WindowStep(network, window, events, UNCHECKED, False, locate))
    return record


def deletions(network: BareNetwork, window: Window, edges: EdgeList) -> Record:
    """Of edges that are there. Even a wall clock stays, so that they still are."""
    events = edges.replace(t=np.full(len(edges), -math.inf), clock=window.clock)
    return _unchecked(network, window, events)


def advance(network: BareNetwork, window: Window, t: float) -> Record:
    return _moved(network, window, max(_now(network, window), _time(network, window, t)))


def expiry(network: BareNetwork, window: Window) -> Record:
    if window.earliest > horizon(now := _now(network, window), window.span):
        raise NothingDue
    return _moved(network, window, now)


def _moved(network: BareNetwork, window: Window, to: float) -> Record:
    none: NDArray[np.int32] = np.zeros(0, np.int32)
    return _unchecked(network, window, EdgeList([], none, none, np.zeros(0), np.zeros(0), to))


def _unchecked(network: BareNetwork, window: Window, events: EdgeList) -> Record:
    return Record([WindowStep(network, window, events, UNCHECKED, False, in_batch)], len(events))


def _now(network: BareNetwork, window: Window) -> float:
    return clock.now(network.config, window.clock)


def _timed(network: BareNetwork, window: Window, edges: EdgeList, locate: Locate) -> EdgeList:
    """With a time for each row, and the clock after the last."""
    now, t = _now(network, window), np.full(len(edges), math.nan) if edges.t is None else edges.t
    t = clock.settle(network.config, now, t, ~np.isnan(edges.w), locate)
    theirs = edges.clock if network.config.clock == "events" else now
    return edges.replace(t=t, clock=float(t.max(initial=max(now, theirs))))


def _time(network: BareNetwork, window: Window, given: float) -> float:
    t = np.array([_in_unit(network, given, "s") if isinstance(given, Date) else given])
    if network.config.clock == "wall":
        raise InvalidRequest("The session's clock is the server's, and cannot be moved.")
    now, is_event = _now(network, window), np.ones(1, np.bool_)
    return float(clock.settle(network.config, now, t, is_event, unlocated)[0])


def _in_unit(network: BareNetwork, t: Any, unit: TimeUnit) -> Any:
    return converted(t, unit, network.config.time_unit or unit)
