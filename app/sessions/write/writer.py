"""How writes reach a graph's edges. A feature that stands in front of the graph overrides it."""

import numpy as np

from app.edge_list import EdgeList
from app.graph import dry_run
from app.graph.arrays import NONE, Floats, Ints
from app.graph.edge_table import ABSENT
from app.sessions.bare_network import BareNetwork
from app.sessions.questions.queries import copy_graph
from app.sessions.rules import Locate
from app.sessions.updates import Batch, Update
from app.sessions.write import merging
from app.sessions.write.edges import FewRows, ManyRows, newcomers
from app.sessions.write.merging import Merge
from app.sessions.write.record import Record
from app.store.frames import EDGES, EdgeFrames


class EdgeWriter:
    """Each kind of write is checked, and gives a record with the step that will apply it."""

    edge_frames: EdgeFrames = EDGES

    def few(
        self, network: BareNetwork, updates: list[Update], trace: bool, locate: Locate | None
    ) -> Record:
        return Record([FewRows(network, updates, trace, locate)], len(updates))

    def batch(self, network: BareNetwork, batch: Batch, trace: bool, locate: Locate) -> Record:
        edges = batch.edges
        ids = network.labels.find_all(edges.packed)
        previous, vertices = dry_run.updates(
            network.graph, ids, edges.u, edges.v, edges.w, network.stay(ids)
        )
        vertices += network.lone
        network.rules.check_batch(batch, previous, vertices, locate)
        return Record([ManyRows(network, edges, ids, previous, trace)], len(edges))

    def merge(self, network: BareNetwork, merge: Merge) -> Record:
        merging.hold_for_checking(edges := merge.edges)
        if not merge.is_stream:
            return merging.check(network, merge)
        return self.batch(network, Batch(edges, ~np.isnan(edges.w)), False, merge.locate)

    def isolate(self, network: BareNetwork, vertices: Ints) -> Record:
        """Deletes those vertices' edges."""
        edges, ids, previous = deletions_at(network, vertices)
        return Record([ManyRows(network, edges, ids, previous)], len(edges))

    def replay(self, network: BareNetwork, edges: EdgeList) -> Ints:
        """Applies stored rows, unchecked. Returns every vertex that may have lost its last edge."""
        ids = number_stored(network, edges)
        network.estimator.apply(ids[edges.u], ids[edges.v], edges.w)
        return ids

    def edges(self, network: BareNetwork) -> EdgeList:
        """What the graph can be made again from. It stays valid after the lock is released."""
        return copy_graph(network)

    def edge_rows(self, network: BareNetwork) -> int:
        """The length of that."""
        return network.graph.edge_count

    def edges_to_copy(self, source: BareNetwork, writer: "EdgeWriter") -> EdgeList:
        """What a new session of this kind takes from that one, which has that writer."""
        return copy_graph(source)


def deletions_at(network: BareNetwork, vertices: Ints) -> tuple[EdgeList, Ints, Floats]:
    """A deletion for each of their edges, its labels' vertices, and each edge's weight now."""
    at_each = [network.estimator.edges_at(vertex) for vertex in vertices.tolist()]
    rows = network.graph.rows(np.unique(np.concatenate(at_each)))
    ids, ends = np.unique([rows["u"], rows["v"]], return_inverse=True)
    u, v = ends.reshape(2, len(rows)).astype(np.int32)
    edges = EdgeList(network.labels.take(ids), u, v, np.full(len(rows), ABSENT))
    return edges, ids, rows["w"].copy()


def number_stored(network: BareNetwork, edges: EdgeList) -> Ints:
    """The vertex of each label that stored rows use. One that stays keeps its spelling."""
    ids = network.labels.find_all(edges.packed)
    network.labels.respell(edges.packed, np.where(network.stay(ids), NONE, ids))
    network.labels.add_all(edges.packed, newcomers(edges, ids), ids)
    return ids
