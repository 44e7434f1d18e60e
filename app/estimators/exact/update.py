"""Keeping the forest minimal. An update that stops early is finished by calling again with it."""

import math

from app.estimators.exact.index.notes import note_change, note_deletion, note_insertion
from app.estimators.exact.replacement import ask_index, search
from app.estimators.exact.state import State
from app.graph import adjacency, edge_table, link_cut, lookahead
from app.graph.arrays import NONE, Ints
from app.graph.exact_sum import add, nearest
from app.graph.jit import DONE, NO_ROOM, OVER_BUDGET, inline, kernel, wide
from app.graph.order import before, edge_of, tie_of
from app.graph.path_maximum import depths, heaviest, lift, prefetch_climbs
from app.graph.prefetch import prefetch

# What one rotation of the tree costs, in search steps.
ROTATION = 4


@inline
def weigh(state: State) -> float:
    return nearest(state.total)


@inline
def prefetch_ahead(state: State, u: Ints, v: Ints, i: int) -> None:
    prefetch(
        state.in_forest,
        lookahead.prefetch_ahead(state.table, state.adjacency, state.nodes, u, v, i),
    )
    prefetch_climbs(state.nodes, u, v, i)


@kernel
def update(state: State, u: int, v: int, w: float, budget: int) -> tuple[int, int]:
    """Returns a status, and the steps of any search that was finished."""
    head, table, lists, status, steps = state.head, state.table, state.adjacency, DONE, 0
    if not edge_table.has_room(table, u, v):
        return NO_ROOM, 0
    edge_table.prefetch_pair(table, u, v)
    prefetch(state.nodes, u)
    prefetch(state.nodes, v)
    if not adjacency.has_room(lists, u, v):
        return NO_ROOM, 0
    edge = edge_table.find(table, u, v)
    if edge != NONE:
        prefetch(lists.position, 2 * edge)
        if table.rows[edge].w == w:
            return DONE, 0
        if state.in_forest[edge]:
            if not _bring_near(state, edge, budget):
                return OVER_BUDGET, 0
            # A forest edge that is about to come back better needs no replacement.
            if not head.sign * w < head.sign * table.rows[edge].w:
                status, steps = search(state, edge, budget)
            if status != DONE:
                return status, steps
            _leave_forest(state, edge)
        adjacency.unlink(lists, edge, u, v)
        edge_table.remove(table, edge)
        if _is_indexed(state):
            note_deletion(state.block_index, edge, u, v)
    if head.cut_at != NONE:
        status, asking = ask_index(state, budget - steps)
        steps += asking
    if head.replacement != NONE:
        if not _bring_near(state, head.replacement, budget):
            return OVER_BUDGET, steps
        _join_forest(state, head.replacement)
        head.replacement = NONE
    if status == DONE and not math.isnan(w):
        status = _insert(state, u, v, w, budget)
    if status == DONE:
        head.debt = max(head.debt - head.allowance, 0)
    return status, steps


@inline
def _insert(state: State, u: int, v: int, w: float, budget: int) -> int:
    """The edge joins two trees, or displaces the heaviest edge on its cycle, or stays out."""
    table, nodes, level = state.table, state.nodes, state.head.sign * w
    joins, displaced = True, NONE
    if table.degree[u] > 0 and table.degree[v] > 0:
        depth_u, depth_v = depths(nodes, u, v, budget // ROTATION)
        if depth_u + depth_v >= budget // ROTATION:
            return OVER_BUDGET
        top_w, top_tie = heaviest(nodes, u, v, depth_u, depth_v)
        if top_tie != NONE:
            joins = before(level, tie_of(edge_table.next_edge(table)), top_w, top_tie)
            displaced = edge_of(top_tie) if joins else NONE
    if not _bring_near(state, displaced, budget):
        return OVER_BUDGET
    edge = edge_table.insert(table, u, v, w)
    adjacency.link(state.adjacency, edge, u, v, level)
    if _is_indexed(state):
        note_insertion(state.block_index, edge, u, v, level)
    if displaced != NONE:
        _leave_forest(state, displaced)
    if joins:
        _join_forest(state, edge)
    return DONE


@inline
def _bring_near(state: State, edge: int, budget: int) -> bool:
    """Bring the edge's ends near their roots, if the budget allows: splaying is only amortized."""
    if edge == NONE:
        return True
    row = state.table.rows[edge]
    depth_u, depth_v = depths(state.nodes, wide(row.u), wide(row.v), budget // ROTATION)
    if depth_u + depth_v >= budget // ROTATION:
        return False
    lift(state.nodes, wide(row.u), depth_u)
    lift(state.nodes, wide(row.v), depth_v)
    return True


@inline
def _leave_forest(state: State, edge: int) -> None:
    row = state.table.rows[edge]
    link_cut.cut(state.nodes, wide(row.u), wide(row.v), tie_of(edge))
    state.in_forest[edge] = False
    state.head.forest_edges -= 1
    add(state.total, -row.w)
    _list_touched(state, wide(row.u), wide(row.v))
    if _is_indexed(state):
        note_change(state.block_index, wide(row.u), wide(row.v), False)


@inline
def _join_forest(state: State, edge: int) -> None:
    row, degree = state.table.rows[edge], state.table.degree
    u, v = (wide(row.u), wide(row.v)) if degree[row.u] == 1 else (wide(row.v), wide(row.u))
    if degree[u] == 1:
        link_cut.hang(state.nodes, u, v, state.head.sign * row.w, tie_of(edge))
    else:
        link_cut.link(state.nodes, u, v, state.head.sign * row.w, tie_of(edge))
    state.in_forest[edge] = True
    state.head.forest_edges += 1
    add(state.total, row.w)
    _list_touched(state, wide(row.u), wide(row.v))
    if _is_indexed(state):
        note_change(state.block_index, u, v, True)


@inline
def _list_touched(state: State, u: int, v: int) -> None:
    head, pairs = state.head, state.touched
    if head.touched < pairs.shape[1]:
        pairs[0, head.touched], pairs[1, head.touched] = u, v
    head.touched += 1


@inline
def _is_indexed(state: State) -> bool:
    return bool(state.block_index.state.head.valid)
