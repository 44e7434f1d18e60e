"""The last step of a write to a session with levels: what it did to the clusters' names."""

from collections.abc import Iterable, Iterator
from functools import partial

import numpy as np
from numpy.typing import NDArray

from app.graph.arrays import Ints
from app.graph.labels.label_order import rank_groups
from app.sessions.bare_network import BareNetwork
from app.sessions.features.changes.step import Tracking
from app.sessions.features.cluster_names import rules
from app.sessions.features.cluster_names.frames import Renaming
from app.sessions.features.cluster_names.table import NameTable
from app.sessions.write.record import Record, Step
from app.values.cluster_events import FIELDS, LEVEL, VERSION

FEW_MEMBERS = 3000  # of the clusters that a write touches at one level, for the event loop
NOBODY: Ints = np.zeros(0, np.int32)

# A level, and there the members of the clusters that a write touches, and each one's cluster.
Walk = tuple[int, Ints, Ints]


class _TooMany(Exception):
    """Members, for the event loop."""


class Naming(Step):
    """It follows the `earlier` steps, which change the graph and end with `tracking`."""

    def __init__(
        self, network: BareNetwork, names: NameTable, earlier: list[Step], tracking: Tracking
    ) -> None:
        self._network, self._names = network, names
        self._earlier, self._tracking = earlier, tracking
        self._unsettled: int | None = None  # a bit for each level, once the forest is followed
        self._last = self._names.last
        self._old_names: list[tuple[int, Ints, NDArray[np.int64]]] = []  # a level, and its vertices
        self._most_events = network.capacity.limits.max_cluster_events
        self._renaming: Renaming | None = None

    def try_apply(self, record: Record) -> bool:
        if self._names.close is None:
            return False
        new, gone = self._follow()
        if self._unsettled or len(new) or len(gone):
            try:
                walks = list(self._walks(new, gone, FEW_MEMBERS))
            except _TooMany:
                return False
            self._pass_on(record, walks, gone)
        return True

    def apply(self, record: Record) -> None:
        new, gone = self._follow()
        if self._unsettled or len(new) or len(gone):
            self._pass_on(record, self._walks(new, gone, len(self._names.of_vertex)), gone)

    def undo(self) -> None:
        names = self._names
        for at, ids, old in self._old_names:
            names.of_vertex[ids, at] = old
        names.last = self._last
        if self._renaming is not None:
            names.log.take_back(self._renaming.events, self._most_events)
        if self._unsettled is None:
            names.close = None if len(self._tracking.found) else names.close
        elif names.close:
            names.close.follow(self._tracking.found, names.of_vertex, is_undone=True)

    def commit(self) -> None:
        if self._renaming is not None:
            self._names.log.trim(self._renaming.events, self._most_events)

    def as_stored(self) -> Renaming | None:
        return self._renaming

    def _follow(self) -> tuple[Ints, Ints]:
        """Brings the close forest up to date. Returns the vertices that came, and that went."""
        network, names, found = self._network, self._names, self._tracking.found
        moved = [ids for step in self._earlier if (ids := step.vertices()) is not None]
        if self._unsettled is None and (len(found) or moved or names.close is None):
            names.fit(len(network.graph.table.degree))
            self._unsettled = names.follow(found, self._tracking.tracker.forest)
        if not moved:
            return NOBODY, NOBODY
        ids = np.unique(np.concatenate(moved))
        exists, was_named = network.exist(ids), names.of_vertex[ids, 0] > 0
        return ids[exists & ~was_named], ids[~exists & was_named]

    def _walks(self, new: Ints, gone: Ints, most: int) -> Iterator[Walk]:
        close = self._names.close
        assert close is not None
        for at in range(len(self._names.levels)):
            if len(seeds := self._seeds(at, new, gone)) or len(gone):
                if (walk := close.clusters(seeds, at, most)) is None:
                    raise _TooMany
                yield at, *walk

    def _seeds(self, at: int, new: Ints, gone: Ints) -> Ints:
        """A member of each cluster that is not as it was."""
        if not (self._unsettled or 0) >> at & 1:
            return new
        found, sign, level = self._tracking.found, self._names.sign, self._names.levels[at]
        was, is_now = (sign * found[when] <= sign * level for when in ("before", "after"))
        crossed = found[was != is_now]
        seeds = np.concatenate((new, crossed["u"], crossed["v"]))
        return seeds[self._network.exist(seeds)] if len(gone) else seeds

    def _pass_on(self, record: Record, walks: Iterable[Walk], gone: Ints) -> None:
        """One level at a time, keeping of each only its events and what an undo needs."""
        names, labels = self._names, self._network.labels
        table, last = names.of_vertex, names.last.copy()
        is_narrow = max(record.version, max(last) + len(table)) < 2**31
        events = np.empty((0, len(FIELDS)), np.int32 if is_narrow else np.int64)
        for at, members, clusters in walks:
            if len(members) > FEW_MEMBERS:
                self._tracking.take_room(len(members))
            old, withdrawn = table[members, at], table[gone, at]
            rank = partial(rank_groups, labels.table, members)
            given, some = rules.pass_on(old, clusters, withdrawn, last[at], rank)
            some[:, VERSION], some[:, LEVEL] = record.version, at
            last[at], now = int(given.max(initial=last[at])), given[clusters]
            differs = now != old
            renamed = members[differs]
            self._old_names.append((at, renamed, old[differs]))
            table[renamed, at] = now[differs]
            if len(gone):
                self._old_names.append((at, gone, withdrawn))
                table[gone, at] = 0
            start = len(events)
            events.resize((start + len(some), len(FIELDS)), refcheck=False)  # with no second copy
            events[start:] = some
        if self._old_names:
            ids = np.unique(np.concatenate([ids for _, ids, _ in self._old_names]))
            renaming = Renaming(labels.take(ids), table[ids], last, events)
            names.log.add(events, self._most_events)
            self._renaming, names.last, self._tracking.cluster_events = renaming, last, events
