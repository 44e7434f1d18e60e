"""The deterministic estimator's state, and its preprocessing: StaticNCC for all levels at once."""

import math
from typing import NamedTuple

import numpy as np

from app.estimators.protocol import Parameters
from app.graph import adjacency, search
from app.graph.adjacency import Adjacency
from app.graph.arrays import Ints, Record, Records, new_record, record_type, resized
from app.graph.edge_table import EdgeTable
from app.graph.exact_sum import ExactSum, add, new_sum
from app.graph.graph import Graph
from app.graph.jit import entry
from app.graph.kruskal import spanning_forest
from app.graph.order import tie_of
from app.graph.search import Search
from app.graph.union_find import new_sets, root_of, unite

LEVEL = record_type(w="f8", tie="i8")
NEVER = (math.inf, 0)
HEAD = record_type(
    search_limit="i8",  # K: a component is small while it has at most this many vertices
    w_min="f8",
    w_max="f8",
    absorbed="i8",  # vertices less small components, in the whole graph: n − s(W)
    large_vertices="i8",  # vertices whose `large_at` is not NEVER
)


class State(NamedTuple):
    head: Record
    table: EdgeTable
    adjacency: Adjacency
    large_at: Records  # τ, by vertex: the level at which its component becomes large, or NEVER
    near: Search
    far: Search
    total: ExactSum  # M̄


def build_state(graph: Graph, parameters: Parameters, search_limit: int) -> State:
    table, vertices = graph.table, len(graph.table.degree)
    forest = spanning_forest(graph)
    near, far = search.new_searches(2, vertices)
    head = new_record(
        HEAD,
        search_limit=min(search_limit, 2**31),  # no graph has more vertices
        w_min=parameters.w_min,
        w_max=parameters.w_max,
    )
    large_at = resized(np.zeros(0, LEVEL), vertices, NEVER)
    state = State(head, table, adjacency.build_adjacency(table), large_at, near, far, new_sum())
    members = np.arange(vertices, dtype=np.int32)
    _replay(head, table, large_at, state.total, forest, new_sets(vertices), members)
    return state


def fitted(state: State, table: EdgeTable) -> State:
    near, far = search.fitted((state.near, state.far), len(table.degree))
    return state._replace(
        table=table,
        adjacency=adjacency.fitted(state.adjacency, table),
        large_at=resized(state.large_at, len(table.degree), NEVER),
        near=near,
        far=far,
    )


@entry
def _replay(
    head: Record,
    table: EdgeTable,
    large_at: Records,
    total: ExactSum,
    forest: Ints,
    sets: Ints,
    next_member: Ints,
) -> None:
    """Take Kruskal's merges in order. Each small component that ends at weight w adds w to M̄."""
    for edge in forest:
        row = table.rows[edge]
        a, b = root_of(sets, row.u), root_of(sets, row.v)
        if -(sets[a] + sets[b]) <= head.search_limit:
            # Members of a small component form a ring, and swapping two links joins two rings.
            next_member[a], next_member[b] = next_member[b], next_member[a]
            head.absorbed += 1
            add(total, row.w)
        else:
            for member in (a, b):
                size = -sets[member]
                if size <= head.search_limit:
                    head.absorbed += 1
                    head.large_vertices += size
                    add(total, row.w)
                    for _ in range(size):
                        large_at[member].w, large_at[member].tie = row.w, tie_of(edge)
                        member = next_member[member]
        unite(sets, a, b)
