"""A spanning forest, to ask questions of."""

import numpy as np

from app.graph import link_cut
from app.graph.arrays import Ints, Records
from app.graph.edge_table import EdgeTable
from app.graph.exact_sum import sum_of
from app.graph.graph import Graph
from app.graph.jit import entry
from app.graph.kruskal import spanning_forest
from app.graph.union_find import new_sets, root_of, unite
from app.lazy import lazy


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

    def best_first(self) -> Ints:
        weights = self._sign * self._graph.table.rows["w"][self.edges]
        return self.edges[np.argsort(weights, kind="stable")]

    def path(self, u: int, v: int) -> Ints:
        """The vertices from u to v, or none if they are in different trees."""
        stops = np.empty(self._graph.vertex_count, np.int32)
        return stops[: link_cut.path(self.nodes, u, v, stops)]

    def groups(self, edges: Ints) -> tuple[Ints, Ints]:
        """The vertices, those that some of the forest's edges connect side by side; group sizes.

        Larger groups come first.
        """
        table = self._graph.table
        roots = np.empty(len(table.degree), np.int32)
        _find_roots(table, edges, new_sets(len(roots)), roots)
        vertices = self._graph.vertices()
        roots = roots[vertices]
        sizes = np.bincount(roots).astype(np.int32)
        order = np.lexsort((roots, -sizes[roots]))
        return vertices[order], -np.sort(-sizes[sizes > 0])


@entry
def _find_roots(table: EdgeTable, edges: Ints, sets: Ints, roots: Ints) -> None:
    for edge in edges:
        unite(sets, root_of(sets, table.rows[edge].u), root_of(sets, table.rows[edge].v))
    for vertex in range(len(roots)):
        roots[vertex] = root_of(sets, vertex)
