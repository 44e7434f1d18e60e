"""The names of a session's clusters at its levels, by vertex number."""

from copy import copy
from typing import Self

import numpy as np
from numpy.typing import NDArray

from app.estimators.exact.tracker import DIFFERENCE
from app.graph.arrays import NONE, Ints, Records, resized
from app.graph.close_forest import CloseForest
from app.graph.edge_table import ABSENT
from app.graph.graph import Graph
from app.graph.labels import Labels
from app.sessions.features.cluster_names.frames import Renaming
from app.sessions.features.cluster_names.log import Log
from app.sessions.features.cluster_names.sizes import Sizes
from app.values.cluster_events import VERSION


class NameTable:
    def __init__(self, levels: list[float], sign: float) -> None:
        self.levels, self.sign, self.log = levels, sign, Log()
        self.of_vertex: NDArray[np.int64] = np.zeros((0, len(levels)), np.int64)  # 0 for no vertex
        # The version at which each came, or at which an import of names did not list it.
        self.arrivals: NDArray[np.int64] = np.zeros(0, np.int64)
        self.last, self.sizes = [0] * len(levels), Sizes(self.of_vertex)
        self.close: CloseForest | None = None  # None until a write needs it

    def fit(self, vertices: int) -> None:
        if vertices > len(self.of_vertex):
            arrivals = resized(self.arrivals, vertices)
            self.of_vertex, self.arrivals = resized(self.of_vertex, vertices), arrivals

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
        known = ids != NONE
        self.of_vertex[ids[known]] = renaming.names[known]
        if renaming.origin:
            self.log = Log()
            self.log.origin = renaming.origin
        if renaming.arrivals is not None:
            self.arrivals[ids[known]] = renaming.arrivals[known]
        elif len(renaming.events):
            version = int(renaming.events[-1, VERSION])
            self.log.origin = self.log.origin._replace(sized_after=version)
        self.last, self.log.dropped = renaming.last, max(self.log.dropped, renaming.dropped)
        self.log.add(renaming.events, most_events)
        self.log.trim(renaming.events, most_events)

    def compacted(self, vertices: Ints) -> Self:
        """In which those vertices are numbered from 0. It shares the log and the sizes."""
        other = copy(self)
        other.of_vertex, other.close = self.of_vertex[vertices], None
        other.arrivals = self.arrivals[vertices]
        return other
