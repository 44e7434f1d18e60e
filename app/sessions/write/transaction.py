"""One write, from the moment that it is known to be valid."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field

from app.graph.arrays import Floats, Ints
from app.sessions.change_feed import ForestChange
from app.sessions.differences import Differences, combined
from app.sessions.history import Committed
from app.sessions.network import Network
from app.sessions.updates import UpdateFields
from app.store.codec import Frame
from app.values.cluster_events import Events


class Change(ABC):
    """A write's share of one kind of state. Making one checks it, and changes nothing."""

    may_move_vertices = True  # False promises that `vertices` gives None

    def try_apply(self, record: "Record") -> bool:
        """As much of `apply` as is quick enough for the event loop. True if that was all."""
        return False

    @abstractmethod
    def apply(self, record: "Record") -> None:
        """Or what is left of it."""

    @abstractmethod
    def undo(self) -> None:
        """However far it got, and once any later change is undone."""

    @abstractmethod
    def commit(self) -> None:
        """Let go of what an undo would have needed."""

    @abstractmethod
    def as_stored(self) -> Frame | list[UpdateFields] | None:
        """For the journal, between `apply` and `commit`."""

    def vertices(self) -> Ints | None:
        """After `apply`: distinct ones, among them all that came, went or lost their last edge."""
        return None


@dataclass(slots=True)
class Record:
    """What a write did. The reply, the feed and the journal read nothing else."""

    changes: list[Change]
    rows: int
    duplicates_merged: int = 0
    self_loops_skipped: int = 0
    # Of an import: the session's edges to which it gave another weight, those among them that took
    # one, and those that went because of its bounds.
    edges_disputed: int = 0
    edges_reweighted: int = 0
    edges_dropped: int = 0
    late: int | None = None  # in a session with a window: events that were outside it already
    trace: Floats | list[float] | None = None  # the weight after each row, if it was asked for
    differences: Differences = field(default_factory=list)  # in a tracked forest
    cluster_events: Events | None = None
    version: int = 0  # that it makes, from the start of `apply`
    change: ForestChange | None = None  # of a tracked forest, once it is committed
    committed: Committed = field(init=False)  # the session once the write counts


class Transaction:
    """Several may be applied in a row, and then all committed, or all undone from the last."""

    __slots__ = ("_applied", "_network", "record")

    def __init__(self, network: Network, record: Record) -> None:
        self._network, self.record = network, record
        self._applied = 0  # changes

    def try_apply(self, version: int) -> bool:
        """On the event loop. After False, `apply` must follow."""
        self.record.version = version
        for change in self.record.changes:
            if not change.try_apply(self.record):
                return False
            self._applied += 1
        self.apply(version)
        return True

    def apply(self, version: int) -> None:
        """After an exception, `undo`."""
        self._network.forget_answers()
        self.record.version = version
        for change in self.record.changes[self._applied :]:
            change.apply(self.record)
        self.record.committed = self._network.committed(version)

    def undo(self) -> None:
        """After an exception here, the network may hold part of the write."""
        self._network.forget_answers()
        for change in reversed(self.record.changes):
            change.undo()

    def commit(self) -> None:
        for change in self.record.changes:
            change.commit()

    def run(self) -> Record:
        """Every step, for a network that no session owns."""
        self.apply(0)
        commit_all(self._network, [self])
        return self.record


def undo_all(network: Network, transactions: list[Transaction]) -> None:
    for transaction in reversed(transactions):
        transaction.undo()
    if network.kept:
        network.kept.drop_empty_columns()
    if network.tracker:
        network.tracker.try_differences()  # finds none, and forgets the pairs that were touched


def commit_all(network: Network, transactions: list[Transaction]) -> None:
    for transaction in transactions:
        transaction.commit()
    last = transactions[-1].record
    last.differences = combined(last.differences, network.compact())
