"""Answers worked out by NetworkX and SciPy. A graph here is {(u, v): w} with u < v."""

import math
from fractions import Fraction
from itertools import pairwise

import networkx as nx
import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import minimum_spanning_tree

from app.graph.order import SCRAMBLE


def pair(u, v):
    return (u, v) if u < v else (v, u)


def put(edges, u, v, w):
    if math.isnan(w):
        del edges[pair(u, v)]
    else:
        edges[pair(u, v)] = w


def as_networkx(edges):
    graph = nx.Graph()
    graph.add_weighted_edges_from((u, v, w) for (u, v), w in edges.items())
    return graph


def truth(edges, maximum=False):
    """(forest weight, components, vertices), counting only vertices that have an edge."""
    graph = as_networkx(edges)
    find = nx.maximum_spanning_edges if maximum else nx.minimum_spanning_edges
    weights = [fields["weight"] for _, _, fields in find(graph)]
    return math.fsum(weights), len(graph) - len(weights), len(graph)


def quick_truth(edges):
    """As `truth`, by SciPy, for larger graphs with integer vertices and positive weights."""
    if not edges:
        return 0.0, 0, 0
    ends = np.array(list(edges))
    size, vertices = ends.max() + 1, len(np.unique(ends))
    forest = minimum_spanning_tree(csr_matrix((list(edges.values()), ends.T), (size, size)))
    return math.fsum(forest.data), vertices - forest.nnz, vertices


def defined_estimate(edges, limit, w_max):
    """M̄ = ∫ (s(t) − s(W)) dt from 0 to W, in exact arithmetic, and s(W)."""
    graph = nx.Graph()
    graph.add_nodes_from(vertex for ends in edges for vertex in ends)
    levels = sorted({0.0, w_max, *edges.values()})
    small = {}
    for level in levels:
        graph.add_edges_from(ends for ends, w in edges.items() if w == level)
        small[level] = sum(len(members) <= limit for members in nx.connected_components(graph))
    area = sum(
        (Fraction(high) - Fraction(low)) * (small[low] - small[w_max])
        for low, high in pairwise(levels)
    )
    return float(area), small[w_max]


def assert_guarantee(answer, expected, epsilon):
    weight, components, vertices = expected
    assert answer.lower <= weight <= answer.upper
    assert answer.lower <= answer.weight <= answer.upper
    assert (
        abs(answer.weight - weight) <= epsilon * abs(weight) * (1 + 1e-12)
        or answer.weight == weight
    )
    assert not answer.exact or answer.lower == answer.weight == answer.upper
    assert answer.components_lower <= components <= answer.components_upper
    assert answer.components_lower <= answer.components <= answer.components_upper
    assert abs(answer.components - components) <= epsilon * vertices
    assert answer.vertices == vertices


def merges(edges, numbers, limit):
    """Kruskal's merges with the sets written out: the weights of (births, all known merges).

    `numbers` are the pairs' edge numbers, which settle ties.
    """
    sets, births, known = {}, [], []
    for u, v in sorted(edges, key=lambda ends: (edges[ends], numbers[ends] * SCRAMBLE % 2**31)):
        a, b = sets.get(u, {u}), sets.get(v, {v})
        if v not in a:
            if min(len(a), len(b)) <= limit:
                known.append(edges[u, v])
            if max(len(a), len(b)) <= limit < len(a) + len(b):
                births.append(edges[u, v])
            sets.update(dict.fromkeys(both := a | b, both))
    return births, known
