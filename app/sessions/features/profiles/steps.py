"""Samples come or are corrected, and get their edges; or they are withdrawn."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from app.edge_list import EdgeList
from app.graph.arrays import NONE, Ints
from app.graph.edge_table import ABSENT
from app.graph.graph import edges_in
from app.graph.profiles.dictionary import BYTES_PER_ALLELE
from app.graph.profiles.distances import Rule
from app.graph.profiles.table import Edges, ProfileTable
from app.memory import budget
from app.runtime.threads import HungUp
from app.sessions.bare_network import BareNetwork
from app.sessions.features.profiles.screening import Screening
from app.sessions.write.edges import ManyRows
from app.sessions.write.record import Record, Step
from app.values.profile_list import BAND, Codes, ProfileList

BYTES_PER_FOUND_EDGE = 70  # until it is a row of the write
BYTES_PER_BAND = 40 * BAND
NOBODY: Ints = np.zeros(0, np.int32)


@dataclass
class Holder:
    """Of a session's table, which it has from the write that fixes its loci."""

    table: ProfileTable | None = None


class Comparing(Step):
    """Stores the profiles, and then gives each sample whose profile is new all of its edges.

    How many there are shows only in `apply`, which may therefore refuse the write.
    """

    def __init__(
        self,
        network: BareNetwork,
        holder: Holder,
        screening: Screening,
        is_wanted: Callable[[], bool],
    ) -> None:
        self._network, self._holder, self._is_wanted = network, holder, is_wanted
        self.screening, self._profiles = screening, screening.accepted
        self._table_before = holder.table
        self._table = ProfileTable(self._profiles.loci) if holder.table is None else holder.table
        self._alleles_before = len(self._table.dictionary)
        self._ids = network.labels.find_all(self._profiles.labels)
        self._new = np.flatnonzero(self._ids == NONE).astype(np.int32)
        self._changed = NOBODY  # indexes of the samples that are new or have another profile
        self._old: list[tuple[Ints, Codes]] = []  # of those that had one
        self._rows: ManyRows | None = None
        self._check_memory()

    @property
    def added(self) -> int:
        return len(self._new)

    @property
    def corrected(self) -> int:
        return len(self._changed) - len(self._new)

    def apply(self, record: Record) -> None:
        if not self._profiles.labels.size:
            return
        network, table = self._network, self._table
        network.labels.add_all(self._profiles.labels, self._new, self._ids)
        network.estimator.reserve(0, vertices := int(network.labels.table.head["used"]))
        table.fit(vertices)
        self._holder.table = table
        self._store()
        changed = np.sort(self._ids[self._changed])
        self._rows = self._as_rows(self._found(changed, vertices), changed)
        self._rows.apply(record)

    def undo(self) -> None:
        if self._rows:
            self._rows.undo()
        new = self._ids[self._new]
        self._table.clear(new[(new != NONE) & (new < len(self._table))])
        for ids, codes in self._old:
            self._table.put(ids, codes)
        self._table.dictionary.take_back(self._alleles_before)
        self._holder.table = self._table_before
        self._network.release_new(new)

    def as_stored(self) -> EdgeList | None:
        return self._rows.as_stored() if self._rows else None

    def vertices(self) -> Ints:
        return np.union1d(self._ids, self._rows.vertices() if self._rows else NOBODY)

    def changed_profiles(self) -> ProfileList | None:
        return self._profiles.take(self._changed) if len(self._changed) else None

    def _check_memory(self) -> None:
        network, table, profiles = self._network, self._table, self._profiles
        text, longest = profiles.labels.measure(self._new, network.capacity.limits.max_label_length)
        calls, alleles = profiles.labels.size * len(table.loci), profiles.alleles.texts
        room = table.growth_bytes(int(network.labels.table.head["used"]) + len(self._new))
        room += BYTES_PER_ALLELE * alleles.size + 3 * len(alleles.octets)
        room += min(40 * calls, BYTES_PER_BAND)
        room += profiles.codes.itemsize * len(table.loci) * (profiles.labels.size - len(self._new))
        if network.capacity.has_store:
            room += 3 * profiles.codes.nbytes
        network.check_growth(0, len(self._new), text, longest, room)

    def _store(self) -> None:
        """A sample that comes again with the profile that it has needs no comparing."""
        table, is_new = self._table, np.zeros(len(self._ids), np.bool_)
        is_new[self._new] = True
        is_changed = is_new.copy()
        for band, codes in table.recoded(self._profiles):
            ids, known = self._ids[band], np.flatnonzero(~is_new[band])
            old = table.get(ids[known])
            differs = (old != codes[known]).any(axis=1)
            self._old.append((ids[known[differs]], old[differs]))
            is_changed[band][known[differs]] = True
            table.put(ids, codes)
        self._changed = np.flatnonzero(is_changed).astype(np.int32)

    def _found(self, changed: Ints, vertices: int) -> Edges:
        config, parts, count = self._network.config, [(NOBODY, NOBODY, np.zeros(0))], 0
        assert config.metric is not None
        rule = Rule.of(config.metric, config.max_distance, len(self._table.loci))
        for part in self._table.close_pairs(changed, vertices, rule):
            if not self._is_wanted():
                raise HungUp
            if len(part[0]):
                parts.append(part)
                self._network.capacity.check_edge_count(count := count + len(part[0]))
                budget.hold(BYTES_PER_FOUND_EDGE * count)
        u, v, w = map(np.concatenate, zip(*parts, strict=True))
        return u, v, w

    def _as_rows(self, found: Edges, changed: Ints) -> ManyRows:
        """The edges that are new or have another weight, after deletions of those that go."""
        network, graph, (u, v, w) = self._network, self._network.graph, found
        previous = np.full(len(w), ABSENT)
        if corrected := np.setdiff1d(changed, self._ids[self._new]).tolist():
            edges = edges_in(graph.table, u, v)
            previous[edges != NONE] = graph.rows(edges[edges != NONE])["w"]
            had = np.concatenate([network.estimator.edges_at(vertex) for vertex in corrected])
            gone, differs = graph.rows(np.setdiff1d(had, edges)), w != previous
            u, v = np.append(gone["u"], u[differs]), np.append(gone["v"], v[differs])
            w = np.append(np.full(len(gone), ABSENT), w[differs])
            previous = np.append(gone["w"], previous[differs])
        is_end = np.zeros(len(graph.table.degree), np.bool_)
        is_end[u] = is_end[v] = True
        ids, index = np.flatnonzero(is_end).astype(np.int32), np.cumsum(is_end, dtype=np.int32) - 1
        rows = EdgeList(network.labels.take(ids), index[u], index[v], w)
        return ManyRows(network, rows, ids, previous)


class StoringProfiles(Step):
    """Gives the journal the profiles, as `Comparing` gives it their edges."""

    def __init__(self, comparing: Comparing) -> None:
        self._comparing = comparing

    def apply(self, record: Record) -> None:
        pass

    def undo(self) -> None:
        pass

    def as_stored(self) -> ProfileList | None:
        return self._comparing.changed_profiles()


class Withdrawing(Step):
    """The journal needs nothing more: a vertex that has gone has no profile."""

    def __init__(self, table: ProfileTable, vertices: Ints) -> None:
        self._table, self._vertices = table, vertices
        self._old: Codes | None = None

    def apply(self, record: Record) -> None:
        budget.take(self._table.copy_bytes(len(self._vertices)))
        self._old = self._table.get(self._vertices)
        self._table.clear(self._vertices)

    def undo(self) -> None:
        if self._old is not None:
            self._table.put(self._vertices, self._old)
