"""What a session asks of each of its features. Every method but `is_wanted` may do nothing."""

from collections.abc import Callable, Sequence
from typing import ClassVar, Self

from app.graph.arrays import Ints
from app.sessions.bare_network import BareNetwork, Growth, Room
from app.sessions.config import SessionConfig
from app.sessions.history import Committed
from app.sessions.write.record import Record
from app.store.frames import Frame, FrameType


class NothingDue(Exception):
    """Another write, or another replica, has done what was due."""


class Feature:
    """One session's state of it. Its methods run under the session's lock.

    It is handed the network each time, since a reference cycle would keep a deleted session's
    memory until Python's collector ran.
    """

    name: ClassVar[str]  # the network's attribute that holds it
    frames: ClassVar[FrameType | None] = None  # how the journal holds its state
    starts_late: ClassVar[bool] = False  # in any session, with the first of those frames

    def __init__(self, network: BareNetwork) -> None:
        pass

    @classmethod
    def is_wanted(cls, config: SessionConfig) -> bool:
        raise NotImplementedError

    @classmethod
    def of(cls, network: BareNetwork) -> Self | None:
        return getattr(network, cls.name, None)

    # Writes

    def join(self, network: BareNetwork, record: Record) -> None:
        """Add its steps to a write. The step that changes edges, if there is one, is the first."""

    def describe(self, committed: Committed) -> Committed:
        """Add its part to a reading."""
        return committed

    def commits_quickly(self) -> bool:
        """After writes of few rows: whether the event loop may commit them."""
        return not self.has_shrunk()

    def conclude(self, network: BareNetwork, record: Record) -> None:
        """On the event loop, once a write is committed or replayed, or a dry run is undone."""

    def tidy(self, network: BareNetwork) -> None:
        """With no transaction open, after an undo, a long write or a replay."""

    def has_timer(self) -> bool:
        """Whether the passing of time can make a write due."""
        return False

    def due(self, committed: Committed) -> Callable[[BareNetwork], Record] | None:
        """Without the lock: the write that is due, which may yet raise NothingDue."""
        return None

    # The journal, and copies

    def snapshot(self, network: BareNetwork) -> Sequence[Frame]:
        """All of its state, as frames that stay valid after the lock is released."""
        return []

    def rows(self, network: BareNetwork) -> int:
        """The total length of those frames."""
        return 0

    def copy(self, network: BareNetwork, config: SessionConfig) -> Sequence[Frame]:
        """What a copy with that configuration finds in the `frames` of its first write."""
        return []

    def before_replay(self, network: BareNetwork, record: Record) -> None:
        """Take in the record's `frames`, unchecked, before the same entries' edges."""

    def after_replay(self, network: BareNetwork, record: Record) -> None:
        """Or after them. The record's `touched` then has every vertex that the entries name."""

    # Memory

    def forecast(self, network: BareNetwork, growth: Growth, room: Room) -> Room:
        """Add what it needs for a write that adds that much to the graph."""
        return room

    @classmethod
    def loading_bytes(cls, committed: Committed) -> int:
        """What loading a session with that reading takes, beyond its graph and its frames."""
        return 0

    def bytes_per_vertex(self) -> int:
        """What it keeps for each, and so what loading the session takes besides."""
        return 0

    def has_shrunk(self) -> bool:
        """Whether it holds so much unused room that the session should be compacted."""
        return False

    def compacted(self, vertices: Ints) -> Self:
        """A copy in which those vertices, ascending, are numbered from 0. It changes nothing."""
        return self

    def after_compaction(self, network: BareNetwork, record: Record) -> None:
        """Of the copy, once the graph has been rebuilt."""
