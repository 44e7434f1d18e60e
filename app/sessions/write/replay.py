"""Applies what was once accepted, unchecked: a limit lowered since must not lose it.

The journal says outright which vertices stay and what they are named, so its kinds of frame can
be replayed apart, each kind in order.
"""

import numpy as np

from app.edge_list import EdgeList
from app.graph.arrays import NONE, Ints
from app.graph.window import UNCHECKED, Rows
from app.sessions.differences import Differences, combined, labelled
from app.sessions.kept import Kept
from app.sessions.network import Network
from app.sessions.write import vertices
from app.sessions.write.edges import newcomers
from app.store.codec import Contents
from app.values.vertex_list import VertexList


def replay(network: Network, contents: Contents, is_followed: bool) -> Differences:
    """Returns what it did to a tracked forest, if that `is_followed`."""
    network.forget_answers()
    touched = [_vertices(network, some) for some in contents.vertices]
    ids = np.concatenate([*touched, _edges(network, contents.edges)])
    differences: Differences = []
    if kept := network.kept:
        staying = np.unique(ids[kept.stays(ids)])
        kept.put_states(staying, vertices.states_for(network, staying, True))
        kept.drop_empty_columns()
    if network.tracker:
        found = network.tracker.differences()
        differences = labelled(found, network.labels) if is_followed else []
        if names := network.names:
            names.fit(len(network.graph.table.degree))
            if names.close:
                names.follow(found, network.tracker.forest)
            for renaming in contents.renamings:
                names.restore(renaming, network.labels, network.capacity.limits.max_cluster_events)
    network.release_unused(ids)
    return combined(differences, network.compact())


def _vertices(network: Network, some: VertexList) -> Ints:
    network.kept = kept = network.kept or Kept()
    ids = network.labels.find_all(some.labels)
    network.labels.respell(some.labels, ids)
    network.labels.add_all(some.labels, np.flatnonzero(ids == NONE).astype(np.int32), ids)
    kept.put_states(ids, vertices.states_for(network, ids, not some.deletes))
    for values in vertices.values_for(kept, some, ids):
        kept.put_values(*values)
    return ids


def _edges(network: Network, edges: EdgeList) -> Ints:
    ids = network.labels.find_all(edges.packed)
    network.labels.respell(edges.packed, np.where(network.stay(ids), NONE, ids))
    network.labels.add_all(edges.packed, newcomers(edges, ids), ids)
    u, v, w = ids[edges.u], ids[edges.v], edges.w
    if network.window:
        t = np.zeros(0) if edges.t is None else edges.t
        u, v, w, *_ = network.window.feed_all(Rows(u, v, w, t, UNCHECKED), edges.clock)
        network.window.commit()
        ids = np.concatenate((ids, u, v))
    network.estimator.apply(u, v, w)
    return ids
