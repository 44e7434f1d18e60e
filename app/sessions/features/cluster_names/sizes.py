"""The sizes of the large clusters, so that a write can report them without a walk."""

import numpy as np
from numpy.typing import NDArray

from app.values.cluster_events import (
    KIND,
    LEVEL,
    MERGED,
    NAME,
    NEW,
    PIECE,
    SIZE,
    SPLIT,
    ClusterEvents,
)

LARGE = 500  # a cluster of up to this many is walked as quickly as it is outlined

Entry = tuple[int, int, int]  # a level's index, a name, and its size or 0


class Sizes:
    """Every cluster of more than LARGE members is in it, and no other."""

    def __init__(self, names: NDArray[np.int64]) -> None:
        """Counts those names, which are by vertex and then by level."""
        self.of_level: list[dict[int, int]] = []
        for column in names.T:
            distinct, counts = np.unique(column, return_counts=True)
            kept = (counts > LARGE) & (distinct > 0)
            self.of_level.append(
                dict(zip(distinct[kept].tolist(), counts[kept].tolist(), strict=True))
            )

    def note(self, events: ClusterEvents, replaced: list[Entry]) -> None:
        """A write's. `replaced` gains what `take_back` needs."""
        for start in range(0, len(events), PIECE):
            some = events[start : start + PIECE]
            if len(some) == PIECE:  # of so many, most are the births of small clusters
                kinds = some[:, KIND]
                some = some[(some[:, SIZE] > LARGE) | ((kinds != NEW) & (kinds != SPLIT))]
            for event in some.tolist():
                at, name = event[LEVEL], event[NAME]
                size = event[SIZE] if event[SIZE] > LARGE and event[KIND] != MERGED else 0
                if size != (old := self.of_level[at].get(name, 0)):
                    replaced.append((at, name, old))
                    self._put(at, name, size)

    def take_back(self, replaced: list[Entry]) -> None:
        for entry in reversed(replaced):
            self._put(*entry)

    def _put(self, at: int, name: int, size: int) -> None:
        if size:
            self.of_level[at][name] = size
        else:
            self.of_level[at].pop(name, None)
