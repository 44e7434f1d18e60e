"""Vertices that stay without an edge, and their attributes: docs/changes.md."""

from collections.abc import Sequence
from copy import copy
from typing import Self

import numpy as np
from numpy.typing import NDArray

from app.estimators import Answer
from app.graph.arrays import NONE, Ints
from app.memory import budget
from app.sessions.bare_network import BareNetwork, Keeper
from app.sessions.config import SessionConfig
from app.sessions.features.base import Feature
from app.sessions.features.vertices.frames import VertexFrames
from app.sessions.features.vertices.steps import KeepVertices, PutVertices, states_for, values_for
from app.sessions.features.vertices.table import VertexTable
from app.sessions.history import Committed
from app.sessions.write.record import Record
from app.store.frames import Frame
from app.values.vertex_list import VertexList

BYTES_PER_VALUE = 30  # in a copy


class KeptVertices(Feature, Keeper):
    name, frames, starts_late = "kept", VertexFrames(), True

    def __init__(self, network: BareNetwork) -> None:
        self.table = VertexTable()

    @classmethod
    def is_wanted(cls, config: SessionConfig) -> bool:
        return bool(config.keep_vertices)

    @property
    def lone(self) -> int:
        return self.table.lone

    def stays(self, ids: Ints) -> NDArray[np.bool_]:
        return self.table.stays(ids)

    def join(self, network: BareNetwork, record: Record) -> None:
        steps = record.steps
        if steps and steps[0].may_move_vertices:
            steps.append(KeepVertices(network, self.table, steps[0]))
        if record.frames:
            steps += [PutVertices(network, self.table, s) for s in record.frames_of(VertexList)]

    def describe(self, committed: Committed) -> Committed:
        """Each lone vertex is a component, and weighs nothing."""
        if not (lone := self.table.lone):
            return committed
        weight, lower, upper, exact, components, fewest, most, vertices, edges = committed.answer
        counts = components + lone, fewest + lone, most + lone, vertices + lone
        answer = Answer(weight, lower, upper, exact, *counts, edges)
        return Committed(committed.version, answer, committed.extras)

    def tidy(self, network: BareNetwork) -> None:
        self.table.drop_empty_columns()

    def listed(self, network: BareNetwork, ids: Ints, besides: int = 0) -> VertexList:
        """A copy of those vertices, with room for that many more values."""
        cells = min(self.table.cells, len(ids) * len(self.table.names)) + besides
        budget.hold(network.labels.copy_bytes(ids) + BYTES_PER_VALUE * cells, margin=True)
        return VertexList(network.labels.take(ids), self.table.attributes(ids))

    def all_listed(self, network: BareNetwork) -> list[VertexList]:
        return [self.listed(network, self.table.vertices())] if self.table.count else []

    def snapshot(self, network: BareNetwork) -> Sequence[Frame]:
        return self.all_listed(network)

    def rows(self, network: BareNetwork) -> int:
        return self.table.count + self.table.cells

    def copy(self, network: BareNetwork, config: SessionConfig) -> Sequence[Frame]:
        return self.all_listed(network)

    def before_replay(self, network: BareNetwork, record: Record) -> None:
        labels, touched = network.labels, list(record.touched)
        for some in record.frames_of(VertexList):
            touched.append(ids := labels.find_all(some.labels))
            labels.respell(some.labels, ids)
            labels.add_all(some.labels, np.flatnonzero(ids == NONE).astype(np.int32), ids)
            self.table.put_states(ids, states_for(network, ids, not some.deletes))
            for values in values_for(self.table, some, ids):
                self.table.put_values(*values)
        record.touched = touched

    def after_replay(self, network: BareNetwork, record: Record) -> None:
        """The edges have decided which of those that stay are lone."""
        ids = np.concatenate(record.touched)
        staying = np.unique(ids[self.table.stays(ids)])
        self.table.put_states(staying, states_for(network, staying, True))

    def compacted(self, vertices: Ints) -> Self:
        other = copy(self)
        other.table = self.table.compacted(vertices)
        return other
