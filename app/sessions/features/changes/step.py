"""What the steps of a write before this one did to the forest."""

from app.estimators.exact.tracker import NO_DIFFERENCES, Tracker
from app.graph.arrays import Records
from app.memory import budget
from app.sessions.bare_network import BareNetwork
from app.sessions.features.changes.cost import TrackingCost
from app.sessions.features.changes.differences import Differences, labelled
from app.sessions.features.changes.feed import ForestChange
from app.sessions.write.record import Record, Step
from app.values.cluster_events import NO_EVENTS


class Tracking(Step):
    def __init__(self, network: BareNetwork, tracker: Tracker, cost: TrackingCost) -> None:
        self._network, self.tracker, self._cost = network, tracker, cost
        self.found = NO_DIFFERENCES  # by vertex number
        self.differences: Differences = []  # the same, by label
        self.cluster_events = NO_EVENTS  # which a later step may add
        self.change: ForestChange | None = None  # once the write has concluded

    def try_apply(self, record: Record) -> bool:
        if (found := self.tracker.try_differences()) is not None:
            self._note(found)
        return found is not None

    def apply(self, record: Record) -> None:
        self.found = self.tracker.differences()
        self.take_room(len(self.found))
        self._note(self.found)

    def undo(self) -> None:
        self.tracker.take_back(self.found)

    def take_room(self, vertices: int) -> None:
        """For moving that many. Growth has left it free, so no write is refused this late."""
        budget.take(self._cost.of_moving(vertices))

    def _note(self, found: Records) -> None:
        self.found = found
        if len(found):
            self.differences = labelled(found, self._network.labels)
