"""One write, from the moment that it is known to be valid."""

from app.sessions.network import Network
from app.sessions.write.record import Record


class Transaction:
    """Several may be applied in a row, and then all committed, or all undone from the last."""

    __slots__ = ("_applied", "_network", "record")

    def __init__(self, network: Network, record: Record) -> None:
        """The record has the write's step for edges, if it has one. Each feature adds its own."""
        self._network, self.record = network, record
        self._applied = 0  # steps
        if record.frames:
            network.start_features_for(record.frames)
        for feature in network.features:
            feature.join(network, record)

    def try_apply(self, version: int) -> bool:
        """On the event loop. After False, `apply` must follow."""
        self.record.version = version
        for step in self.record.steps:
            if not step.try_apply(self.record):
                return False
            self._applied += 1
        self.apply(version)
        return True

    def apply(self, version: int) -> None:
        """After an exception, `undo`."""
        self._network.forget_answers()
        self.record.version = version
        for step in self.record.steps[self._applied :]:
            step.apply(self.record)
        self.record.committed = self._network.committed(version)

    def undo(self) -> None:
        """After an exception here, the network may hold part of the write."""
        self._network.forget_answers()
        for step in reversed(self.record.steps):
            step.undo()

    def commit(self) -> None:
        for step in self.record.steps:
            step.commit()

    def run(self) -> Record:
        """From start to end, for a network that no session owns."""
        self.apply(0)
        commit_all(self._network, [self])
        return self.record


def undo_all(network: Network, transactions: list[Transaction]) -> None:
    for transaction in reversed(transactions):
        transaction.undo()
    network.tidy()


def commit_all(network: Network, transactions: list[Transaction]) -> None:
    for transaction in transactions:
        transaction.commit()
    network.compact(transactions[-1].record)
