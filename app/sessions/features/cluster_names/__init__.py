"""Clusters that keep their names from one write to the next: docs/clusters.md."""

from app.estimators.exact.tracker import NO_DIFFERENCES
from app.memory import budget
from app.sessions.bare_network import BareNetwork
from app.sessions.config import SessionConfig
from app.sessions.features.base import Feature
from app.sessions.features.changes import Changes
from app.sessions.features.changes.step import Tracking
from app.sessions.features.cluster_names.frames import NameFrames, Renaming
from app.sessions.features.cluster_names.seeding import Seeding
from app.sessions.features.cluster_names.sizes import Sizes
from app.sessions.features.cluster_names.step import Naming
from app.sessions.features.cluster_names.table import NameTable
from app.sessions.write.record import Record
from app.store.frames import Frame
from app.store.journal import Damaged
from app.values.name_list import NameList

LOG_BYTES_PER_EVENT = 120  # while the log moves to a larger array


class ClusterNames(NameTable, Feature):
    name, frames = "names", NameFrames()

    def __init__(self, network: BareNetwork) -> None:
        levels = network.config.levels
        assert levels is not None
        super().__init__(levels, network.config.sign)
        # A vertex is in the close forest, and has an arrival and a name at each level. Moving it
        # takes, for each level, an event and two names.
        cost = _changes(network).cost
        cost.kept += 78 + 8 * len(levels)
        cost.moved += 204 + 44 * len(levels)
        cost.journal += 8 + 60 * len(levels)
        cost.copies_of_text += 1
        cost.logged = LOG_BYTES_PER_EVENT * len(levels)
        cost.most_logged = LOG_BYTES_PER_EVENT * network.capacity.limits.max_cluster_events

    @classmethod
    def is_wanted(cls, config: SessionConfig) -> bool:
        return bool(config.levels)

    def join(self, network: BareNetwork, record: Record) -> None:
        if record.frames and (tables := record.frames_of(NameList)):
            cost, moved = _changes(network).cost, len(network.labels) + len(tables[0])
            text = int(network.labels.table.head["text_live"])
            budget.hold(cost.of_moving(moved, text), margin=True)
            record.steps.append(Seeding(network, self, _tracking(record), tables[0]))
        else:
            record.steps.append(Naming(network, self, record.steps.copy(), _tracking(record)))

    def snapshot(self, network: BareNetwork) -> list[Frame]:
        ids, log = network.vertices(), self.log
        arrays = self.of_vertex.nbytes + self.arrivals.nbytes + log.events.nbytes
        budget.hold(network.labels.copy_bytes(ids) + 4 * arrays, margin=True)
        by_vertex = network.labels.take(ids), self.of_vertex[ids], self.arrivals[ids]
        return [Renaming(*by_vertex, self.last, log.events.copy(), log.dropped, log.origin)]

    def rows(self, network: BareNetwork) -> int:
        return len(network.labels) + len(self.log)

    def before_replay(self, network: BareNetwork, record: Record) -> None:
        if any(len(frame.last) != len(self.levels) for frame in record.frames_of(Renaming)):
            raise Damaged("its entries do not suit its configuration")

    def after_replay(self, network: BareNetwork, record: Record) -> None:
        tracking, renamings = _tracking(record), record.frames_of(Renaming)
        self.fit(len(network.graph.table.degree))
        if self.close:
            self.follow(tracking.found, tracking.tracker.forest)
        for renaming in renamings:
            self.restore(renaming, network.labels, network.capacity.limits.max_cluster_events)
            tracking.cluster_events = renaming.events
        if self.close is None or any(renaming.origin for renaming in renamings):
            self.sizes = Sizes(self.of_vertex)
            self._build_close_forest(network)
        else:
            for renaming in renamings:
                self.sizes.note(renaming.events, [])

    def after_compaction(self, network: BareNetwork, record: Record) -> None:
        self._build_close_forest(network)

    def _build_close_forest(self, network: BareNetwork) -> None:
        """With other work on the whole graph, so that the next write does not wait for it."""
        self.fit(len(network.graph.table.degree))
        self.follow(NO_DIFFERENCES, _changes(network).tracker.forest)


def _changes(network: BareNetwork) -> Changes:
    changes = Changes.of(network)
    assert changes is not None
    return changes


def _tracking(record: Record) -> Tracking:
    tracking = record.step(Tracking)
    assert tracking is not None
    return tracking
