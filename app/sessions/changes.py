"""What a network's writes did, to be stored or undone."""

import numpy as np

from app.edge_list import EdgeList, Label
from app.graph.arrays import Floats
from app.sessions.updates import Batch, UpdateFields


class Changes:
    """Labels in it are spelled as the network showed them at the time."""

    def __init__(self) -> None:
        self._done: list[tuple[EdgeList, Floats]] = []  # each with its rows' earlier weights
        self._singles: list[UpdateFields] = []
        self._singles_before: list[float] = []

    def note_one(self, u: Label, v: Label, w: float, previous: float) -> None:
        # A frame has one spelling per vertex, and only a deletion lets a spelling change.
        self._singles.append({"op": "set", "u": u, "v": v, "w": w})
        self._singles_before.append(previous)
        if w != w:
            self._gather()

    def note(self, edges: EdgeList, previous: Floats) -> None:
        self._gather()
        self._done.append((edges, previous))

    def forward(self) -> list[EdgeList]:
        self._gather()
        return [edges for edges, _ in self._done]

    def backward(self) -> list[EdgeList]:
        self._gather()
        return [
            EdgeList(edges.packed, edges.u[::-1], edges.v[::-1], previous[::-1])
            for edges, previous in reversed(self._done)
        ]

    def _gather(self) -> None:
        if self._singles:
            self._done.append((Batch.of(self._singles).edges, np.array(self._singles_before)))
            self._singles, self._singles_before = [], []
