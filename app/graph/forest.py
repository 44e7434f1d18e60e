"""A spanning forest, to ask questions of."""

import numpy as np

from app.graph import link_cut
from app.graph.arrays import Ints, Records
from app.graph.clusters import Hierarchy
from app.graph.exact_sum import sum_of
from app.graph.graph import Graph
from app.graph.kruskal import spanning_forest
from app.values.lazy import lazy


class Forest:
    """Valid until the graph changes. This one is computed from scratch, part by part on demand."""

    def __init__(self, graph: Graph, sign: float = 1.0) -> None:
        self._graph = graph
        self._sign = sign

    @lazy
    def edges(self) -> Ints:
        """Edge numbers, ascending."""
        return np.sort(spanning_forest(self._graph, self._sign))

    @lazy
    def weight(self) -> float:
        return sum_of(self._graph.table.rows["w"][self.edges])

    @lazy
    def nodes(self) -> Records:
        return link_cut.build_tree(self._graph.table, self.edges, self._sign)

    @lazy
    def hierarchy(self) -> Hierarchy:
        """Over every vertex number, in use or not."""
        rows = self._graph.rows(self.edges)
        order = np.argsort(self._sign * rows["w"], kind="stable")
        u, v, w = (rows[field][order] for field in "uvw")
        return Hierarchy(u, v, w, self._sign, len(self._graph.table.degree))

    def path(self, u: int, v: int) -> Ints:
        """The vertices from u to v, or none if they are in different trees."""
        stops = np.empty(self._graph.vertex_count + 1, np.int32)  # v may have no edge
        return stops[: link_cut.path(self.nodes, u, v, stops)]
