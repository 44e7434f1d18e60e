"""Steps for the vertices that stay. The journal names each of those, whatever made it stay."""

from typing import Any

import numpy as np

from app.errors import CapacityExceeded
from app.graph.arrays import NONE, Ints
from app.memory import budget
from app.sessions.bare_network import BareNetwork
from app.sessions.features.vertices.table import (
    LINKED,
    LONE,
    PASSING,
    States,
    Values,
    VertexTable,
    is_set,
)
from app.sessions.rules import quoted
from app.sessions.write.record import Record, Step
from app.values.vertex_list import VertexList, texts_in

BYTES_PER_VALUE = 30  # its place in a column, and the old one's


class _States(Step):
    def __init__(self, network: BareNetwork, table: VertexTable) -> None:
        self._network, self._table = network, table
        self._before: tuple[Ints, States] | None = None

    def undo(self) -> None:
        if self._before:
            self._table.put_states(*self._before)

    def as_stored(self) -> VertexList | None:
        """Those that did not stay before."""
        if not self._before:
            return None
        ids, states = self._before
        new = ids[(states == PASSING) & self._stays]
        return VertexList(self._network.labels.take(new)) if len(new) else None

    def _put(self, ids: Ints, stays: Any) -> None:
        self._stays, self._before = stays, (ids, self._table.states_of(ids))
        self._table.put_states(ids, states_for(self._network, ids, stays))


class KeepVertices(_States):
    """Notes which vertices stay, and which are lone, after the step that changed edges."""

    def __init__(self, network: BareNetwork, table: VertexTable, edges: Step) -> None:
        super().__init__(network, table)
        self._edges = edges

    def try_apply(self, record: Record) -> bool:
        self.apply(record)
        return True

    def apply(self, record: Record) -> None:
        if (ids := self._edges.vertices()) is not None:
            network = self._network
            self._put(ids, network.config.keep_vertices or self._table.stays(ids))
            network.rules.check_vertices(network.graph.vertex_count + network.lone)


class PutVertices(_States):
    """Makes vertices stay and merges their attributes, or lets them go."""

    def __init__(self, network: BareNetwork, table: VertexTable, vertices: VertexList) -> None:
        super().__init__(network, table)
        self._vertices, self._ids = vertices, np.zeros(0, np.int32)
        self._new = self._ids  # indexes of the labels that it numbers
        self._old_values: list[tuple[str, Ints, Values]] = []
        if not vertices.deletes:
            self._check()

    def apply(self, record: Record) -> None:
        network, vertices, table = self._network, self._vertices, self._table
        self._ids = ids = network.labels.find_all(vertices.labels)
        self._new = np.flatnonzero(ids == NONE).astype(np.int32)
        network.labels.add_all(vertices.labels, self._new, ids)
        self._put(ids, not vertices.deletes)
        network.rules.check_vertices(network.graph.vertex_count + network.lone)
        for name, at, values in values_for(table, vertices, ids):
            self._old_values.append((name, at, table.values_of(name, at)))
            table.put_values(name, at, values)

    def undo(self) -> None:
        for old in reversed(self._old_values):
            self._table.put_values(*old)
        super().undo()
        self._network.release_new(self._ids[self._new])

    def commit(self) -> None:
        self._table.drop_empty_columns()
        if self._vertices.deletes:
            self._network.release_unused(self._ids)

    def as_stored(self) -> VertexList | None:
        vertices = self._vertices
        if not (vertices.attributes or vertices.deletes):
            return super().as_stored()
        labels = self._network.labels.as_shown(vertices.labels, self._ids)
        return VertexList(labels, vertices.attributes, vertices.deletes)

    def vertices(self) -> Ints:
        return self._ids

    def _check(self) -> None:
        network, labels = self._network, self._vertices.labels
        limits, attributes = network.capacity.limits, self._vertices.attributes
        ids = network.labels.find_all(labels)
        new = np.flatnonzero(ids == NONE).astype(np.int32)
        text, longest = labels.measure(new, limits.max_label_length)
        limits.check("max_label_length", longest, "A vertex's label")
        given = [name for name, (_, values) in attributes.items() if is_set(values).any()]
        for name in given:
            texts = texts_in(attributes[name].values, distinct=True)
            longest = max(len(name), max(map(len, texts), default=0))
            limits.check("max_attribute_length", longest, f"The attribute {quoted(name)}")
        names = {*self._table.names, *given}
        if len(names) > max(limits.max_attributes, len(self._table.names)):
            raise CapacityExceeded(
                f"This would make {len(names):,} attributes in a session, and the server's "
                f"max_attributes is {limits.max_attributes:,}. Drop some, or have it raised.",
                limit="max_attributes",
            )
        values = BYTES_PER_VALUE * len(self._vertices)
        if network.capacity.has_store:
            values += self._vertices.json_bytes()
        if not (len(new) or given):
            budget.take(values)
            return
        # A new vertex gets a number that was released, or else the next.
        ids[new] = network.labels.table.head["used"] + len(new) - 1
        for name in given:
            values += self._table.growth_bytes(name, int(ids[attributes[name].rows].max()))
        network.check_growth(0, len(new), text, 0, values)


def states_for(network: BareNetwork, ids: Ints, stays: Any) -> States:
    """Every vertex has a place in the graph's arrays, even without an edge."""
    if (wanted := int(ids.max(initial=0)) + 1) > len(network.graph.table.degree):
        network.estimator.reserve(0, wanted)
    staying = np.where(network.graph.table.degree[ids], LINKED, LONE)
    return np.where(stays, staying, PASSING).astype(np.int8)


def values_for(
    table: VertexTable, vertices: VertexList, ids: Ints
) -> list[tuple[str, Ints, Values]]:
    """The arguments for each `put_values`."""
    if vertices.deletes:
        found = table.attributes(ids).items()
        return [(name, ids[rows], np.empty(len(rows), object)) for name, (rows, _) in found]
    return [(name, ids[rows], values) for name, (rows, values) in vertices.attributes.items()]
