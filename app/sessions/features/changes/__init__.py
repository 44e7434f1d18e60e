"""What each write does to the forest, and the feed of that: docs/changes.md."""

from copy import copy
from typing import Self, cast

import numpy as np

from app.estimators.exact import Exact
from app.estimators.exact.tracker import Tracker
from app.graph.arrays import Ints
from app.graph.edge_table import ABSENT
from app.memory import budget
from app.sessions.bare_network import BareNetwork, Growth, Room
from app.sessions.config import SessionConfig
from app.sessions.features.base import Feature
from app.sessions.features.changes.cost import TrackingCost
from app.sessions.features.changes.differences import Differences, Ends, Packed, combined, labelled
from app.sessions.features.changes.feed import ChangeFeed, ForestChange
from app.sessions.features.changes.step import Tracking
from app.sessions.features.window import SlidingWindow
from app.sessions.history import Committed
from app.sessions.write.record import Record
from app.values.cluster_events import NO_EVENTS, ClusterEvents
from app.values.packed_labels import COPIES_OF_TEXT

FEW_ADDITIONS = 500  # between forecasts, each of which costs a small write much


def change_of(record: Record) -> ForestChange | None:
    """Of a write that has concluded. None if the session tracks nothing."""
    tracking = record.step(Tracking)
    return tracking.change if tracking else None


class Changes(Feature):
    name = "changes"

    def __init__(self, network: BareNetwork) -> None:
        self.tracker = Tracker(cast(Exact, network.estimator))
        self.cost = TrackingCost(network.capacity.has_store)
        self.feed: ChangeFeed | None = None  # a session with levels may go without
        self._additions = 0  # writes, edges, vertices and bytes of labels, since the last forecast
        self._start_feed(network, network.config.isolated(0))

    @classmethod
    def is_wanted(cls, config: SessionConfig) -> bool:
        return bool(config.track_changes or config.levels)

    def join(self, network: BareNetwork, record: Record) -> None:
        record.steps.append(Tracking(network, self.tracker, self.cost))

    def conclude(self, network: BareNetwork, record: Record) -> None:
        tracking = record.step(Tracking)
        assert tracking is not None
        tracking.change = change = _change(
            network, record.committed, record.time, tracking.differences, tracking.cluster_events
        )
        if not record.is_one_write:  # their net effect could hide a split from followers
            self._start_feed(network, change.components)
        elif self.feed and not record.is_dry_run:
            self.feed.add(change)

    def reset(self, network: BareNetwork, committed: Committed, time: float) -> ForestChange:
        """The forest that followers have been told of, as if all of it had just entered."""
        forest, labels = self.tracker.forest, network.labels
        budget.hold(80 * forest.edge_count, margin=True)
        rows = forest.rows(forest.edge_numbers())
        text = sum(labels.copy_bytes(np.unique(rows[end])) for end in "uv") // COPIES_OF_TEXT
        budget.hold(text + 40 * len(rows), margin=True)
        u, v = (Ends.of(labels, rows[end]) for end in "uv")
        whole = Packed(u, v, np.full(len(rows), ABSENT), rows["w"].copy())
        return _change(network, committed, time, whole, NO_EVENTS)._replace(reset=True)

    def tidy(self, network: BareNetwork) -> None:
        self.tracker.try_differences()  # finds none, and forgets the pairs that an undo touched
        self._keep_spare(network)

    def after_replay(self, network: BareNetwork, record: Record) -> None:
        record.steps.append(tracking := Tracking(network, self.tracker, self.cost))
        tracking.found = self.tracker.differences()
        if record.is_one_write:
            tracking.differences = labelled(tracking.found, network.labels)

    def forecast(self, network: BareNetwork, growth: Growth, room: Room) -> Room:
        edges, vertices, text = growth
        self._additions += 1 + edges + vertices + text
        if self._additions <= FEW_ADDITIONS:
            return room
        linked = min(2 * edges, vertices + network.lone)  # that may gain their first edge
        return Room(
            room.kept + self.cost.kept * vertices,
            max(room.scratch, self.cost.of_moving(vertices, text)),
            room.spare + self._keep_spare(network) + self.cost.of_moving(linked, text),
        )

    def bytes_per_vertex(self) -> int:
        return self.cost.kept

    def compacted(self, vertices: Ints) -> Self:
        other = copy(self)
        other.tracker = self.tracker.compacted(vertices)
        return other

    def after_compaction(self, network: BareNetwork, record: Record) -> None:
        """Ties may have fallen another way."""
        ties = labelled(self.tracker.differences(), network.labels)
        if tracking := record.step(Tracking):
            tracking.differences = combined(tracking.differences, ties)

    def _start_feed(self, network: BareNetwork, components: int) -> None:
        """No earlier cursor can be continued."""
        if network.config.track_changes:
            self.feed = ChangeFeed(network.capacity.limits.max_feed_bytes, components)

    def _keep_spare(self, network: BareNetwork) -> int:
        """Room for a deletion that moves every vertex with an edge, since none may be refused."""
        text = int(network.labels.table.head["text_live"])
        size = self.cost.of_moving(network.graph.vertex_count, text)
        if window := SlidingWindow.of(network):
            size += window.deletion_bytes()
        network.capacity.spare.ask(network, size)
        self._additions = 0
        return size


def _change(
    network: BareNetwork,
    committed: Committed,
    time: float,
    differences: Differences,
    events: ClusterEvents,
) -> ForestChange:
    answer, config = committed.answer, network.config
    after = answer.weight, answer.components + config.isolated(answer.vertices), answer.vertices
    return ForestChange(committed.version, time, *after, differences, events, config.levels)
