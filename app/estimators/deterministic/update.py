"""DeterDynamicNCC for all levels at once.

Two searches start from the edge's ends, at its level, in the graph without it. If they meet at
level m while still small, the edge is worth w − m to M̄. Otherwise, with α and β the levels at which
the sides become large and γ the level at which their union does, it is worth w + γ − α − β, where a
level that never comes counts as 0. An insertion knows α and β from τ; a deletion knows γ.

Nothing is changed until the searches have ended, so an update can give up and be run again.
"""

import math

from app.estimators.deterministic.certificate import is_kept, note_birth, note_edge
from app.estimators.deterministic.state import NEVER, State
from app.graph import adjacency, edge_table, lookahead
from app.graph.adjacency import Adjacency, prefetch_edges
from app.graph.arrays import NONE, Ints, Records
from app.graph.exact_sum import add
from app.graph.jit import DONE, NO_ROOM, OVER_BUDGET, inline, wide
from app.graph.order import Level, before, earlier, edge_of, later, tie_of
from app.graph.prefetch import prefetch
from app.graph.search import (
    CRAMPED,
    DRAINED,
    FULL,
    MET,
    PAUSED,
    Search,
    flood,
    reach,
    reset,
    rise,
    unmark,
)

# Steps that one side floods before the other has its turn.
TURN = 32


@inline
def prefetch_ahead(state: State, u: Ints, v: Ints, i: int) -> None:
    lookahead.prefetch_ahead(state.table, state.adjacency, state.large_at, u, v, i)


@inline
def update(state: State, u: int, v: int, w: float, budget: int) -> tuple[int, int]:
    """A reweighting is a deletion and then an insertion.

    Returns a status, and the steps of the halves that were finished.
    """
    table, steps = state.table, 0
    edge_table.prefetch_pair(table, u, v)
    prefetch(state.large_at, u)
    prefetch(state.large_at, v)
    if not (edge_table.has_room(table, u, v) and adjacency.has_room(state.adjacency, u, v)):
        return NO_ROOM, 0
    edge = edge_table.find(table, u, v)
    if edge != NONE:
        prefetch(state.adjacency.position, 2 * edge)
        if table.rows[edge].w == w:
            return DONE, 0
    for sign in (-1.0, 1.0):
        if edge == NONE if sign < 0 else math.isnan(w):
            continue
        if sign < 0:
            level = table.rows[edge].w, tie_of(edge)
        else:
            level = w, tie_of(edge_table.next_edge(table))
        if not (
            _is_large_below(state.large_at, u, level) & _is_large_below(state.large_at, v, level)
        ):
            start = state.near.head.steps + state.far.head.steps
            status = _account(state, u, v, level, sign, budget)
            if status != DONE:
                return status, steps
            steps += state.near.head.steps + state.far.head.steps - start
        note_edge(state.certificate, sign, level[0])
        if sign < 0:
            adjacency.unlink(state.adjacency, edge, u, v)
            edge_table.remove(table, edge)
        else:
            adjacency.link(state.adjacency, edge_table.insert(table, u, v, w), u, v, w)
    return DONE, steps


@inline
def _is_large_below(large_at: Records, vertex: int, level: Level) -> bool:
    """Such an end is large with or without the edge, and needs no search."""
    return before(large_at[vertex].w, large_at[vertex].tie, level[0], level[1])


@inline
def _account(state: State, u: int, v: int, level: Level, sign: float, budget: int) -> int:
    """Add the edge's worth to M̄ (sign 1) or take it away (sign -1), and bring τ up to date."""
    near, far = state.near, state.far
    at_u = later(level, (state.large_at[u].w, state.large_at[u].tie))
    at_v = later(level, (state.large_at[v].w, state.large_at[v].tie))
    for search, root, large_at in ((near, u, at_u), (far, v, at_v)):
        reset(search, level[0], level[1], state.head.search_limit + 1)
        if not _is_large_below(state.large_at, root, level):
            reach(state.adjacency, search, root)
            if sign > 0:
                search.head.ceiling_w, search.head.ceiling_tie = large_at

    outcome, meeting = _grow_both(state.adjacency, state.large_at, near, far, budget)
    unmark(near)
    unmark(far)
    if outcome == CRAMPED or outcome == PAUSED:
        return NO_ROOM if outcome == CRAMPED else OVER_BUDGET
    if outcome == MET:
        add(state.total, sign * level[0])
        add(state.total, -sign * meeting)
        return DONE

    if sign > 0:
        new_u = new_v = earlier(earlier(at_u, at_v), _level_of_nth(near, far, near.head.most))
        _add_worth(state, sign, level[0], new_u[0], at_u[0], at_v[0])
    else:
        new_u, new_v = (near.head.w, near.head.tie), (far.head.w, far.head.tie)
        _add_worth(state, sign, level[0], at_u[0], new_u[0], new_v[0])
    if new_u != at_u or new_v != at_v:
        _count_births(state, u, v, level, -1.0)
        _set_large_at(state, near, at_u, new_u)
        _set_large_at(state, far, at_v, new_v)
        _count_births(state, u, v, level, 1.0)
    return DONE


@inline
def _grow_both(
    adjacency: Adjacency, large_at: Records, near: Search, far: Search, budget: int
) -> tuple[int, float]:
    """Grow both sides, lowest level first, until they meet while small or each has ended.

    A side ends at the level at which it is large, or at infinity when it has no edge left.
    """
    deadline = near.head.steps + far.head.steps + budget
    near_state = PAUSED if near.head.count else FULL
    far_state = PAUSED if far.head.count else FULL
    while near_state != FULL or far_state != FULL:
        if near.head.steps + far.head.steps > deadline:
            return PAUSED, 0.0
        if near_state == FULL or far_state == FULL:
            near_goes = far_state == FULL
        elif near_state == PAUSED or far_state == PAUSED:
            near_goes = far_state != PAUSED or (
                near_state == PAUSED and near.head.scanned <= far.head.scanned
            )
        else:
            one, other = near.frontier[0], far.frontier[0]
            near_goes = before(one.w, one.tie, other.w, other.tie)
        search, outcome = (near, near_state) if near_goes else (far, far_state)

        head = search.head
        if outcome == DRAINED:
            target = rise(search)
            prefetch_edges(adjacency, target)
            for runner_up in (1, 2):
                prefetch(large_at, search.frontier[runner_up].target)
            if search.marks[target] != head.mark:
                # Every lower level of both sides is complete, so a target that was large below
                # this level does not owe that to the edge in question.
                if _is_large_below(large_at, target, (head.w, head.tie)):
                    outcome = FULL
                elif search.marks[target] != 0:
                    outcome = MET
                else:
                    reach(adjacency, search, target)
        if outcome == DRAINED or outcome == PAUSED:
            outcome = flood(adjacency, search, TURN)
        if outcome == MET or outcome == CRAMPED:
            return outcome, head.w
        if outcome == DRAINED and head.waiting == 0:
            head.w, head.tie, outcome = math.inf, 0, FULL
        near_state, far_state = (outcome, far_state) if near_goes else (near_state, outcome)
    return FULL, 0.0


@inline
def _level_of_nth(near: Search, far: Search, n: int) -> Level:
    """The level at which the two sides first hold n vertices between them."""
    level = (math.inf, 0)
    if near.head.count + far.head.count >= n:
        i, j = near.head.count - 1, far.head.count - 1
        for _ in range(near.head.count + far.head.count - n + 1):
            one, other = near.visited[max(i, 0)], far.visited[max(j, 0)]
            if j < 0 or (i >= 0 and before(other.w, other.tie, one.w, one.tie)):
                level, i = (one.w, wide(one.tie)), i - 1
            else:
                level, j = (other.w, wide(other.tie)), j - 1
    return level


@inline
def _add_worth(state: State, sign: float, w: float, union: float, a: float, b: float) -> None:
    for factor, level in ((sign, w), (sign, union), (-sign, a), (-sign, b)):
        if level == math.inf:
            state.head.absorbed -= int(factor)
        else:
            add(state.total, factor * level)


@inline
def _set_large_at(state: State, search: Search, old: Level, level: Level) -> None:
    """The search's root is now large at `level`; a vertex that joins it later is so on joining."""
    change = 0
    for i in range(search.head.count if level != old else 0):
        visit = search.visited[i]
        large_at = state.large_at[visit.vertex]
        change += int(large_at.w == math.inf) - int(level[0] == math.inf)
        large_at.w, large_at.tie = later(level, (visit.w, wide(visit.tie)))
    state.head.large_vertices += change


@inline
def _count_births(state: State, u: int, v: int, level: Level, sign: float) -> None:
    """Count in or out the births at τ(u) and τ(v), the only ones that the edge can start or end.

    An edge is a birth when τ of both its ends is its own level.
    """
    if not is_kept(state.certificate):
        return
    large_at, last = state.large_at, NEVER
    for end in (u, v):
        at = large_at[end].w, large_at[end].tie
        if at != NEVER and at != last and not _is_large_below(large_at, end, level):
            a, b = u, v  # the edge in question may not be in the table
            if at != level:
                row = state.table.rows[edge_of(at[1])]
                a, b = wide(row.u), wide(row.v)
            if (large_at[a].w, large_at[a].tie) == at and (large_at[b].w, large_at[b].tie) == at:
                note_birth(state.certificate, state.total, sign, at[0])
        last = at
