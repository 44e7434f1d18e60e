"""As `validate`, for the writes of a session that has a window."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from app.edge_list import EdgeList
from app.errors import InvalidRequest, SpanweightError
from app.graph.labels import distinct
from app.graph.window import UNCHECKED
from app.memory import budget
from app.sessions import clock
from app.sessions.network import Network
from app.sessions.rules import Locate, in_batch
from app.sessions.updates import Batch
from app.sessions.write import dropping
from app.sessions.write.begin import begin
from app.sessions.write.events import Events
from app.sessions.write.transaction import Record, Transaction
from app.values.times import Date, TimeUnit, converted
from app.values.vertex_list import VertexList
from app.values.weights import NO_BOUNDS, Bounds

BYTES_PER_ROW = 100  # to check it


class NothingDue(Exception):
    """Another write, or another replica, has applied the expiry."""


def unlocated(_: int, error: SpanweightError) -> SpanweightError:
    return error


def batch(
    network: Network, batch: Batch, trace: bool = False, locate: Locate = in_batch
) -> Transaction:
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
    change = Events(network, _timed(network, edges, locate), batch.inserts, trace, locate)
    return begin(network, Record([change], len(edges)))


def merge(
    network: Network,
    edges: EdgeList,
    unit: TimeUnit | None,
    until: float | None,
    locate: Locate,
    vertices: Sequence[VertexList] = (),
    bounds: Bounds = NO_BOUNDS,
) -> Transaction:
    """A file's events, or another session's, in any order. Self-loops are skipped.

    Up to a time, the vertices that stay are only those of the events until then. A pair whose
    weight ends beyond the `bounds` is no edge, and loses its events.
    """
    budget.hold(BYTES_PER_ROW * len(edges))
    config, rows, loops = network.config, len(edges), edges.u == edges.v
    unused = loops if config.combine in dropping.ADDING_RULES else loops | bounds.exclude(edges.w)
    network.rules.check_weights(np.where(unused, math.nan, edges.w), locate)
    if unit and edges.t is not None:
        edges = edges.replace(
            t=_in_unit(network, edges.t, unit), clock=_in_unit(network, edges.clock, unit)
        )
    start, edges = _now(network), _timed(network, edges, locate)
    assert edges.t is not None
    t, kept = edges.t, ~loops
    if until is not None:
        kept &= t <= (until := _time(network, until))
        edges = edges.replace(clock=max(start, until))
        if vertices:
            ends = np.append(edges.u[t <= until], edges.v[t <= until])
            vertices = [VertexList(distinct(edges.packed, ends)[0])]
    late = int(np.count_nonzero(kept & (t <= start - config.span)))
    events = edges.take(kept & ((t > edges.clock - config.span) | np.isnan(edges.w)))
    record = Record([], rows, self_loops_skipped=int(np.count_nonzero(loops)), late=late)
    if bounds != NO_BOUNDS:
        events, record.edges_dropped = dropping.bounded_events(network, events, bounds)
    record.changes.append(Events(network, events, UNCHECKED, False, locate))
    return begin(network, record, vertices)


def deletions(network: Network, edges: EdgeList) -> Events:
    """Of edges that are there. Even a wall clock stays, so that they still are."""
    assert network.window is not None
    events = edges.replace(t=np.full(len(edges), -math.inf), clock=network.window.clock)
    return Events(network, events, UNCHECKED, False, in_batch)


def advance(network: Network, t: float) -> Transaction:
    return _moved(network, max(_now(network), _time(network, t)))


def expiry(network: Network) -> Transaction:
    assert network.window is not None
    if network.window.earliest > (now := _now(network)) - network.config.span:
        raise NothingDue
    return _moved(network, now)


def _moved(network: Network, to: float) -> Transaction:
    none: NDArray[np.int32] = np.zeros(0, np.int32)
    events = EdgeList([], none, none, np.zeros(0), np.zeros(0), to)
    return begin(network, Record([Events(network, events, UNCHECKED, False, in_batch)], 0))


def _now(network: Network) -> float:
    assert network.window is not None
    return clock.now(network.config, network.window.clock)


def _timed(network: Network, edges: EdgeList, locate: Locate) -> EdgeList:
    """With a time for each row, and the clock after the last."""
    now, t = _now(network), np.full(len(edges), math.nan) if edges.t is None else edges.t
    t = clock.settle(network.config, now, t, ~np.isnan(edges.w), locate)
    theirs = edges.clock if network.config.clock == "events" else now
    return edges.replace(t=t, clock=float(t.max(initial=max(now, theirs))))


def _time(network: Network, given: float) -> float:
    t = np.array([_in_unit(network, given, "s") if isinstance(given, Date) else given])
    if network.config.clock == "wall":
        raise InvalidRequest("The session's clock is the server's, and cannot be moved.")
    return float(clock.settle(network.config, _now(network), t, np.ones(1, np.bool_), unlocated)[0])


def _in_unit(network: Network, t: Any, unit: TimeUnit) -> Any:
    return converted(t, unit, network.config.time_unit or unit)
