"""Applies what was once accepted, unchecked: a limit lowered since must not lose it.

The journal holds each feature's state outright, and not the requests that led to it. So the kinds
of frame can be replayed apart, each kind in order.
"""

import numpy as np

from app.edge_list import EdgeList
from app.sessions.network import Network
from app.sessions.write.record import Record
from app.store.frames import Frame


def replay(network: Network, frames: list[Frame], record: Record) -> None:
    """The record says what the entries are, and the features add to it what they did."""
    edges = [frame for frame in frames if isinstance(frame, EdgeList)]
    record.frames = [frame for frame in frames if not isinstance(frame, EdgeList)]
    network.forget_answers()
    network.start_features_for(record.frames)
    for feature in network.features:
        feature.before_replay(network, record)
    ends = network.writer.replay(network, network.writer.edge_frames.joined(edges))
    record.touched = [*record.touched, ends]
    for feature in network.features:
        feature.after_replay(network, record)
    network.release_unused(np.concatenate(record.touched))
    network.compact(record)
    record.committed = network.committed(record.version)
