"""What a write asks for."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, NamedTuple, NotRequired

import numpy as np
from numpy.typing import NDArray
from typing_extensions import TypedDict

from app.edge_list import EdgeList, Label
from app.graph.edge_table import ABSENT

Op = Literal["insert", "set", "delete"]
Duplicates = Literal["min", "max", "first", "last", "sum", "error"]


class Update(NamedTuple):
    op: Op
    u: Label
    v: Label
    w: float = ABSENT


class UpdateFields(TypedDict):
    op: Op
    u: Label
    v: Label
    w: NotRequired[float]


@dataclass(frozen=True)
class Batch:
    """Updates in order. A row whose weight is ABSENT deletes."""

    edges: EdgeList
    inserts: NDArray[np.bool_]  # rows that must not find their edge already there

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

    def __getitem__(self, row: int) -> Update:
        edges, w = self.edges, float(self.edges.w[row])
        op: Op = "insert" if self.inserts[row] else "delete" if np.isnan(w) else "set"
        return Update(op, *edges.ends(row), w)
