"""Edges that expire. Writes bring events, and a window turns those into updates: docs/time.md."""

import math
from collections.abc import Callable
from copy import copy
from typing import NamedTuple, Self

import numpy as np

from app.edge_list import EdgeList
from app.graph.arrays import Ints
from app.graph.window import BYTES_PER_EVENT, UNCHECKED, Rows, Window, horizon
from app.memory import budget
from app.sessions.bare_network import BareNetwork
from app.sessions.config import SessionConfig
from app.sessions.features.base import Feature
from app.sessions.features.window import clock, writes
from app.sessions.features.window.frames import EventFrames
from app.sessions.history import Committed
from app.sessions.rules import Locate
from app.sessions.updates import Batch, Update
from app.sessions.write.merging import Merge
from app.sessions.write.record import Record
from app.sessions.write.writer import EdgeWriter, deletions_at, number_stored

FEW_EXPIRIES = 2000
DELETION_BYTES_PER_EVENT = 340  # since deleting may move the window to larger arrays


class Moment(NamedTuple):
    """Where a window stands."""

    t: float | None  # the clock, once it has a time
    earliest: float | None  # of the events, if there are any
    events: int


def moment_of(committed: Committed) -> Moment | None:
    fields = committed.extras.get("moment")
    return None if fields is None else Moment(**fields)


class SlidingWindow(Feature, EdgeWriter):
    name = "window"
    edge_frames = EventFrames()

    def __init__(self, network: BareNetwork) -> None:
        self._config = config = network.config
        assert config.combine is not None
        self.events = Window(config.combine, config.span, config.weight_range())
        self._stored_earliest = math.inf  # of the events that a replay is to end with

    @classmethod
    def is_wanted(cls, config: SessionConfig) -> bool:
        return config.window is not None

    def few(
        self, network: BareNetwork, updates: list[Update], trace: bool, locate: Locate | None
    ) -> Record:
        batch = Batch.of_events(update.as_fields() for update in updates)
        return self.batch(network, batch, trace, locate or writes.unlocated)

    def batch(self, network: BareNetwork, batch: Batch, trace: bool, locate: Locate) -> Record:
        return writes.batch(network, self.events, batch, trace, locate)

    def merge(self, network: BareNetwork, merge: Merge) -> Record:
        return writes.merge(network, self.events, merge)

    def isolate(self, network: BareNetwork, vertices: Ints) -> Record:
        return writes.deletions(network, self.events, deletions_at(network, vertices)[0])

    def advance(self, network: BareNetwork, t: float) -> Record:
        return writes.advance(network, self.events, t)

    def has_timer(self) -> bool:
        return self._config.clock == "wall"

    def due(self, committed: Committed) -> Callable[[BareNetwork], Record] | None:
        moment, config = moment_of(committed), self._config
        if config.clock != "wall" or moment is None or moment.earliest is None:
            return None
        if moment.earliest > horizon(clock.now(config, moment.t or 0), config.span):
            return None
        return _expiry

    def describe(self, committed: Committed) -> Committed:
        t, earliest = self.events.clock, self.events.earliest
        return committed.adding(
            "moment",
            t=t if math.isfinite(t) else None,
            earliest=earliest if math.isfinite(earliest) else None,
            events=self.events.size,
        )

    def commits_quickly(self) -> bool:
        """A write of few rows may yet have expired many events."""
        return self.events.uncommitted <= FEW_EXPIRIES and not self.events.has_shrunk

    def before_replay(self, network: BareNetwork, record: Record) -> None:
        moment = record.stored and moment_of(record.stored)
        earliest = moment.earliest if moment else None
        self._stored_earliest = math.inf if earliest is None else earliest

    def replay(self, network: BareNetwork, edges: EdgeList) -> Ints:
        ids, t = number_stored(network, edges), np.zeros(0) if edges.t is None else edges.t
        rows = Rows(ids[edges.u], ids[edges.v], edges.w, t, UNCHECKED)
        u, v, w, *_ = self.events.restore(rows, edges.clock, self._stored_earliest)
        network.estimator.apply(u, v, w)
        return np.concatenate((ids, u, v))

    def edges(self, network: BareNetwork) -> EdgeList:
        vertices = network.graph.vertices()
        budget.hold(120 * self.events.size + network.labels.copy_bytes(vertices), margin=True)
        u, v, w, t, _ = self.events.events()
        u, v = (vertices.searchsorted(ends).astype(np.int32) for ends in (u, v))
        return EdgeList(network.labels.take(vertices), u, v, w, t, self.events.clock)

    def edge_rows(self, network: BareNetwork) -> int:
        return self.events.size

    def edges_to_copy(self, source: BareNetwork, writer: EdgeWriter) -> EdgeList:
        if isinstance(writer, SlidingWindow):
            return writer.edges(source)
        return super().edges_to_copy(source, writer)

    @classmethod
    def loading_bytes(cls, committed: Committed) -> int:
        moment = moment_of(committed)
        return BYTES_PER_EVENT * moment.events if moment else 0

    def deletion_bytes(self) -> int:
        """What deleting every event would take."""
        return DELETION_BYTES_PER_EVENT * self.events.size

    def has_shrunk(self) -> bool:
        return self.events.has_shrunk

    def compacted(self, vertices: Ints) -> Self:
        other = copy(self)
        other.events = self.events.compacted(vertices)
        return other


def _expiry(network: BareNetwork) -> Record:
    """It looks the window up, since a compaction may have replaced it meanwhile."""
    window = SlidingWindow.of(network)
    assert window is not None
    return writes.expiry(network, window.events)
