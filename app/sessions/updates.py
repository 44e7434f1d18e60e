"""What a write asks for."""

import math
from array import array
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, NotRequired

import numpy as np
from numpy.typing import NDArray
from typing_extensions import TypedDict

from app.edge_list import EdgeList, Label
from app.graph.edge_table import ABSENT
from app.values.times import Date

Op = Literal["insert", "set", "delete"]
Duplicates = Literal["min", "max", "first", "last", "sum", "error"]


class UpdateFields(TypedDict):
    op: Op
    u: Label
    v: Label
    w: NotRequired[float]
    t: NotRequired[float]


class Update(NamedTuple):
    op: Op
    u: Label
    v: Label
    w: float = ABSENT  # also of an event that came with none
    t: float | None = None

    def as_fields(self) -> UpdateFields:
        fields: UpdateFields = {"op": self.op, "u": self.u, "v": self.v}
        if not math.isnan(self.w):
            fields["w"] = self.w
        if self.t is not None:
            fields["t"] = self.t
        return fields


@dataclass(frozen=True)
class Batch:
    """Updates in order. A row whose weight is ABSENT deletes."""

    edges: EdgeList
    inserts: NDArray[np.bool_]  # rows that must not find their edge already there
    # For a session with a window, the rows that came with no weight, and those whose t is a Date.
    unweighted: NDArray[np.bool_] = field(default_factory=lambda: np.zeros(1, np.bool_))
    dates: NDArray[np.bool_] = field(default_factory=lambda: np.zeros(1, np.bool_))

    @classmethod
    def of(cls, updates: Iterable[UpdateFields]) -> "Batch":
        index: dict[str, int] = {}
        labels: list[Label] = []
        ends, weights, inserts = [], [], []
        for update in updates:
            for label in (update["u"], update["v"]):
                ends.append(number := index.setdefault(str(label), len(labels)))
                if number == len(labels):
                    labels.append(label)
            weights.append(ABSENT if update["op"] == "delete" else update["w"])
            inserts.append(update["op"] == "insert")
        pairs = np.array(ends, np.int32)
        edges = EdgeList(labels, pairs[::2], pairs[1::2], np.array(weights, np.float64))
        return cls(edges, np.array(inserts, np.bool_))

    @classmethod
    def of_events(cls, updates: Iterable[UpdateFields]) -> "Batch":
        """A missing t is NaN, and a missing weight 1."""
        t, unweighted, dates = array("d"), bytearray(), bytearray()

        def noted(update: UpdateFields) -> UpdateFields:
            t.append(ABSENT if (given := update.get("t")) is None else given)
            dates.append(type(given) is Date)
            unweighted.append(update["op"] != "delete" and update.get("w") is None)
            return update | {"w": 1.0} if unweighted[-1] else update

        plain = cls.of(map(noted, updates))
        flags = (np.frombuffer(column, np.bool_) for column in (unweighted, dates))
        return cls(plain.edges.replace(t=np.array(t)), plain.inserts, *flags)

    def __getitem__(self, row: int) -> Update:
        edges, w = self.edges, float(self.edges.w[row])
        op: Op = "insert" if self.inserts[row] else "delete" if np.isnan(w) else "set"
        return Update(op, *edges.ends(row), w)
