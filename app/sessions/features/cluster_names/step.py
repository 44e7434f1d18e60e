"""The last step of a write to a session with levels: what it did to the clusters' names."""

import sys
from collections.abc import Iterable, Iterator
from functools import partial

import numpy as np

from app.graph.arrays import Ints
from app.graph.labels.label_order import rank_groups
from app.sessions.bare_network import BareNetwork
from app.sessions.features.changes.step import Tracking
from app.sessions.features.cluster_names import rules
from app.sessions.features.cluster_names.leaves import added_leaves
from app.sessions.features.cluster_names.outline import Moves, Outline, TooMany
from app.sessions.features.cluster_names.renaming import NOBODY, Outcome, RenamingStep
from app.sessions.features.cluster_names.rules import Numbers
from app.sessions.features.cluster_names.sizes import LARGE, Entry
from app.sessions.features.cluster_names.table import NameTable
from app.sessions.write.record import Record, Step
from app.values.cluster_events import ClusterEvents

FEW_MEMBERS = 3000  # that a write walks at one level, for the event loop
MEMBERS_PER_SEED = 3  # that can be walked in the time that an outline spends on one seed


class Naming(RenamingStep):
    """It follows the `earlier` steps, which change the graph and end with `tracking`."""

    def __init__(
        self, network: BareNetwork, names: NameTable, earlier: list[Step], tracking: Tracking
    ) -> None:
        super().__init__(network, names, tracking)
        self._earlier = earlier
        self._unsettled: int | None = None  # a bit for each level, once the forest is followed
        self._old_sizes: list[Entry] | None = None  # None unless a large cluster may take part

    def try_apply(self, record: Record) -> bool:
        if self._names.close is None:
            return False
        new, gone = self._follow()
        if self._unsettled or len(new) or len(gone):
            try:
                outcomes = list(self._outcomes(new, gone, FEW_MEMBERS))
            except TooMany:
                return False
            self._keep(record, outcomes, new, gone)
        return True

    def apply(self, record: Record) -> None:
        new, gone = self._follow()
        if self._unsettled or len(new) or len(gone):
            self._keep(record, self._outcomes(new, gone, sys.maxsize), new, gone)

    def undo(self) -> None:
        super().undo()
        names = self._names
        names.sizes.take_back(self._old_sizes or [])
        if self._unsettled is None:
            names.close = None if len(self._tracking.found) else names.close
        elif names.close:
            names.close.follow(self._tracking.found, names.of_vertex, is_undone=True)

    def _keep(self, record: Record, outcomes: Iterable[Outcome], new: Ints, gone: Ints) -> None:
        super()._keep(record, outcomes, new, gone)
        if self._old_sizes is not None:
            self._names.sizes.note(self._tracking.cluster_events, self._old_sizes)

    def _follow(self) -> tuple[Ints, Ints]:
        """Brings the close forest up to date. Returns the vertices that came, and that went."""
        network, names, found = self._network, self._names, self._tracking.found
        moved = [ids for step in self._earlier if (ids := step.vertices()) is not None]
        if self._unsettled is None and (len(found) or moved or names.close is None):
            names.fit(len(network.graph.table.degree))
            self._unsettled = names.follow(found, self._tracking.tracker.forest)
        if not moved:
            return NOBODY, NOBODY
        ids = rules.distinct(np.concatenate(moved))
        exists, was_named = network.exist(ids), names.of_vertex[ids, 0] > 0
        return ids[exists & ~was_named], ids[~exists & was_named]

    def _outcomes(self, new: Ints, gone: Ints, most: int) -> Iterator[Outcome]:
        """Raises TooMany if a level needs more members walked than that."""
        names = self._names
        for at in range(len(names.levels)):
            if (self._unsettled or 0) >> at & 1:
                yield self._after_crossings(at, new, gone, most)
            elif len(new) or len(gone):
                yield self._by_walking(at, new, gone, most)

    def _after_crossings(self, at: int, new: Ints, gone: Ints, most: int) -> Outcome:
        """At a level that edges have entered or left. All three ways give the same outcome."""
        names, found = self._names, self._tracking.found
        level, before, after = names.levels[at], found["before"], found["after"]
        within = np.less_equal if names.sign > 0 else np.greater_equal
        was, is_now = within(before, level), within(after, level)
        crossed, has_large = found.compress(was != is_now), bool(names.sizes.of_level[at])
        if has_large and not len(gone) and (outcome := added_leaves(names, at, crossed, new)):
            self._old_sizes = []
            return outcome
        seeds = np.concatenate(
            (new, crossed["u"], crossed["v"])
        )  # a member of each changed cluster
        seeds = seeds[self._network.exist(seeds)] if len(gone) else seeds
        if has_large and self._are_in_large_clusters(seeds, at):
            moves = Moves(found.compress(was > is_now), found.compress(was < is_now), new, gone)
            return self._by_outline(at, Outline(names, at, moves, most), gone)
        return self._by_walking(at, seeds, gone, most)

    def _are_in_large_clusters(self, seeds: Ints, at: int) -> bool:
        """So large that an outline is quicker than a walk."""
        sizes, most = self._names.sizes.of_level[at], MEMBERS_PER_SEED * len(seeds)
        if most >= len(self._names.of_vertex):
            return False
        touched = sizes.keys() & {*self._names.of_vertex[seeds, at].data}
        return sum(sizes[name] for name in touched) > most

    def _by_walking(self, at: int, seeds: Ints, gone: Ints, most: int) -> Outcome:
        close = self._names.close
        assert close is not None
        if (walk := close.clusters(seeds, at, min(most, len(self._names.of_vertex)))) is None:
            raise TooMany
        if len(walk[0]) + len(gone) > LARGE:
            self._old_sizes = []
        old, now, last, events = self._pass_on(at, *walk, gone)
        differs = now != old
        return Outcome(at, walk[0][differs], now[differs], last, events)

    def _by_outline(self, at: int, outline: Outline, gone: Ints) -> Outcome:
        self._old_sizes, members = [], outline.members
        old, now, last, events = self._pass_on(at, members, outline.clusters, gone, outline.counts)
        differs = now != old
        renamed, given = members[differs], now[differs]
        for place, rest in enumerate(outline.rests, len(members) - len(outline.rests)):
            if differs[place]:  # it has merged into a lower name
                self._take_room(rest.size)
                others = outline.members_of(rest)
                others = others[others != members[place]]
                renamed = np.concatenate((renamed, others))
                given = np.concatenate((given, np.full(len(others), now[place])))
        return Outcome(at, renamed, given, last, events)

    def _pass_on(
        self, at: int, members: Ints, clusters: Ints, gone: Ints, counts: Numbers | None = None
    ) -> tuple[Numbers, Numbers, int, ClusterEvents]:
        """The members' names before and after, the greatest name so far, and the events."""
        self._take_room(len(members))
        table, last = self._names.of_vertex, self._names.last[at]
        old, rank = table[members, at], partial(rank_groups, self._network.labels.table, members)
        given, events = rules.pass_on(old, clusters, table[gone, at], last, rank, counts)
        return old, given[clusters], int(given.max(initial=last)), events

    def _take_room(self, members: int) -> None:
        if members > FEW_MEMBERS:
            self._tracking.take_room(members)
