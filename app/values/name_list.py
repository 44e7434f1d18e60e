"""Clusters' names as a user's table has them: what a file hands to a session."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from app.values.packed_labels import PackedLabels


@dataclass(frozen=True)
class NameList:
    """No two labels name the same vertex."""

    labels: PackedLabels
    names: dict[int, NDArray[np.int64]]  # by a level's index and then by label; 0 for no name

    def __len__(self) -> int:
        return self.labels.size
