"""The three rules by which names pass from the clusters before a write to those after it.

A *piece* is the members that an old cluster and a new one share. Vertices that are new make
pieces under the name 0.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.graph.arrays import Ints
from app.values.cluster_events import (
    FIELDS,
    GONE,
    GREW,
    MERGED,
    NAME,
    NEW,
    SHRANK,
    SPLIT,
    ClusterEvents,
)

Numbers = NDArray[np.int64]
# Given each member's group and the count of groups: their places by their smallest labels.
Rank = Callable[[NDArray[np.intp], int], Ints]


class Pieces(NamedTuple):
    """In the order of their old names. Of one name the heir comes first: that is rule 1."""

    name: Numbers
    cluster: Numbers
    size: Numbers
    rank: Ints


def pass_on(
    old: Numbers,
    clusters: Ints,
    withdrawn: Numbers,
    last: int,
    rank: Rank,
    counts: Numbers | None = None,
) -> tuple[Numbers, ClusterEvents]:
    """Each new cluster's name, and the events, whose version and level are left 0.

    `old` and `clusters` are by member, and hold all that remain of any old cluster among them.
    `withdrawn` has the name of each vertex that has gone, and `last` is the greatest ever given.
    With `counts`, each member stands for that many.
    """
    sizes = _tally(clusters, counts)
    pieces = _pieces(old, clusters, len(sizes), last, rank, counts)
    name, cluster = pieces.name, pieces.cluster
    heirs = _firsts(name)
    totals = np.add.reduceat(pieces.size, heirs)
    if len(name) and not name[0]:
        heirs, totals = heirs[1:], totals[1:]

    names = np.zeros(len(sizes), np.int64)
    names[cluster[heirs[::-1]]] = name[heirs[::-1]]  # rule 2: the lowest is assigned last
    keeps = names[cluster[heirs]] == name[heirs]
    kept, merged = heirs[keeps], heirs[~keeps]
    events: list[tuple[Any, ...]] = [
        (name[merged], pieces.size[merged], MERGED, names[cluster[merged]])
    ]

    if not names.all():
        fresh, source = _unnamed(pieces, names)
        names[fresh] = last + 1 + np.arange(len(fresh))  # rule 3
        events.append((names[fresh], sizes[fresh], np.where(source, SPLIT, NEW), source))

    before = totals[keeps]
    if len(withdrawn):
        withdrawn = np.sort(withdrawn)
        before += _counts(withdrawn, name[kept])
        lost = distinct(withdrawn)
        lost = lost[_counts(name, lost) == 0]
        events.append((lost, 0, GONE, _counts(withdrawn, lost)))
    after, stayed = sizes[cluster[kept]], pieces.size[kept]
    # A cluster that has swapped members, and is as large as it was, did both.
    shrank, grew = (stayed < before) & (after <= before), (stayed < after) & (after >= before)
    events.append((name[kept[shrank]], after[shrank], SHRANK, before[shrank]))
    events.append((name[kept[grew]], after[grew], GREW, before[grew]))
    return names, _by_name(events)


def _pieces(
    old: Numbers, clusters: Ints, count: int, last: int, rank: Rank, counts: Numbers | None
) -> Pieces:
    known = None
    if (last + 1) * count >= 2**63:  # names from a user's table may be too long for one key
        known, old = np.unique(old, return_inverse=True)
    keys = old * count + clusters
    each = distinct(keys)
    of_member = each.searchsorted(keys)
    sizes, ranks = _tally(of_member, counts), rank(of_member, len(each))
    names, within = np.divmod(each, max(count, 1))
    names = names if known is None else known[names]
    order = np.lexsort((ranks, -sizes, names))
    return Pieces(names[order], within[order], sizes[order], ranks[order])


def _unnamed(pieces: Pieces, names: Numbers) -> tuple[Numbers, Numbers]:
    """Those clusters by their smallest labels, and the old name that gave each the most, or 0."""
    name, cluster, size, rank = (column[names[pieces.cluster] == 0] for column in pieces)
    by_rank = np.lexsort((rank, cluster))
    starts = _firsts(cluster[by_rank])
    smallest, largest = by_rank[starts], np.lexsort((name, -size, name == 0, cluster))[starts]
    order = rank[smallest].argsort()
    return cluster[smallest[order]], name[largest[order]]


def distinct(values: NDArray[Any]) -> NDArray[Any]:
    """As `np.unique`, which takes several times as long."""
    if len(values) < 2:
        return values
    values = np.sort(values)
    return values[_firsts(values)]


def _firsts(values: Numbers) -> NDArray[np.intp]:
    """Where each run of equal values starts."""
    is_first = np.empty(len(values), np.bool_)
    is_first[:1] = True
    np.not_equal(values[1:], values[:-1], out=is_first[1:])
    return is_first.nonzero()[0]


def _tally(groups: NDArray[Any], counts: Numbers | None) -> Numbers:
    return np.bincount(groups, counts).astype(np.int64, copy=False)


def _counts(values: Numbers, wanted: Numbers) -> NDArray[np.intp]:
    """Needs the values in order."""
    return values.searchsorted(wanted, "right") - values.searchsorted(wanted)


def _by_name(parts: list[tuple[Any, ...]]) -> ClusterEvents:
    events, start = np.zeros((sum(len(part[0]) for part in parts), len(FIELDS)), np.int64), 0
    for part in parts:
        for field, column in enumerate(part if len(part[0]) else (), NAME):
            events[start : start + len(part[0]), field] = column
        start += len(part[0])
    return events[events[:, NAME].argsort(kind="stable")]
