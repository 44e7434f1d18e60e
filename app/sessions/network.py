"""A labelled graph and its estimator. Only a transaction of `write` changes it.

Not thread-safe: the session's lock decides who may call.
"""

import math
from contextlib import suppress

from app.edge_list import Label
from app.estimators import ALGORITHMS
from app.graph.arrays import NONE, Ints
from app.graph.forest import Forest
from app.graph.labels import Labels
from app.graph.window import Window
from app.memory import budget
from app.runtime import malloc
from app.sessions.capacity import BYTES_PER_NEW_VERTEX, Capacity, rebuild_bytes
from app.sessions.config import SessionConfig
from app.sessions.feed import Committed, Moment
from app.sessions.paging import Paging
from app.sessions.rules import Rules, no_vertex
from app.sessions.snapshot import Snapshot

FOREST_BYTES_PER_EDGE = 50
FEW_EXPIRIES = 2000


class Network:
    def __init__(self, config: SessionConfig, capacity: Capacity | None = None) -> None:
        self.config = config
        self.estimator = ALGORITHMS[config.algorithm](config.parameters())
        self.graph = self.estimator.graph
        self.labels = Labels()  # with no transaction open, exactly the vertices that have an edge
        self.rules, self.paging = Rules(config), Paging()
        self.capacity = capacity or Capacity()
        self.window = None
        if config.combine:
            self.window = Window(config.combine, config.span, config.weight_range())
        self._forest: Forest | None = None
        self._snapshot: Snapshot | None = None

    def committed(self, version: int) -> Committed:
        if (window := self.window) is None:
            return Committed(version, self.estimator.answer())
        t, earliest = (t if math.isfinite(t) else None for t in (window.clock, window.earliest))
        return Committed(version, self.estimator.answer(), Moment(t, earliest, window.size))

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
            self.config, self.graph, self.labels, self.paging
        )
        return self._snapshot

    def forget_answers(self) -> None:
        self._forest = self._snapshot = None

    def vertex(self, label: Label) -> int:
        if (number := self.labels.find(label)) == NONE or not self.graph.degree(number):
            raise no_vertex(label)
        return number

    def check_growth(self, edges: int, vertices: int, text: int, longest_label: int) -> None:
        self.capacity.limits.check("max_label_length", longest_label, "A vertex's label")
        # A graph stops growing while there is still room to rebuild it.
        more = BYTES_PER_NEW_VERTEX * vertices + 3 * text + self._rebuild_bytes()
        self.capacity.check_edges(self.graph.edge_count, edges, more)

    def may_rebuild(self, growth: int) -> bool:
        """For a write that has passed `check_growth`, which holds the room if it adds edges."""
        return growth > 0 or budget.try_hold(self._rebuild_bytes())

    def release_unused(self, vertices: Ints) -> None:
        self.labels.release_unused(vertices, self.graph.table.degree)

    @property
    def has_shrunk(self) -> bool:
        return self.graph.has_shrunk or bool(self.window and self.window.has_shrunk)

    @property
    def commits_quickly(self) -> bool:
        """After writes of few rows, which may yet have expired many events."""
        if self.window and (self.window.uncommitted > FEW_EXPIRIES or self.window.has_shrunk):
            return False
        return not self.graph.has_shrunk

    def compact(self) -> None:
        """With no transaction open, so that time and memory follow the live graph.

        Failing loses nothing, and the next write tries again.
        """
        if self.has_shrunk:
            self.forget_answers()
            with suppress(MemoryError):
                labels = Labels.of(self.labels.take(vertices := self.graph.vertices()))
                window = self.window and self.window.compacted(vertices)
                self.estimator.replace(*self.graph.compacted())
                self.labels, self.window = labels, window
                self.estimator.reload()
                malloc.trim()

    def _rebuild_bytes(self) -> int:
        return rebuild_bytes(self.graph.edge_count, len(self.labels))
