"""What the steps that change names share: keeping the new ones, and taking them back."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from app.graph.arrays import Ints
from app.sessions.bare_network import BareNetwork
from app.sessions.features.changes.step import Tracking
from app.sessions.features.cluster_names.frames import Renaming
from app.sessions.features.cluster_names.rules import Numbers, distinct
from app.sessions.features.cluster_names.table import NameTable
from app.sessions.write.record import Record, Step
from app.values.cluster_events import FIELDS, LEVEL, VERSION, ClusterEvents

NOBODY: Ints = np.zeros(0, np.int32)


class Outcome(NamedTuple):
    """Of the rules at one level. Working it out changes nothing."""

    at: int
    renamed: Ints
    names: Numbers  # theirs
    last: int
    events: ClusterEvents


class RenamingStep(Step):
    def __init__(self, network: BareNetwork, names: NameTable, tracking: Tracking) -> None:
        self._network, self._names, self._tracking = network, names, tracking
        self._last, self._log = names.last, names.log
        self._old_names: list[tuple[int, Ints, Numbers]] = []  # a level, and its vertices
        self._old_arrivals: tuple[Ints, Numbers] | None = None
        self._most_events = network.capacity.limits.max_cluster_events
        self._renaming: Renaming | None = None

    def undo(self) -> None:
        names = self._names
        for at, ids, old in self._old_names:
            names.of_vertex[ids, at] = old
        if self._old_arrivals:
            names.arrivals[self._old_arrivals[0]] = self._old_arrivals[1]
        names.last = self._last
        if self._renaming is not None:
            self._log.take_back(self._renaming.events, self._most_events)

    def commit(self) -> None:
        if self._renaming is not None:
            self._log.trim(self._renaming.events, self._most_events)

    def as_stored(self) -> Renaming | None:
        return self._renaming

    def _keep(self, record: Record, outcomes: Iterable[Outcome], new: Ints, gone: Ints) -> None:
        """One level at a time, keeping of each only its events and what an undo needs."""
        names, log = self._names, self._log
        table, last = names.of_vertex, names.last.copy()
        is_narrow = max(record.version, max(last) + len(table)) < 2**31
        events = np.empty((0, len(FIELDS)), np.int32 if is_narrow else np.int64)
        for at, renamed, given, greatest, some in outcomes:
            last[at] = greatest
            some[:, VERSION], some[:, LEVEL] = record.version, at
            self._old_names.append((at, renamed, table[renamed, at]))
            table[renamed, at] = given
            if len(gone):
                self._old_names.append((at, gone, table[gone, at]))
                table[gone, at] = 0
            start = len(events)
            events.resize((start + len(some), len(FIELDS)), refcheck=False)  # with no second copy
            events[start:] = some
        if len(new):
            self._old_arrivals = new, names.arrivals[new]
            names.arrivals[new] = record.version
        if self._old_names:
            ids = distinct(np.concatenate([new, *(ids for _, ids, _ in self._old_names)]))
            labels = self._network.labels.take(ids)
            renaming = Renaming(labels, table[ids], names.arrivals[ids], last, events)
            log.add(events, self._most_events)
            self._renaming, names.last, self._tracking.cluster_events = renaming, last, events
