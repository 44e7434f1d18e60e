"""What users do without us: recompute from scratch, on a graph that is already built."""

import math
import statistics
import time
from collections.abc import Callable

import networkx
import rustworkx
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import minimum_spanning_tree

from benchmarks.workloads import EPSILON, Workload, as_tuples
from tests.paper import DeterEstWMSF


def median_seconds(action: Callable[[], object], most_runs: int = 7, patience: float = 1) -> float:
    times: list[float] = []
    while len(times) < most_runs and sum(times) < patience:
        started = time.perf_counter()
        action()
        times.append(time.perf_counter() - started)
    return statistics.median(times)


def scipy_seconds(workload: Workload) -> float:
    u, v, w = workload.graph
    matrix = csr_matrix((w, (u, v)), shape=(workload.vertices, workload.vertices))
    return median_seconds(lambda: minimum_spanning_tree(matrix))


def rustworkx_seconds(workload: Workload) -> float:
    graph: rustworkx.PyGraph[None, float] = rustworkx.PyGraph()
    graph.add_nodes_from([None] * workload.vertices)
    graph.add_edges_from(as_tuples(workload.graph))
    return median_seconds(lambda: rustworkx.minimum_spanning_edges(graph, float))


def networkx_seconds(workload: Workload) -> float:
    graph = networkx.Graph()
    graph.add_weighted_edges_from(as_tuples(workload.graph))
    return median_seconds(lambda: graph_weight(graph))


def graph_weight(graph: networkx.Graph) -> float:
    return math.fsum(edge["weight"] for _, _, edge in networkx.minimum_spanning_edges(graph))


def paper_seconds(workload: Workload) -> float:
    """One update of the paper's algorithm as printed, in plain Python."""
    edges = {(min(u, v), max(u, v)): w for u, v, w in as_tuples(workload.graph)}
    paper = DeterEstWMSF(workload.vertices, edges, EPSILON, 100)
    done, started = 0, time.perf_counter()
    for u, v, w in as_tuples(workload.updates):
        ends = min(u, v), max(u, v)
        if math.isnan(w):
            paper.delete(u, v, edges.pop(ends))
        else:
            paper.insert(u, v, edges.setdefault(ends, w))
        done += 1
        if time.perf_counter() > started + 2:
            break
    return (time.perf_counter() - started) / done
