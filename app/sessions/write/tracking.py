"""In a tracked session: what the parts of a write before this one did to the forest."""

from app.estimators.exact.tracker import NO_DIFFERENCES
from app.graph.arrays import Records
from app.memory import budget
from app.sessions.differences import labelled
from app.sessions.network import Network
from app.sessions.write.transaction import Change, Record


class Tracking(Change):
    def __init__(self, network: Network) -> None:
        assert network.tracker is not None
        self._network, self._tracker, self.found = network, network.tracker, NO_DIFFERENCES

    def try_apply(self, record: Record) -> bool:
        if (found := self._tracker.try_differences()) is not None:
            self._record(found, record)
        return found is not None

    def apply(self, record: Record) -> None:
        self.found = self._tracker.differences()
        self.take_room(len(self.found))
        self._record(self.found, record)

    def undo(self) -> None:
        self._tracker.take_back(self.found)

    def commit(self) -> None:
        pass

    def as_stored(self) -> None:
        return None

    def take_room(self, vertices: int) -> None:
        """For moving that many. Growth has left it free, so no write is refused this late."""
        assert self._network.tracking_cost is not None
        budget.take(self._network.tracking_cost.of_moving(vertices))

    def _record(self, found: Records, record: Record) -> None:
        self.found = found
        if len(found):
            record.differences = labelled(found, self._network.labels)
