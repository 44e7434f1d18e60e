"""A batch knows its next updates, so their memory can be on its way while it works."""

from app.graph import adjacency, edge_table
from app.graph.adjacency import Adjacency
from app.graph.arrays import Ints, Records
from app.graph.edge_table import EdgeTable
from app.graph.jit import inline
from app.graph.prefetch import prefetch

# Updates between one stage of fetching and the next, which reads what that one fetched.
STAGE = 4


@inline
def prefetch_ahead(
    table: EdgeTable, lists: Adjacency, by_vertex: Records, u: Ints, v: Ints, i: int
) -> int:
    """In a loop over updates that is now at i. Returns a coming update's likely edge, or NONE."""
    far, near = min(i + 2 * STAGE, len(u) - 1), min(i + STAGE, len(u) - 1)
    edge_table.prefetch_pair(table, u[far], v[far])
    for end in (u[far], v[far]):
        prefetch(lists.blocks, end)
        prefetch(lists.size_class, end)
        prefetch(by_vertex, end)
    for end in (u[near], v[near]):
        if end < len(lists.blocks):
            adjacency.prefetch_edges(lists, end)
    edge = edge_table.prefetch_rows(table, u[near], v[near])
    prefetch(lists.position, 2 * edge)
    return edge
