"""The step of a write in which a user's table takes the place of the old names."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from app.errors import InvalidFile
from app.graph.arrays import NONE, Ints
from app.graph.labels.label_order import rank_groups
from app.sessions.bare_network import BareNetwork
from app.sessions.features.changes.step import Tracking
from app.sessions.features.cluster_names import rules
from app.sessions.features.cluster_names.frames import Renaming
from app.sessions.features.cluster_names.renaming import NOBODY, Outcome, RenamingStep
from app.sessions.features.cluster_names.sizes import Sizes
from app.sessions.features.cluster_names.table import NameTable
from app.sessions.rules import quoted
from app.sessions.write.record import Record
from app.values.name_list import NameList
from app.values.packed_labels import Label


class Seeding(RenamingStep):
    """To the rules, a vertex that the table lacks is new, and a row that is no vertex has gone."""

    def __init__(
        self, network: BareNetwork, names: NameTable, tracking: Tracking, table: NameList
    ) -> None:
        super().__init__(network, names, tracking)
        self._table, self._ids = table, network.labels.find_all(table.labels)
        self._old_log, self._old_sizes = names.log, names.sizes
        self._is_known = self._ids != NONE
        if not self._is_known.any():
            example = f", such as {quoted(self.first_unknown())}," if len(table) else ""
            raise InvalidFile(
                f"None of the table's vertices{example} is in the session. Load them before their "
                "names, or pick another column with id=.",
                reason="id_column",
            )

    def first_unknown(self) -> Label:
        """Needs a row that is no vertex."""
        return self._table.labels.label(int(self._is_known.argmin()))

    def apply(self, record: Record) -> None:
        network, names, given = self._network, self._names, self._table.names
        names.fit(len(network.graph.table.degree))
        names.follow(self._tracking.found, self._tracking.tracker.forest)
        names.last = names.last.copy()
        for at, column in given.items():
            names.last[at] = max(names.last[at], int(column.max()))
        names.log = self._log = self._old_log.after_seeding(record.version, sorted(given))
        vertices, record.unknown = network.vertices(), int(np.count_nonzero(~self._is_known))
        unlisted = np.setdiff1d(vertices, self._ids)
        self._keep(record, self._outcomes(vertices), unlisted, NOBODY)
        names.sizes = Sizes(names.of_vertex)

    def undo(self) -> None:
        super().undo()
        self._names.log, self._names.sizes = self._old_log, self._old_sizes

    def as_stored(self) -> Renaming | None:
        assert self._renaming is not None
        return replace(self._renaming, dropped=self._log.dropped, origin=self._log.origin)

    def _outcomes(self, vertices: Ints) -> Iterator[Outcome]:
        names, is_known = self._names, self._is_known
        assert names.close is not None
        for at, column in sorted(self._table.names.items()):
            walk = names.close.clusters(vertices, at, len(vertices))
            assert walk is not None
            (members, clusters), last = walk, names.last[at]
            old = np.zeros(len(names.of_vertex), np.int64)
            old[self._ids[is_known]] = column[is_known]
            withdrawn = column[~is_known & (column > 0)]
            rank = partial(rank_groups, self._network.labels.table, members)
            given, events = rules.pass_on(old[members], clusters, withdrawn, last, rank)
            now = given[clusters]
            differs = now != names.of_vertex[members, at]
            yield Outcome(at, members[differs], now[differs], int(given.max(initial=last)), events)
