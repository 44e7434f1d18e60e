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

    def __post_init__(self) -> None:
        # A read-only or strided array is another type to Numba, and would make a request compile.
        for name, dtype in (("u", np.int32), ("v", np.int32), ("w", np.float64)):
            object.__setattr__(self, name, np.require(getattr(self, name), dtype, ["C", "A", "W"]))

    def __len__(self) -> int:
        return len(self.w)
