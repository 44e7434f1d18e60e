"""The exact engine's state. Levels in it are weights times `sign`, so it always minimizes."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.estimators.groundwork import Groundwork
from app.graph import adjacency, link_cut, search
from app.graph.adjacency import Adjacency
from app.graph.arrays import Record, Records, new_record, record_type, resized
from app.graph.edge_table import EdgeTable
from app.graph.exact_sum import ExactSum, new_sum
from app.graph.search import Search

HEAD = record_type(sign="f8", forest_edges="i8")


class State(NamedTuple):
    head: Record
    table: EdgeTable
    adjacency: Adjacency
    in_forest: NDArray[np.bool_]  # by edge
    nodes: Records  # the forest, as a link-cut tree
    near: Search
    far: Search
    total: ExactSum  # of the forest's own weights


def build_state(ground: Groundwork) -> State:
    table, forest, sign = ground.graph.table, ground.forest, ground.sign
    in_forest = np.zeros(len(table.rows), np.bool_)
    in_forest[forest] = True
    near, far = search.new_searches(2, len(table.degree))
    return State(
        new_record(HEAD, sign=sign, forest_edges=len(forest)),
        table,
        ground.adjacency,
        in_forest,
        link_cut.build_tree(table, forest, sign),
        near,
        far,
        new_sum(table.rows["w"][forest]),
    )


def fitted(state: State, table: EdgeTable) -> State:
    near, far = search.fitted((state.near, state.far), len(table.degree))
    return state._replace(
        table=table,
        adjacency=adjacency.fitted(state.adjacency, table),
        in_forest=resized(state.in_forest, len(table.rows)),
        nodes=link_cut.fitted(state.nodes, len(table.degree)),
        near=near,
        far=far,
    )
