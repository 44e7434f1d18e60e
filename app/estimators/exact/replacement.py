"""Finding a forest edge's replacement: by Prim until that has cost what the index would."""

from app.estimators.exact.index.ask import lightest_leaving, price
from app.estimators.exact.state import State
from app.graph.arrays import NONE
from app.graph.jit import DONE, NO_ROOM, OVER_BUDGET, inline, wide
from app.graph.order import edge_of, tie_of
from app.graph.search import CRAMPED, DRAINED, flood, reach, reset, rise, unmark

# Steps that one side floods before the other may have a turn.
TURN = 16
# What allocating an index costs, with the trip to a thread.
ALLOCATION_STEPS = 10_000


@inline
def search(state: State, edge: int, budget: int) -> tuple[int, int]:
    """Sets `replacement`, or `cut_at` if the index must find it. Returns a status and steps."""
    head, index = state.head, state.block_index.state
    cost = price(index, state.table, edge) + (0 if len(index.blocks) else ALLOCATION_STEPS)
    allowed = max(cost - head.debt, 0)
    status, replacement, steps = _prim(state, edge, min(allowed, budget))
    if status == NO_ROOM or (status == OVER_BUDGET and budget < allowed):
        return status, 0  # it will be run again, and counted then
    head.debt += steps
    if status == DONE:
        head.replacement = replacement
    elif len(index.blocks):
        head.cut_at = state.table.rows[edge].u
    else:
        head.wants_index = True
        return NO_ROOM, steps
    head.searches += 1
    return DONE, steps


@inline
def ask_index(state: State, budget: int) -> tuple[int, int]:
    """Once the edge is gone: turns `cut_at` into `replacement`. Returns a status and steps."""
    head = state.head
    status, edge, steps = lightest_leaving(
        state.block_index,
        state.table,
        state.adjacency,
        state.in_forest,
        head.cut_at,
        max(budget, 0),
    )
    head.index_steps += steps
    if status == DONE:
        head.cut_at, head.replacement, head.debt = NONE, edge, 0
        head.asked += 1
    return status, steps


@inline
def _prim(state: State, edge: int, budget: int) -> tuple[int, int, int]:
    """Prim from both ends in turn, without the edge. Returns a status, an edge or NONE, and steps.

    Prim's level rises only by edges of the new forest, so the first such edge that is not in the
    old one is the replacement. A side that runs out of edges proves that there is none.
    """
    row, near, far = state.table.rows[edge], state.near, state.far
    for side, root in ((near, row.u), (far, row.v)):
        reset(side, state.head.sign * row.w, tie_of(edge), 1 << 31)
        reach(state.adjacency, side, wide(root))
    near_start, far_start = near.head.steps, far.head.steps
    status, replacement = OVER_BUDGET, NONE
    while (near.head.steps - near_start) + (far.head.steps - far_start) <= budget:
        side = near if near.head.steps - near_start <= far.head.steps - far_start else far
        outcome = flood(state.adjacency, side, TURN)
        if outcome == CRAMPED or (outcome == DRAINED and side.head.waiting == 0):
            status = NO_ROOM if outcome == CRAMPED else DONE
            break
        if outcome == DRAINED:
            target = rise(side)
            if side.marks[target] != side.head.mark:
                if not state.in_forest[edge_of(side.head.tie)]:
                    status, replacement = DONE, edge_of(side.head.tie)
                    break
                reach(state.adjacency, side, target)
    unmark(near)
    unmark(far)
    return status, replacement, near.head.steps - near_start + far.head.steps - far_start
