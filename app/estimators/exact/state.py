"""The exact engine's state. Levels in it are weights times `sign`, so it always minimizes."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.estimators.exact.index.state import Index, Shape, new_index, no_index
from app.estimators.groundwork import Groundwork
from app.graph import adjacency, link_cut, search
from app.graph.adjacency import Adjacency
from app.graph.arrays import NONE, Ints, Record, Records, new_record, record_type, resized
from app.graph.edge_table import EdgeTable
from app.graph.exact_sum import ExactSum, new_sum
from app.graph.handle import Handle
from app.graph.search import UNLIMITED, Search
from app.memory import budget

# Searches of this many steps an update never call for the index, however small the graph.
LEAST_ALLOWANCE = 200

HEAD = record_type(
    sign="f8",
    forest_edges="i8",
    # A deletion that ran out of budget resumes from one of these two. Otherwise both are NONE.
    cut_at="i8",  # an end of the deleted edge, for the index to be asked about
    replacement="i8",  # found, and still to join the forest
    debt="i8",  # Prim's steps since the index last answered, less each update's allowance
    allowance="i8",
    wants_index="?",
    searches="i8",  # for a replacement
    asked="i8",  # those of them that the index answered
    index_steps="i8",
    touched="i8",  # times that a pair has entered or left the forest, since a tracker last asked
)


class State(NamedTuple):
    head: Record
    table: EdgeTable
    adjacency: Adjacency
    in_forest: NDArray[np.bool_]  # by edge
    nodes: Records  # the forest, as a link-cut tree
    near: Search
    far: Search
    total: ExactSum  # of the forest's own weights
    touched: Ints  # the u and the v of as many of those pairs as fit
    block_index: Handle[Index]  # behind a pointer, so that an update does not pass its arrays about


def build_state(ground: Groundwork) -> State:
    table, forest, sign = ground.graph.table, ground.forest, ground.sign
    in_forest = np.zeros(len(table.rows), np.bool_)
    in_forest[forest] = True
    near, far = search.new_searches(2, len(table.degree))
    head = new_record(HEAD, sign=sign, forest_edges=len(forest), cut_at=NONE, replacement=NONE)
    head["touched"] = UNLIMITED  # since any pair may have
    return State(
        head,
        table,
        ground.adjacency,
        in_forest,
        link_cut.build_tree(table, forest, sign),
        near,
        far,
        new_sum(table.rows["w"][forest]),
        np.zeros((2, 0), np.int32),
        _fitted_index(head, no_index(), table),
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
        block_index=_fitted_index(state.head, state.block_index, table),
    )


def _fitted_index(head: Record, index: Handle[Index], table: EdgeTable) -> Handle[Index]:
    """An index is made only once it is wanted, and is let go when the table outgrows it."""
    shape, old = Shape.of(table), index.state
    head["allowance"] = max(shape.block_load // 2, LEAST_ALLOWANCE)
    if head["wants_index"]:
        head["wants_index"] = False
        with budget.beside(shape.bytes) as has_room:
            if has_room:
                return new_index(shape)
        head["debt"] = -UNLIMITED  # Prim finishes this search, and later ones will ask again
    had = len(old.order), len(old.blocks), old.head["block_load"]
    return index if had == (shape.vertices, shape.blocks, shape.block_load) else no_index()
