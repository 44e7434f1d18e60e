"""The edges by level, and the forest among them."""

import numpy as np

from app.graph import kruskal
from app.graph.arrays import NONE, Floats, Ints, Records
from app.graph.clusters import Hierarchy
from app.graph.exact_sum import parts_of
from app.graph.graph import Graph
from app.graph.survey import replacements, spare, tree
from app.values.lazy import lazy


class Survey:
    """An edge is its rank by level, and a vertex its place in the forest's preorder.

    Making it takes O(m log m), and only that needs the graph to stand still.
    """

    def __init__(self, graph: Graph, sign: float, lone: Ints) -> None:
        ranked = kruskal.by_level(graph, sign, graph.edge_numbers())
        rows, in_forest = graph.rows(ranked), np.zeros(len(graph.table.rows), np.bool_)
        in_forest[kruskal.select(graph, ranked)] = True
        self.sign = sign
        self.in_forest = in_forest[ranked]
        self.forest: Ints = np.flatnonzero(self.in_forest).astype(np.int32)
        u, v = rows["u"].copy(), rows["v"].copy()
        # `places` goes from the graph's own vertex numbers.
        self.nodes, self.places = tree.build_tree(u, v, self.forest, len(graph.table.degree), lone)
        self.u: Ints = self.places[u]
        self.v: Ints = self.places[v]
        self.w: Floats = rows["w"].copy()

    @property
    def trees(self) -> int:
        return len(self.nodes) - len(self.forest)

    def hierarchy(self) -> Hierarchy:
        forest = self.forest
        return Hierarchy(self.u[forest], self.v[forest], self.w[forest], self.sign, len(self.nodes))

    def vertices(self) -> Ints:
        """The graph's number for each place."""
        numbers, known = np.empty(len(self.nodes), np.int32), np.flatnonzero(self.places != NONE)
        numbers[self.places[known]] = known
        return numbers

    @lazy
    def weight(self) -> list[float]:
        """A few floats whose exact sum is the forest's weight."""
        return parts_of(self.w[self.forest])

    @lazy
    def replacement_of(self) -> Ints:
        """For each place, the edge that would replace the one to its parent, or NONE."""
        return replacements.find(self.nodes, self.u, self.v, self.in_forest)

    @lazy
    def jumps(self) -> Records:
        return tree.build_jumps(self.nodes)

    @lazy
    def spare_edges(self) -> spare.SpareEdges:
        return spare.build(self.u, self.v, self.in_forest, len(self.nodes))
