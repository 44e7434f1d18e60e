"""Places in the list of edges that stay valid when the edges are renumbered."""

import numpy as np
from numpy.typing import NDArray

from app.graph.arrays import Ints


class Cursors:
    """Cursors rise with edge numbers, and an edge keeps its own for as long as it lives."""

    def __init__(self, first: NDArray[np.int64] | None = None) -> None:
        # Those of the first edge numbers. The later ones count on from the last of these.
        self._first = np.zeros(1, np.int64) if first is None or not len(first) else first

    def of(self, edges: Ints) -> NDArray[np.int64]:
        listed = np.minimum(edges, len(self._first) - 1)
        return self._first[listed] + (edges - listed)

    def edge_at(self, cursor: int) -> int:
        """The lowest edge number whose cursor is this one or later."""
        beyond = max(cursor - int(self._first[-1]) - 1, 0)
        return int(np.searchsorted(self._first, cursor)) + beyond
