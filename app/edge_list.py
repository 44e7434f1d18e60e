"""Edges under their users' labels: what files, requests and sessions hand to one another."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

# A vertex is identified by `str(label)`: 7 and "7" are one vertex, "007" is another.
Label = int | str


@dataclass(frozen=True)
class EdgeList:
    """Row i joins `labels[u[i]]` and `labels[v[i]]`. No two labels name the same vertex."""

    labels: list[Label]
    u: NDArray[np.int32]
    v: NDArray[np.int32]
    w: NDArray[np.float64]

    def __len__(self) -> int:
        return len(self.w)
