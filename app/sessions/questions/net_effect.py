"""What a run of events at one level did to each cluster, all told."""

from typing import NamedTuple

import numpy as np

from app.sessions.features.cluster_names.rules import Numbers
from app.values.cluster_events import (
    KIND,
    MERGED,
    NAME,
    NEW,
    OTHER_NAME,
    SIZE,
    SIZE_BEFORE,
    SPLIT,
    ClusterEvents,
)


class NetEffect(NamedTuple):
    """On each name that has an event, ascending. An *old* name is one from before the events."""

    names: Numbers
    sizes: Numbers  # 0 if it has gone or merged
    sizes_before: Numbers  # 0 unless it is old. Of one that has merged, only that much is known
    sources: Numbers  # the old name that it split from, perhaps by way of others; or 0
    heirs: Numbers  # the name that it has become part of, perhaps by way of others; or its own


def net_effect(events: ClusterEvents) -> NetEffect:
    """Any name that an event speaks of has an event of its own in that write."""
    events = events[events[:, NAME].argsort(kind="stable")].astype(np.int64, copy=False)
    names, starts, counts = np.unique(events[:, NAME], return_index=True, return_counts=True)
    first, last = events[starts], events[starts + counts - 1]
    is_split, has_merged = first[:, KIND] == SPLIT, last[:, KIND] == MERGED
    is_old = ~is_split & (first[:, KIND] != NEW)
    before = np.where(first[:, KIND] == MERGED, first[:, SIZE], first[:, SIZE_BEFORE])
    before[~is_old] = 0
    origins = _ends_of_chains(names, np.where(is_split, first[:, OTHER_NAME], names))
    heirs = _ends_of_chains(names, np.where(has_merged, last[:, OTHER_NAME], names))
    sources = np.where(is_split & is_old[origins], names[origins], 0)
    sizes = np.where(has_merged, 0, last[:, SIZE])
    return NetEffect(names, sizes, before, sources, names[heirs])


def _ends_of_chains(names: Numbers, links: Numbers) -> Numbers:
    """As indexes. Each name links to a lower one, or to itself at a chain's end."""
    ends = names.searchsorted(links)
    while ((further := ends[ends]) != ends).any():
        ends = further
    return ends
