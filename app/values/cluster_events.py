"""What happened to named clusters: what sessions and replies share."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

KINDS = "new", "shrank", "grew", "merged", "split", "gone"
NEW, SHRANK, GREW, MERGED, SPLIT, GONE = range(len(KINDS))
OTHER = {MERGED: "into", SPLIT: "from"}

# A row for each event. `level` is an index, and `kind` one into KINDS. The last field is the other
# name of a merge or a split, and otherwise the cluster's size before the write.
# A write holds its own in 32 bits where they fit, since it can make millions.
ClusterEvents = NDArray[np.signedinteger[Any]]
FIELDS = VERSION, LEVEL, NAME, SIZE, KIND, OTHER_NAME = range(6)
SIZE_BEFORE = OTHER_NAME
NO_EVENTS: ClusterEvents = np.zeros((0, len(FIELDS)), np.int64)
PIECE = 2000


def as_fields(events: ClusterEvents, levels: Sequence[float]) -> Iterator[dict[str, Any]]:
    for start in range(0, len(events), PIECE):
        for version, level, name, size, kind, other in events[start : start + PIECE].tolist():
            fields = {"version": version, "level": levels[level], "name": name, "size": size}
            yield fields | {"event": KINDS[kind]} | ({OTHER[kind]: other} if kind in OTHER else {})
