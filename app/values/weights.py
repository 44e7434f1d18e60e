"""The range of all weights, and the part of it that an import keeps."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

LARGEST_WEIGHT = 1e100


class Bounds(NamedTuple):
    """The weights that make an edge, both bounds included."""

    low: float = -math.inf
    high: float = math.inf

    def exclude(self, weights: NDArray[np.float64]) -> NDArray[np.bool_]:
        """False for NaN, which is no weight."""
        return (weights < self.low) | (weights > self.high)


NO_BOUNDS = Bounds()
