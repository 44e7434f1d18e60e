"""Clusters' names and what happened to them: what sessions, replies and the store share."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from app.values.packed_labels import PackedLabels

KINDS = "new", "shrank", "grew", "merged", "split", "gone"
NEW, SHRANK, GREW, MERGED, SPLIT, GONE = range(len(KINDS))
OTHER = {MERGED: "into", SPLIT: "from"}

# A row for each event. `level` is an index, `kind` one into KINDS, and `other` a name or 0.
# A write holds its own in 32 bits where they fit, since it can make millions.
Events = NDArray[np.signedinteger[Any]]
FIELDS = VERSION, LEVEL, NAME, SIZE, KIND, OTHER_NAME = range(6)
NO_EVENTS: Events = np.zeros((0, len(FIELDS)), np.int64)
PIECE = 2000


@dataclass(frozen=True)
class Renaming:
    """What a write did to a session's names, or all of them."""

    labels: PackedLabels
    names: NDArray[np.int64]  # by label and then by level; 0 for a vertex that has gone
    last: list[int]  # by level: the greatest name that has been given
    events: Events
    dropped: tuple[int, int] = (0, 0)  # how many events came before those, and the last's version

    def __len__(self) -> int:
        return self.labels.size + len(self.events)


def as_fields(events: Events, levels: Sequence[float]) -> Iterator[dict[str, Any]]:
    for start in range(0, len(events), PIECE):
        for version, level, name, size, kind, other in events[start : start + PIECE].tolist():
            fields = {"version": version, "level": levels[level], "name": name, "size": size}
            yield fields | {"event": KINDS[kind]} | ({OTHER[kind]: other} if other else {})
