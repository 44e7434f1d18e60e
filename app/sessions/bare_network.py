"""A labelled graph and its estimator: all that a write's steps and a feature see of a network.

Not thread-safe: the session's lock decides who may call.
"""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.edge_list import Label
from app.estimators import ALGORITHMS
from app.graph.arrays import NONE, Ints
from app.graph.forest import Forest
from app.graph.labels import Labels
from app.memory import budget
from app.memory.capacity import Capacity, loading_bytes, rebuild_bytes
from app.sessions.config import SessionConfig
from app.sessions.paging import Paging
from app.sessions.rules import Rules, no_vertex
from app.sessions.snapshot import Snapshot

FOREST_BYTES_PER_EDGE = 50


class Keeper(ABC):
    """A feature that makes some vertices stay when they have no edge."""

    @property
    @abstractmethod
    def lone(self) -> int:
        """How many have none."""

    @abstractmethod
    def stays(self, ids: Ints) -> NDArray[np.bool_]:
        """False for NONE."""


class Growth(NamedTuple):
    """What a write adds."""

    edges: int
    vertices: int
    text: int  # the bytes of the new labels


class Room(NamedTuple):
    """The bytes that a write needs, as `Capacity.check_memory` takes them."""

    kept: int
    scratch: int
    spare: int


class BareNetwork:
    def __init__(self, config: SessionConfig, capacity: Capacity | None = None) -> None:
        self.config = config
        self.estimator = ALGORITHMS[config.algorithm](config.parameters())
        self.graph = self.estimator.graph
        self.labels = Labels()  # with no transaction open, exactly `vertices()`
        self.rules, self.capacity = Rules(config), capacity or Capacity()
        self.paging, self.vertex_paging = Paging(), Paging()
        self.keeper: Keeper | None = None
        self._forest: Forest | None = None
        self._snapshot: Snapshot | None = None

    @property
    def lone(self) -> int:
        """How many vertices have no edge."""
        return self.keeper.lone if self.keeper else 0

    def forest(self) -> Forest:
        """Kept until the next write, so that paging does not compute it again."""
        if self._forest is None:
            if not self.estimator.keeps_forest:
                budget.hold(FOREST_BYTES_PER_EDGE * self.graph.edge_count, margin=True)
            self._forest = self.estimator.forest()
        return self._forest

    def snapshot(self) -> Snapshot:
        """Kept until the next write. It reads only the edge table, so no estimator can tell."""
        self._snapshot = self._snapshot or Snapshot(
            self.config, self.graph, self.vertices(), self.labels, self.paging
        )
        return self._snapshot

    def forget_answers(self) -> None:
        self._forest = self._snapshot = None

    def vertices(self) -> Ints:
        """Those that have an edge or stay, ascending."""
        if not self.lone:
            return self.graph.vertices()
        every = np.arange(len(self.graph.table.degree), dtype=np.int32)
        return every[self.exist(every)]

    def exist(self, vertices: Ints) -> NDArray[np.bool_]:
        flags: NDArray[np.bool_] = (self.graph.table.degree[vertices] > 0) | self.stay(vertices)
        return flags

    def stay(self, vertices: Ints) -> NDArray[np.bool_] | bool:
        return self.keeper.stays(vertices) if self.keeper else False

    def vertex(self, label: Label) -> int:
        number = self.labels.find(label)
        if number == NONE or not self.exist(np.array([number], np.int32))[0]:
            raise no_vertex(label)
        return number

    def check_growth(
        self, edges: int, vertices: int, text: int, longest_label: int, besides: int = 0
    ) -> None:
        """A graph stops growing while there is still room to rebuild it, or to take it apart.

        `text` is the new labels' bytes, and `besides` whatever else the write will keep. A write
        that adds nothing is never refused for memory.
        """
        capacity, count = self.capacity, self.graph.edge_count
        capacity.limits.check("max_label_length", longest_label, "A vertex's label")
        if edges:
            capacity.check_edge_count(count + edges)
        kept, scratch = loading_bytes(edges, vertices) + 3 * text + besides, 0
        if edges or vertices or besides > budget.SMALL:
            scratch = rebuild_bytes(count, len(self.labels))
        table = self.labels.table
        if text and table.head["text_end"] + text > len(table.text):
            scratch += int(table.head["text_live"])  # the labels move to a larger array
        room = self._with_features(Growth(edges, vertices, text), Room(kept, scratch, 0))
        if room.kept:
            capacity.check_memory(*room)

    def may_rebuild(self, growth: int) -> bool:
        """For a write that has passed `check_growth`, which holds the room if it adds edges."""
        return growth > 0 or budget.try_hold(rebuild_bytes(self.graph.edge_count, len(self.labels)))

    def release_unused(self, vertices: Ints) -> None:
        passing = vertices[~self.keeper.stays(vertices)] if self.keeper else vertices
        self.labels.release_unused(passing, self.graph.table.degree)

    def release_new(self, vertices: Ints) -> None:
        """For an undo. Backwards, so that the same labels would get the same numbers again."""
        self.release_unused(vertices[::-1].copy())

    def _with_features(self, growth: Growth, room: Room) -> Room:
        return room
