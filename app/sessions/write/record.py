"""A write as a list of steps, and what they did."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TypeVar

from app.graph.arrays import Floats, Ints
from app.sessions.history import Committed
from app.sessions.updates import UpdateFields
from app.store.frames import Frame

T = TypeVar("T")


class Step(ABC):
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
        """However far it got, and once any later step is undone."""

    def commit(self) -> None:  # noqa: B027
        """Let go of what an undo would have needed."""

    def as_stored(self) -> Frame | list[UpdateFields] | None:
        """For the journal, between `apply` and `commit`."""
        return None

    def vertices(self) -> Ints | None:
        """After `apply`: distinct ones, among them all that came, went or lost their last edge."""
        return None


@dataclass(slots=True)
class Record:
    """What a write did. The reply and the journal read nothing else.

    A replay has one too, for the entries that it takes in together.
    """

    steps: list[Step]
    rows: int
    frames: Sequence[Frame] = ()  # what it brings to the features, such as a list of vertices
    duplicates_merged: int = 0
    self_loops_skipped: int = 0
    # Of an import: the session's edges to which it gave another weight, those among them that took
    # one, and those that went because of its bounds.
    edges_disputed: int = 0
    edges_reweighted: int = 0
    edges_dropped: int = 0
    unknown: int = 0  # rows that were passed over, as they name no vertex of the session
    late: int | None = None  # events that were outside a window already
    trace: Floats | list[float] | None = None  # the weight after each row, if it was asked for
    version: int = 0  # that it makes, from the start of `apply`
    committed: Committed = field(init=False)  # the session once the write counts
    time: float = 0  # at which it did
    is_dry_run: bool = False
    is_one_write: bool = True  # False for a replay of several
    stored: Committed | None = None  # of a replay: the reading that the store has for its end
    touched: Sequence[Ints] = ()  # of a replay: vertices, which may have no edge

    def step(self, kind: type[T]) -> T | None:
        for step in self.steps:
            if isinstance(step, kind):
                return step
        return None

    def frames_of(self, kind: type[T]) -> list[T]:
        return [frame for frame in self.frames if isinstance(frame, kind)]
