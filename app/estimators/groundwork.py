"""What an engine's state is built from. Each part is made when first asked for."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from app.graph.adjacency import Adjacency, build_adjacency, extended
from app.graph.arrays import Ints
from app.graph.forest import Forest
from app.graph.graph import Graph
from app.graph.kruskal import spanning_forest
from app.runtime.two_cores import side_by_side
from app.values.lazy import lazy

T = TypeVar("T")


class Groundwork:
    """Valid until the graph changes. An engine that is handing over passes on what it has.

    `added` are edges that have been inserted since that engine was current, if any have.
    """

    def __init__(
        self,
        graph: Graph,
        sign: float = 1.0,
        adjacency: Adjacency | None = None,
        forest: Forest | None = None,
        added: Ints | None = None,
    ) -> None:
        self.graph, self.sign = graph, sign
        self.sorted = False  # whether the forest has been paid for
        self._adjacency, self._forest, self._added = adjacency, forest, added

    @lazy
    def forest(self) -> Ints:
        """Edge numbers, lowest level first."""
        self.sorted, among = True, self._forest.edges if self._forest else None
        if among is not None and self._added is not None:
            among = np.concatenate((among, self._added))
        return spanning_forest(self.graph, self.sign, among)

    @lazy
    def adjacency(self) -> Adjacency:
        if self._adjacency is None:
            return build_adjacency(self.graph.table, self.sign)
        if self._added is None:
            return self._adjacency
        return extended(self._adjacency, self.graph.table, self.sign, self._added)

    def beside_adjacency(self, work: Callable[[], T]) -> T:
        """For work that leads to a build, which will need the adjacency."""
        return side_by_side(work, lambda: self.adjacency, self.graph.edge_count)[0]
