"""Clusters that keep their names from one write to the next: docs/clusters.md."""

from app.memory import budget
from app.sessions.bare_network import BareNetwork
from app.sessions.config import SessionConfig
from app.sessions.features.base import Feature
from app.sessions.features.changes import Changes
from app.sessions.features.changes.step import Tracking
from app.sessions.features.cluster_names.frames import NameFrames, Renaming
from app.sessions.features.cluster_names.step import Naming
from app.sessions.features.cluster_names.table import NameTable
from app.sessions.write.record import Record
from app.store.frames import Frame
from app.store.journal import Damaged

LOG_BYTES_PER_EVENT = 120  # while the log moves to a larger array


class ClusterNames(NameTable, Feature):
    name, frames = "names", NameFrames()

    def __init__(self, network: BareNetwork) -> None:
        levels, changes = network.config.levels, Changes.of(network)
        assert levels is not None
        assert changes is not None
        super().__init__(levels, network.config.sign)
        # A vertex is in the close forest, and has a name at each level. Moving it takes, for each
        # level, an event and two names.
        cost = changes.cost
        cost.kept += 70 + 8 * len(levels)
        cost.moved += 180 + 44 * len(levels)
        cost.journal += 60 * len(levels)
        cost.copies_of_text += 1
        cost.logged = LOG_BYTES_PER_EVENT * len(levels)
        cost.most_logged = LOG_BYTES_PER_EVENT * network.capacity.limits.max_cluster_events

    @classmethod
    def is_wanted(cls, config: SessionConfig) -> bool:
        return bool(config.levels)

    def join(self, network: BareNetwork, record: Record) -> None:
        record.steps.append(Naming(network, self, record.steps.copy(), _tracking(record)))

    def snapshot(self, network: BareNetwork) -> list[Frame]:
        ids, events = network.vertices(), self.log.events
        room = network.labels.copy_bytes(ids) + 4 * (self.of_vertex.nbytes + events.nbytes)
        budget.hold(room, margin=True)
        labels, names = network.labels.take(ids), self.of_vertex[ids]
        return [Renaming(labels, names, self.last, events.copy(), self.log.dropped)]

    def rows(self, network: BareNetwork) -> int:
        return len(network.labels) + len(self.log)

    def before_replay(self, network: BareNetwork, record: Record) -> None:
        if any(len(frame.last) != len(self.levels) for frame in record.frames_of(Renaming)):
            raise Damaged("its entries do not suit its configuration")

    def after_replay(self, network: BareNetwork, record: Record) -> None:
        tracking = _tracking(record)
        self.fit(len(network.graph.table.degree))
        if self.close:
            self.follow(tracking.found, tracking.tracker.forest)
        for renaming in record.frames_of(Renaming):
            self.restore(renaming, network.labels, network.capacity.limits.max_cluster_events)
            tracking.cluster_events = renaming.events


def _tracking(record: Record) -> Tracking:
    tracking = record.step(Tracking)
    assert tracking is not None
    return tracking
