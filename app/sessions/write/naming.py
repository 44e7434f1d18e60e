"""The last part of a write to a session with levels: what it did to the clusters' names."""

from functools import partial

import numpy as np
from numpy.typing import NDArray

from app.cluster_names import LEVEL, NO_EVENTS, VERSION, Renaming
from app.graph.arrays import Ints
from app.graph.labels.label_order import rank_groups
from app.memory import budget
from app.sessions.names import Names, rules
from app.sessions.network import Network
from app.sessions.write.tracking import Tracking
from app.sessions.write.transaction import Change, Record

FEW_MEMBERS = 3000  # of the clusters that a write touches at one level, for the event loop
BYTES_PER_MEMBER, BYTES_PER_NAME = 150, 200  # with the event that each name may make
NOBODY: Ints = np.zeros(0, np.int32)


class Naming(Change):
    """It follows the `parts` that change the graph, and then `tracking`."""

    def __init__(self, network: Network, parts: list[Change], tracking: Tracking) -> None:
        assert network.names is not None
        self._network, self._parts, self._tracking = network, parts, tracking
        self._names: Names = network.names
        self._unsettled: int | None = None  # a bit for each level, once the forest is followed
        self._before: tuple[Ints, NDArray[np.int64], list[int]] | None = None
        self._renaming: Renaming | None = None

    def try_apply(self, record: Record) -> bool:
        return self._names.close is not None and self._rename(record, FEW_MEMBERS)

    def apply(self, record: Record) -> None:
        self._rename(record, None)

    def undo(self) -> None:
        names = self._names
        if self._before:
            ids, names.of_vertex[ids], names.last = self._before
        if self._renaming is not None:
            names.log.take_back(len(self._renaming.events))
        if self._unsettled is None:
            names.close = None if len(self._tracking.found) else names.close
        elif names.close:
            names.close.follow(self._tracking.found, names.of_vertex, is_undone=True)

    def commit(self) -> None:
        if self._renaming is not None:
            self._names.log.trim(self._network.capacity.limits.max_cluster_events)

    def as_stored(self) -> Renaming | None:
        return self._renaming

    def _rename(self, record: Record, most: int | None) -> bool:
        """False, with no name changed, if there are more members than `most`."""
        network, names, found = self._network, self._names, self._tracking.found
        moved = [ids for part in self._parts if (ids := part.vertices()) is not None]
        if self._unsettled is None and (len(found) or moved or names.close is None):
            assert network.tracker is not None
            names.fit(len(network.graph.table.degree))
            self._unsettled = names.follow(found, network.tracker.forest)
        new = gone = NOBODY
        if moved:
            ids = np.unique(np.concatenate(moved))
            exists, was_named = network.exist(ids), names.of_vertex[ids, 0] > 0
            new, gone = ids[exists & ~was_named], ids[~exists & was_named]
        walks = {}
        for at in range(len(names.levels)) if self._unsettled or len(new) or len(gone) else ():
            if len(seeds := self._seeds(at, new, gone)) or len(gone):
                assert names.close is not None
                if (walk := names.close.clusters(seeds, at, most or len(names.of_vertex))) is None:
                    return False
                walks[at] = walk
        if walks:
            self._pass_on(record, walks, gone)
        return True

    def _seeds(self, at: int, new: Ints, gone: Ints) -> Ints:
        """A member of each cluster that is not as it was."""
        if not (self._unsettled or 0) >> at & 1:
            return new
        found, sign, level = self._tracking.found, self._names.sign, self._names.levels[at]
        was, is_now = (sign * found[when] <= sign * level for when in ("before", "after"))
        crossed = found[was != is_now]
        seeds = np.concatenate((new, crossed["u"], crossed["v"]))
        return seeds[self._network.exist(seeds)] if len(gone) else seeds

    def _pass_on(self, record: Record, walks: dict[int, tuple[Ints, Ints]], gone: Ints) -> None:
        names, labels, last = self._names, self._network.labels, self._names.last.copy()
        if (most := len(gone) + max(len(members) for members, _ in walks.values())) > FEW_MEMBERS:
            budget.hold(most * (BYTES_PER_MEMBER + BYTES_PER_NAME * len(walks)), margin=True)
        table, renamed, events = names.of_vertex, [], [NO_EVENTS]
        for at, (members, clusters) in walks.items():
            old, rank = table[members, at], partial(rank_groups, labels.table, members)
            given, some = rules.pass_on(old, clusters, table[gone, at], last[at], rank)
            some[:, VERSION], some[:, LEVEL] = record.version, at
            last[at], now = int(given.max(initial=last[at])), given[clusters]
            renamed.append((at, members[now != old], now[now != old]))
            events.append(some)
        ids = np.unique(np.concatenate([gone, *(members for _, members, _ in renamed)]))
        self._before = ids, table[ids], names.last
        table[gone], names.last = 0, last
        for at, members, now in renamed:
            table[members, at] = now
        renaming = Renaming(labels.take(ids), table[ids], last, np.concatenate(events))
        names.log.add(renaming.events)
        self._renaming, record.cluster_events = renaming, renaming.events
