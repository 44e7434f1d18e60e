"""Which updates a session refuses, and in what words."""

import json
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from app.edge_list import Label
from app.errors import (
    EdgeExists,
    EdgeNotFound,
    SelfLoop,
    SpanweightError,
    VertexCountExceeded,
    VertexNotFound,
    WeightOutOfRange,
)
from app.graph.arrays import Floats, Ints
from app.sessions.config import SessionConfig
from app.sessions.updates import Batch, Update
from app.values.weights import LARGEST_WEIGHT

# Given a row's index and a refusal, says in it where that row came from.
Locate = Callable[[int, SpanweightError], SpanweightError]


def quoted(label: Label) -> str:
    text = json.dumps(label, ensure_ascii=False)
    return text if len(text) <= 80 else text[:79] + "…"


def number(value: float) -> str:
    return repr(float(value)).removesuffix(".0")


def no_vertex(label: Label) -> VertexNotFound:
    return VertexNotFound(f"No edge ends at {quoted(label)}, and no such vertex is kept.")


def in_batch(row: int, error: SpanweightError) -> SpanweightError:
    return error.at(f"Update {row}", index=row)


class Rules:
    def __init__(self, config: SessionConfig) -> None:
        self._lightest, self._heaviest = config.weight_range()
        self._most_vertices = config.vertex_count
        self._needs_range = config.needs_range

    def check(self, update: Update, previous: float, vertices: int) -> None:
        """`previous` is the pair's weight before the update, `vertices` the count after it."""
        op, u, v, w, _ = update
        if str(u) == str(v):
            raise SelfLoop(f"Both ends are {quoted(u)}; an edge joins two different vertices.")
        if w < self._lightest or w > self._heaviest:
            raise self._out_of_range(w)
        if op == "insert" and not math.isnan(previous):
            raise EdgeExists(
                f"{quoted(u)} and {quoted(v)} already have an edge, of weight {number(previous)}. "
                "Use PUT, or the op `set`, to change it."
            )
        if op == "delete" and math.isnan(previous):
            raise EdgeNotFound(f"There is no edge between {quoted(u)} and {quoted(v)} to delete.")
        self.check_vertices(vertices)

    def faults(self, batch: Batch, previous: Floats, vertices: Ints) -> NDArray[np.bool_]:
        """The updates that `check` would refuse."""
        edges, absent = batch.edges, np.isnan(previous)
        faulty: NDArray[np.bool_] = edges.u == edges.v
        faulty |= (edges.w < self._lightest) | (edges.w > self._heaviest)
        faulty |= (batch.inserts & ~absent) | (np.isnan(edges.w) & absent)
        if self._most_vertices is not None:
            faulty |= vertices > self._most_vertices
        return faulty

    def check_batch(self, batch: Batch, previous: Floats, vertices: Ints, locate: Locate) -> None:
        """Raise what `check` would for the first update at fault."""
        if (faulty := self.faults(batch, previous, vertices)).any():
            row = int(faulty.argmax())
            try:
                self.check(batch[row], float(previous[row]), int(vertices[row]))
            except SpanweightError as error:
                raise locate(row, error) from None

    def check_weights(self, weights: Floats, locate: Locate) -> None:
        """Refuse a graph's weights, naming the range that would hold them all. NaN is no weight."""
        faulty = (weights < self._lightest) | (weights > self._heaviest)
        if faulty.any():
            row = int(faulty.argmax())
            span = float(np.nanmin(weights)), float(np.nanmax(weights))
            raise locate(row, self._out_of_range(float(weights[row]), span))

    def check_vertices(self, vertices: int) -> None:
        if self._most_vertices is not None and vertices > self._most_vertices:
            raise VertexCountExceeded(
                f"This would make {vertices} vertices, and the session's vertex_count is "
                f"{self._most_vertices}. Create a session with a larger one, or with none."
            )

    def _out_of_range(self, w: float, span: tuple[float, float] | None = None) -> WeightOutOfRange:
        low, high = span or (w, w)
        detail = (
            f"The weight {number(w)} is outside this session's range, w_min = "
            f"{number(self._lightest)} to W = {number(self._heaviest)}. "
        )
        fields: dict[str, Any] = {"w_min": self._lightest, "W": self._heaviest}
        if span and math.isfinite(high - low):
            fields["fits"] = {"w_min": low, "W": high}
            detail += f"These weights need w_min = {number(low)} and W = {number(high)}. "
        if max(-low, high) > LARGEST_WEIGHT:
            detail += "No session takes a magnitude above 1e100; scale the weights down."
        elif not self._needs_range:
            detail += "Create a session with a wider range, or with no w_min and W."
        elif low <= 0:
            detail += "This algorithm's w_min must be positive; zero and negative weights need "
            detail += 'a session with "algorithm": "adaptive" or "exact".'
        else:
            detail += "Create a session with a wider range, or with "
            detail += '"algorithm": "adaptive" or "exact".'
        return WeightOutOfRange(detail, **fields)
