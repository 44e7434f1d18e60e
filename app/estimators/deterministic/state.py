"""The deterministic estimator's state, and its preprocessing: StaticNCC for all levels at once."""

import math
from typing import NamedTuple

import numpy as np

from app.estimators.deterministic.certificate import Certificate, is_kept, note_birth
from app.estimators.groundwork import Groundwork
from app.estimators.protocol import Parameters
from app.graph import adjacency, search
from app.graph.adjacency import Adjacency
from app.graph.arrays import Ints, Record, Records, new_record, record_type, resized
from app.graph.edge_table import EdgeTable
from app.graph.exact_sum import ExactSum, add, new_sum
from app.graph.jit import entry
from app.graph.order import tie_of
from app.graph.prefetch import AHEAD, prefetch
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
    total: ExactSum  # M̄, or with a certificate M̄ − B
    certificate: Certificate


def build_state(
    ground: Groundwork, parameters: Parameters, search_limit: int, certificate: Certificate
) -> State:
    table, vertices = ground.graph.table, len(ground.graph.table.degree)
    forest = ground.forest
    near, far = search.new_searches(2, vertices)
    head = new_record(
        HEAD,
        search_limit=min(search_limit, 2**31),  # no graph has more vertices
        w_min=parameters.w_min,
        w_max=parameters.w_max,
    )
    large_at = resized(np.zeros(0, LEVEL), vertices, NEVER)
    state = State(head, table, ground.adjacency, large_at, near, far, new_sum(), certificate)
    _replay(state, forest, new_sets(vertices), np.arange(vertices, dtype=np.int32))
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
def _replay(state: State, forest: Ints, sets: Ints, next_member: Ints) -> None:
    """Take Kruskal's merges in order. Each small component that ends at weight w adds w to M̄."""
    head, large_at, total = state.head, state.large_at, state.total
    for i, edge in enumerate(forest):
        prefetch(state.table.rows, forest[min(i + AHEAD, len(forest) - 1)])
        row = state.table.rows[edge]
        a, b = root_of(sets, row.u), root_of(sets, row.v)
        if -(sets[a] + sets[b]) <= head.search_limit:
            # Members of a small component form a ring, and swapping two links joins two rings.
            next_member[a], next_member[b] = next_member[b], next_member[a]
            head.absorbed += 1
            add(total, row.w)
        else:
            if is_kept(state.certificate) and max(-sets[a], -sets[b]) <= head.search_limit:
                note_birth(state.certificate, total, 1.0, row.w)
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
