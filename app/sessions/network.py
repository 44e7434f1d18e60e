"""A labelled graph and its estimator. Only a transaction of `write` changes it.

Not thread-safe: the session's lock decides who may call.
"""

import math
from contextlib import suppress
from typing import cast

import numpy as np
from numpy.typing import NDArray

from app.edge_list import Label
from app.estimators import ALGORITHMS, Answer
from app.estimators.exact import Exact
from app.estimators.exact.tracker import Tracker
from app.graph.arrays import NONE, Ints
from app.graph.forest import Forest
from app.graph.labels import Labels
from app.graph.window import Window
from app.memory import budget
from app.memory.capacity import Capacity, loading_bytes, rebuild_bytes
from app.runtime import malloc
from app.sessions.config import SessionConfig
from app.sessions.differences import Differences, labelled
from app.sessions.history import Committed, Moment
from app.sessions.kept import Kept
from app.sessions.names import Names
from app.sessions.paging import Paging
from app.sessions.rules import Rules, no_vertex
from app.sessions.snapshot import Snapshot
from app.sessions.tracking_cost import TrackingCost

FOREST_BYTES_PER_EDGE = 50
FEW_EXPIRIES = 2000
FEW_ADDITIONS = 500  # between forecasts for tracking, each of which costs a small write much


class Network:
    def __init__(self, config: SessionConfig, capacity: Capacity | None = None) -> None:
        self.config = config
        self.estimator = ALGORITHMS[config.algorithm](config.parameters())
        self.graph = self.estimator.graph
        self.labels = Labels()  # with no transaction open, exactly `vertices()`
        self.rules, self.paging = Rules(config), Paging()
        self.capacity = capacity or Capacity()
        self.window = None
        if config.combine:
            self.window = Window(config.combine, config.span, config.weight_range())
        self.kept = Kept() if config.keep_vertices else None  # or from the first vertex that stays
        self.vertex_paging = Paging()
        is_tracked = config.track_changes or config.levels
        self.tracker = Tracker(cast(Exact, self.estimator)) if is_tracked else None
        self.tracking_cost = TrackingCost(config, self.capacity) if is_tracked else None
        self.names = Names(config.levels, config.sign) if config.levels else None
        self._additions = 0  # writes, edges, vertices and bytes of labels, since the last forecast
        self._forest: Forest | None = None
        self._snapshot: Snapshot | None = None

    @property
    def lone(self) -> int:
        """How many vertices have no edge."""
        return self.kept.lone if self.kept else 0

    @property
    def rows(self) -> int:
        """What a copy of the session takes in the journal."""
        edges = self.window.size if self.window else self.graph.edge_count
        names = len(self.labels) + len(self.names.log) if self.names else 0
        return edges + names + (self.kept.count + self.kept.cells if self.kept else 0)

    def committed(self, version: int) -> Committed:
        answer = self.estimator.answer()
        if self.kept and (lone := self.kept.lone):  # each is a component, and weighs nothing
            answer = Answer._make((*answer[:4], *[n + lone for n in answer[4:8]], answer.edges))
        if (window := self.window) is None:
            return Committed(version, answer)
        t, earliest = (t if math.isfinite(t) else None for t in (window.clock, window.earliest))
        return Committed(version, answer, Moment(t, earliest, window.size))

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
        return self.kept.stays(vertices) if self.kept else False

    def vertex(self, label: Label) -> int:
        number = self.labels.find(label)
        if number == NONE or not self.exist(np.array([number], np.int32))[0]:
            raise no_vertex(label)
        return number

    def check_growth(
        self, edges: int, vertices: int, text: int, longest_label: int, besides: int = 0
    ) -> None:
        """A graph stops growing while there is still room to rebuild it, or to take it apart.

        `text` is the new labels' bytes, and `besides` those of attributes. A write that adds
        nothing is never refused for memory.
        """
        capacity, count = self.capacity, self.graph.edge_count
        capacity.limits.check("max_label_length", longest_label, "A vertex's label")
        if edges:
            capacity.check_edge_count(count + edges)
        more, scratch, spare = loading_bytes(edges, vertices) + 3 * text + besides, 0, 0
        if edges or vertices or besides > budget.SMALL:
            scratch = rebuild_bytes(count, len(self.labels))
        table = self.labels.table
        if text and table.head["text_end"] + text > len(table.text):
            scratch += int(table.head["text_live"])  # the labels move to a larger array
        if cost := self.tracking_cost:
            self._additions += 1 + edges + vertices + text
            if self._additions > FEW_ADDITIONS:
                more += cost.kept_per_vertex * vertices
                scratch = max(scratch, cost.of_moving(vertices, text))
                linked = min(2 * edges, vertices + self.lone)  # that may gain their first edge
                spare = self._keep_spare(cost) + cost.of_moving(linked, text)
        if more:
            capacity.check_memory(more, scratch, spare)

    def may_rebuild(self, growth: int) -> bool:
        """For a write that has passed `check_growth`, which holds the room if it adds edges."""
        return growth > 0 or budget.try_hold(rebuild_bytes(self.graph.edge_count, len(self.labels)))

    def release_unused(self, vertices: Ints) -> None:
        passing = vertices[~self.kept.stays(vertices)] if self.kept else vertices
        # Backwards, so that after an undo the same vertices get the same numbers again.
        self.labels.release_unused(passing[::-1].copy(), self.graph.table.degree)

    @property
    def has_shrunk(self) -> bool:
        return self.graph.has_shrunk(self.lone) or bool(self.window and self.window.has_shrunk)

    @property
    def commits_quickly(self) -> bool:
        """After writes of few rows, which may yet have expired many events."""
        if self.window and (self.window.uncommitted > FEW_EXPIRIES or self.window.has_shrunk):
            return False
        return not self.graph.has_shrunk(self.kept.lone if self.kept else 0)

    def compact(self) -> Differences:
        """With no transaction open, so that time and memory follow the live graph.

        Ties may then fall otherwise, and it returns how that has changed a tracked forest. Failing
        loses nothing, and the next write tries again.
        """
        if self.tracking_cost:
            self._keep_spare(self.tracking_cost)
        if self.has_shrunk:
            self.forget_answers()
            with suppress(MemoryError):
                labels = Labels.of(self.labels.take(vertices := self.vertices()))
                window = self.window and self.window.compacted(vertices)
                kept = self.kept and self.kept.compacted(vertices)
                tracker = self.tracker and self.tracker.compacted(vertices)
                names = self.names and self.names.compacted(vertices)
                self.estimator.replace(*self.graph.compacted(vertices))
                self.labels, self.window, self.kept, self.tracker = labels, window, kept, tracker
                self.names, self.vertex_paging = names, Paging()
                self.estimator.reload()
                malloc.trim()
                return labelled(tracker.differences(), labels) if tracker else []
        return []

    def _keep_spare(self, cost: TrackingCost) -> int:
        """Room for a deletion that moves every vertex with an edge, since none may be refused."""
        text, events = self.labels.table.head["text_live"], self.window.size if self.window else 0
        size = cost.of_moving(self.graph.vertex_count, int(text), events)
        self.capacity.spare.ask(self, size)
        self._additions = 0
        return size
