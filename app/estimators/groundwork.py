"""What an engine's state is built from. Each part is made when first asked for."""

from collections.abc import Callable
from typing import TypeVar

from app.graph.adjacency import Adjacency, build_adjacency
from app.graph.arrays import Ints
from app.graph.forest import Forest
from app.graph.graph import Graph
from app.graph.kruskal import spanning_forest
from app.lazy import lazy
from app.two_cores import side_by_side

T = TypeVar("T")


class Groundwork:
    """Valid until the graph changes. An engine that is handing over passes on what it has."""

    def __init__(
        self,
        graph: Graph,
        sign: float = 1.0,
        adjacency: Adjacency | None = None,
        known: Forest | None = None,
    ) -> None:
        self.graph, self.sign = graph, sign
        self.sorted = False  # whether the forest has been paid for
        self._adjacency, self._known = adjacency, known

    @lazy
    def forest(self) -> Ints:
        """Edge numbers, lowest level first."""
        self.sorted = True
        return spanning_forest(self.graph, self.sign, self._known.edges if self._known else None)

    @property
    def adjacency(self) -> Adjacency:
        self._adjacency = self._adjacency or build_adjacency(self.graph.table, self.sign)
        return self._adjacency

    def beside_adjacency(self, work: Callable[[], T]) -> T:
        """For work that leads to a build, which will need the adjacency."""
        return side_by_side(work, lambda: self.adjacency, self.graph.edge_count)[0]
