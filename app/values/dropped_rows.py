"""The rows of a file that lie beyond `drop_above` or `drop_below`.

A reader leaves them out, so that memory follows the close pairs. Some of them may yet decide a
pair's weight, so it also hands over a way to go through every row again.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.edge_list import EdgeList
from app.values.packed_labels import PackedLabels

PIECE = 2**18  # rows


class Piece(NamedTuple):
    """Some of a file's rows."""

    edges: EdgeList
    lines: NDArray[np.int64] | None  # of each row, if the format has lines

    def line_of(self, row: int) -> int | None:
        return None if self.lines is None else int(self.lines[row])


class AllRows(NamedTuple):
    """Every row of a file, dropped or not. The pieces are in order, and share these labels."""

    labels: PackedLabels
    pieces: Callable[[], Iterator[Piece]]

    @classmethod
    def of(cls, edges: EdgeList, lines: NDArray[np.int64] | None) -> "AllRows":
        def pieces() -> Iterator[Piece]:
            for start in range(0, len(edges), PIECE):
                part = slice(start, start + PIECE)
                yield Piece(edges.take(part), None if lines is None else lines[part])

        return cls(edges.packed, pieces)

    def chosen(self, choose: Callable[[EdgeList], NDArray[np.bool_]]) -> Piece:
        """The rows that `choose` flags in each piece. Events keep the latest time of any row."""
        parts, lines, clock = [], [], -math.inf
        for edges, numbers in self.pieces():
            flags = choose(edges)
            parts.append(edges.take(flags))
            if numbers is not None:
                lines.append(numbers[flags])
            if edges.t is not None:
                clock = float(edges.t.max(initial=max(clock, edges.clock)))
        joined = EdgeList.joined(parts).replace(clock=clock)
        return Piece(joined, np.concatenate(lines) if lines else None)
