"""The names of a session's clusters at its levels, by vertex number."""

from copy import copy
from typing import Self

import numpy as np
from numpy.typing import NDArray

from app.estimators.exact.tracker import DIFFERENCE
from app.graph.arrays import NONE, Ints, Records
from app.graph.close_forest import CloseForest
from app.graph.edge_table import ABSENT
from app.graph.graph import Graph
from app.graph.labels import Labels
from app.sessions.features.cluster_names.frames import Renaming
from app.sessions.features.cluster_names.log import Log


class NameTable:
    def __init__(self, levels: list[float], sign: float) -> None:
        self.levels, self.sign, self.log = levels, sign, Log()
        self.of_vertex: NDArray[np.int64] = np.zeros((0, len(levels)), np.int64)  # 0 for no vertex
        self.last = [0] * len(levels)
        self.close: CloseForest | None = None  # None until a write needs it

    def fit(self, vertices: int) -> None:
        if vertices > len(old := self.of_vertex):
            longer = np.zeros((vertices, len(self.levels)), np.int64)
            longer[: len(old)] = old
            self.of_vertex = longer

    def follow(self, differences: Records, forest: Graph) -> int:
        """As `CloseForest.follow`. The tracker's `forest` has the differences already."""
        self.fit(len(forest.table.degree))
        if self.close is None:
            rows = forest.rows(forest.edge_numbers())
            rows = rows[self.sign * rows["w"] <= max(self.sign * level for level in self.levels)]
            every, close = np.empty(len(rows), DIFFERENCE), CloseForest(self.levels, self.sign)
            every["u"], every["v"], every["after"] = rows["u"], rows["v"], rows["w"]
            every["before"] = ABSENT
            close.follow(every, self.of_vertex)
            self.close = close
        return self.close.follow(differences, self.of_vertex)

    def restore(self, renaming: Renaming, labels: Labels, most_events: int) -> None:
        """Needs the vertices numbered, and room for them."""
        ids = labels.find_all(renaming.labels)
        self.of_vertex[ids[ids != NONE]] = renaming.names[ids != NONE]
        self.last, self.log.dropped = renaming.last, max(self.log.dropped, renaming.dropped)
        self.log.add(renaming.events, most_events)
        self.log.trim(renaming.events, most_events)

    def compacted(self, vertices: Ints) -> Self:
        """In which those vertices are numbered from 0. It shares the log."""
        other = copy(self)
        other.of_vertex, other.close = self.of_vertex[vertices], None
        return other
