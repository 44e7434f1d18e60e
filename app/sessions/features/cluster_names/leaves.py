"""The commonest write to a large cluster, in which the rules have nothing to decide."""

from collections import Counter

import numpy as np

from app.graph.arrays import Ints, Records
from app.sessions.features.cluster_names.renaming import Outcome
from app.sessions.features.cluster_names.table import NameTable
from app.values.cluster_events import GREW


def added_leaves(names: NameTable, at: int, crossed: Records, new: Ints) -> Outcome | None:
    """None unless each new vertex hangs from a large cluster, and those are all the edges.

    `crossed` are the differences that entered the level or left it. Needs that no vertex has gone.
    """
    if len(crossed) != len(new):
        return None
    column, sizes, homes = names.of_vertex[:, at], names.sizes.of_level[at], dict[int, int]()
    for u, v in zip(crossed["u"].tolist(), crossed["v"].tolist(), strict=True):
        of_u, of_v = column.item(u), column.item(v)
        leaf, name = (v, of_u) if of_u else (u, of_v)
        if (of_u and of_v) or name not in sizes or leaf in homes:
            return None
        homes[leaf] = name
    events = [
        (0, at, name, sizes[name] + count, GREW, sizes[name])
        for name, count in sorted(Counter(homes.values()).items())
    ]
    leaves, given = np.array([*homes], np.int32), np.array([*homes.values()], np.int64)
    return Outcome(at, leaves, given, names.last[at], np.array(events, np.int64))
