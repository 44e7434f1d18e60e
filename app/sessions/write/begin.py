"""Where each kind of state joins a write."""

from collections.abc import Sequence

from app.sessions.kept import Kept
from app.sessions.network import Network
from app.sessions.write.naming import Naming
from app.sessions.write.tracking import Tracking
from app.sessions.write.transaction import Record, Transaction
from app.sessions.write.vertices import Staying, Vertices
from app.values.vertex_list import VertexList


def begin(network: Network, record: Record, vertices: Sequence[VertexList] = ()) -> Transaction:
    """The record has the write's change to edges, if it makes one."""
    changes = record.changes
    if vertices and not network.kept:
        network.kept = Kept()
    if network.kept and changes and changes[0].may_move_vertices:
        changes.append(Staying(network, changes[0]))
    for some in vertices:
        changes.append(Vertices(network, some))
    if network.tracker:
        changes.append(tracking := Tracking(network))
        if network.names:
            changes.append(Naming(network, changes[:-1], tracking))
    return Transaction(network, record)
