"""Vertices under their users' labels, with attributes: what files, requests and sessions share."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from app.values.packed_labels import Label, PackedLabels

Value = str | int | float | bool


class Attribute(NamedTuple):
    """Of some of the vertices. A value of None removes it."""

    rows: NDArray[np.int32]  # distinct
    values: NDArray[Any]  # Python objects, or an array of numbers or booleans

    @classmethod
    def of(cls, rows: Any, values: Any) -> Self:
        is_typed = isinstance(values, np.ndarray) and values.dtype.kind in "bif"
        return cls(np.asarray(rows, np.int32), values if is_typed else np.asarray(values, object))


@dataclass(frozen=True)
class VertexList:
    """No two labels name the same vertex."""

    labels: PackedLabels
    attributes: dict[str, Attribute] = field(default_factory=dict)
    deletes: bool = False  # they are to go, and not to stay

    @classmethod
    def of_one(cls, label: Label, attributes: Mapping[str, Value | None]) -> Self:
        columns = {name: Attribute.of([0], [value]) for name, value in attributes.items()}
        return cls(PackedLabels.of([label]), columns)

    def __len__(self) -> int:
        """Its labels and its values."""
        return self.labels.size + sum(len(rows) for rows, _ in self.attributes.values())

    def only(self, flags: NDArray[np.bool_]) -> "VertexList":
        """The vertices that are flagged."""
        if flags.all():
            return self
        places, attributes = np.cumsum(flags) - 1, {}
        for name, (rows, values) in self.attributes.items():
            attributes[name] = Attribute.of(places[rows[flags[rows]]], values[flags[rows]])
        labels = self.labels.take(np.flatnonzero(flags).astype(np.int32))
        return VertexList(labels, attributes, self.deletes)

    def json_bytes(self) -> int:
        """Roughly."""
        size = 60 * self.labels.size + len(self.labels.octets)
        for name, (_, values) in self.attributes.items():
            size += (24 + len(name)) * len(values) + sum(map(len, texts_in(values)))
        return size

    def rows(self, start: int, stop: int) -> list[tuple[Label, dict[str, Value]]]:
        """Needs each attribute's rows in order."""
        stop = min(stop, self.labels.size)
        found: list[dict[str, Value]] = [{} for _ in range(start, stop)]
        for name, (rows, values) in self.attributes.items():
            part = slice(*rows.searchsorted([start, stop]))
            for row, value in zip(rows[part].tolist(), values[part].tolist(), strict=True):
                found[row - start][name] = value
        labels = self.labels.at(np.arange(start, stop, dtype=np.int32))
        return list(zip(labels, found, strict=True))


def texts_in(values: NDArray[Any], distinct: bool = False) -> Iterator[str]:
    """In pieces, so that the GIL is not held for long. `distinct` drops repeats within each."""
    for start in range(0, len(values) if values.dtype == object else 0, 2**16):
        piece = values[start : start + 2**16].tolist()
        yield from filter(str.__instancecheck__, {*piece} if distinct else piece)
