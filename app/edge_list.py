"""Edges under their users' labels: what files, requests and sessions hand to one another."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from app.values.lazy import lazy
from app.values.packed_labels import Label, PackedLabels

__all__ = ["EdgeList", "Label"]


class _Labels:
    """A field that takes a list or packed labels, and makes the list only when it is read."""

    def __set__(self, edges: "EdgeList", labels: list[Label] | PackedLabels) -> None:
        vars(edges)["packed" if isinstance(labels, PackedLabels) else "_list"] = labels

    def __get__(self, edges: "EdgeList | None", owner: Any = None) -> list[Label]:
        if edges is None:
            raise AttributeError  # which tells the dataclass that there is no default
        if "_list" not in vars(edges):
            vars(edges)["_list"] = edges.packed.unpacked()
        labels: list[Label] = vars(edges)["_list"]
        return labels


@dataclass(frozen=True)
class EdgeList:
    """Row i joins `labels[u[i]]` and `labels[v[i]]`. No two labels name the same vertex.

    With `t`, the rows are events, and `clock` may be a time that has come after them.
    """

    labels: _Labels = _Labels()
    u: NDArray[np.int32]  # type: ignore[misc]
    v: NDArray[np.int32]  # type: ignore[misc]
    w: NDArray[np.float64]  # type: ignore[misc]
    t: NDArray[np.float64] | None = None
    clock: float = -math.inf

    def __post_init__(self) -> None:
        # A read-only or strided array is another type to Numba, and would make a request compile.
        for name, dtype in zip("uvwt", (np.int32, np.int32, np.float64, np.float64), strict=True):
            if (column := getattr(self, name)) is not None:
                object.__setattr__(self, name, np.require(column, dtype, ["C", "A", "W"]))

    def __len__(self) -> int:
        return len(self.w)

    @lazy
    def packed(self) -> PackedLabels:
        return PackedLabels.of(self.labels)

    def ends(self, row: int) -> tuple[Label, Label]:
        return self.packed.label(self.u[row]), self.packed.label(self.v[row])

    @classmethod
    def joined(cls, parts: Sequence["EdgeList"]) -> "EdgeList":
        """One or more that share their labels, one after the other."""
        names = "uvw" if parts[0].t is None else "uvwt"
        columns = {name: np.concatenate([getattr(part, name) for part in parts]) for name in names}
        return parts[0].replace(**columns)

    def take(self, rows: NDArray[Any] | slice) -> "EdgeList":
        """Those rows, by index or by flag, among the same labels."""
        t = None if self.t is None else self.t[rows]
        return EdgeList(self.packed, self.u[rows], self.v[rows], self.w[rows], t, self.clock)

    def replace(self, **fields: Any) -> "EdgeList":
        """As `dataclasses.replace`, which would unpack the labels."""
        own = {name: getattr(self, name) for name in ("u", "v", "w", "t", "clock")}
        return EdgeList(fields.pop("labels", self.packed), **own | fields)
