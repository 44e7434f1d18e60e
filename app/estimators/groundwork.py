"""What an engine's state is built from. Each part is made when first asked for."""

from functools import cached_property

from app.graph.adjacency import Adjacency, build_adjacency
from app.graph.arrays import Ints
from app.graph.graph import Graph
from app.graph.kruskal import spanning_forest


class Groundwork:
    """Valid until the graph changes. An engine that is handing over passes on what it has."""

    def __init__(
        self,
        graph: Graph,
        sign: float = 1.0,
        adjacency: Adjacency | None = None,
        candidates: Ints | None = None,
    ) -> None:
        self.graph, self.sign = graph, sign
        self.sorted = False  # whether the forest has been paid for
        self._adjacency, self._candidates = adjacency, candidates

    @cached_property
    def forest(self) -> Ints:
        """Edge numbers, lowest level first."""
        self.sorted = True
        return spanning_forest(self.graph, self.sign, self._candidates)

    @cached_property
    def adjacency(self) -> Adjacency:
        return self._adjacency or build_adjacency(self.graph.table, self.sign)
