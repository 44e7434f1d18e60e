"""The vertices that stay without an edge, and their attributes, by vertex number."""

from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from app.graph.arrays import Ints
from app.values.vertex_list import Attribute

# A vertex goes with its last edge, or it stays and has an edge, or it stays and has none.
PASSING, LINKED, LONE = range(3)

States = NDArray[np.int8]
Values = NDArray[Any]


class VertexTable:
    """Each method does all of its work or none."""

    def __init__(self) -> None:
        self.states: States = np.zeros(0, np.int8)
        self.count = self.lone = 0
        self._columns: dict[str, Values] = {}  # as long as they need to be; None is no value
        self._filled: dict[str, int] = {}

    @property
    def names(self) -> list[str]:
        """Of the attributes that some vertex has."""
        return [name for name, count in self._filled.items() if count]

    @property
    def cells(self) -> int:
        return sum(self._filled.values())

    def stays(self, ids: Ints) -> NDArray[np.bool_]:
        """False for NONE."""
        flags: NDArray[np.bool_] = (ids >= 0) & (ids < len(self.states))
        flags[flags] = self.states[ids[flags]] != PASSING
        return flags

    def vertices(self) -> Ints:
        return np.flatnonzero(self.states).astype(np.int32)

    def states_of(self, ids: Ints) -> States:
        self.states = _fitted(self.states, ids, PASSING)
        return self.states[ids]

    def put_states(self, ids: Ints, states: States) -> None:
        """Needs distinct vertices."""
        old = self.states_of(ids)
        count = int(np.count_nonzero(states) - np.count_nonzero(old))
        lone = int(np.count_nonzero(states == LONE) - np.count_nonzero(old == LONE))
        self.states[ids], self.count, self.lone = states, self.count + count, self.lone + lone

    def values_of(self, name: str, ids: Ints) -> Values:
        column, values = self._columns.get(name, _NO_VALUES), np.empty(len(ids), object)
        inside = ids < len(column)
        values[inside] = column[ids[inside]]
        return values

    def growth_bytes(self, name: str, last: int) -> int:
        """What giving values to the vertices up to that one takes."""
        column = self._columns.get(name, _NO_VALUES)
        return 0 if last < len(column) else column.itemsize * _longer(column, last + 1)

    def put_values(self, name: str, ids: Ints, values: Values) -> None:
        """Needs distinct vertices. Only values lengthen a column, so removing takes no room."""
        given = is_set(values)
        column = _fitted(self._columns.get(name, _NO_VALUES), ids[given], None)
        if not len(column):
            return
        if not (inside := ids < len(column)).all():
            ids, values = ids[inside], values[inside]
        lost = np.count_nonzero(is_set(column[ids])) if self._filled.get(name) else 0
        gained = int(np.count_nonzero(given) - lost)
        column[ids] = values
        self._columns[name], self._filled[name] = column, self._filled.get(name, 0) + gained

    def drop_empty_columns(self) -> None:
        for name in self._filled.keys() - self.names:
            del self._filled[name], self._columns[name]

    def attributes(self, ids: Ints) -> dict[str, Attribute]:
        """Rows are indexes into `ids`."""
        found = {}
        for name in self.names:
            values = self.values_of(name, ids)
            if len(rows := np.flatnonzero(is_set(values))):
                found[name] = Attribute.of(rows, values[rows])
        return found

    def compacted(self, vertices: Ints) -> Self:
        """A copy in which those vertices, which include its own, are numbered from 0."""
        copy, every = type(self)(), np.arange(len(vertices), dtype=np.int32)
        copy.put_states(every, self.states_of(vertices))
        for name in self.names:
            copy.put_values(name, every, self.values_of(name, vertices))
        return copy


_NO_VALUES: Values = np.empty(0, object)


def is_set(values: Values) -> NDArray[np.bool_]:
    if values.dtype != object:
        return np.ones(len(values), np.bool_)
    flags: NDArray[np.bool_] = np.not_equal(values, None)  # type: ignore[call-overload]
    return flags


def _fitted(column: NDArray[Any], ids: Ints, empty: object) -> NDArray[Any]:
    if (wanted := int(ids.max(initial=-1)) + 1) <= len(column):
        return column
    longer = np.full(_longer(column, wanted), empty, column.dtype)
    longer[: len(column)] = column
    return longer


def _longer(column: NDArray[Any], wanted: int) -> int:
    return max(wanted, len(column) * 3 // 2)
