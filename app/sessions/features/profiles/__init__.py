"""A session with a metric holds allele profiles, and makes its own edges: docs/profiles.md.

Its vertices are exactly its samples.
"""

from collections.abc import Callable, Sequence
from copy import copy
from typing import NoReturn, Self

import numpy as np

from app.edge_list import EdgeList
from app.errors import InvalidRequest
from app.graph.arrays import NONE, Ints
from app.graph.labels import Labels
from app.graph.profiles.table import ProfileTable
from app.memory import budget
from app.sessions.bare_network import BareNetwork
from app.sessions.config import SessionConfig
from app.sessions.features.base import Feature
from app.sessions.features.profiles.frames import ProfileFrames
from app.sessions.features.profiles.screening import screen
from app.sessions.features.profiles.steps import (
    NOBODY,
    Comparing,
    Holder,
    StoringProfiles,
    Withdrawing,
)
from app.sessions.rules import Locate
from app.sessions.updates import Batch
from app.sessions.write.merging import Merge
from app.sessions.write.record import Record
from app.sessions.write.writer import EdgeWriter
from app.store.frames import Frame
from app.store.journal import Damaged
from app.values.profile_list import CALLS_PER_ROW, ProfileList
from app.values.vertex_list import VertexList

BYTES_PER_ALLELE = 60  # in a copy, besides its text


class Profiles(Holder, Feature, EdgeWriter):
    name, frames = "profiles", ProfileFrames()

    def __init__(self, network: BareNetwork) -> None:
        super().__init__()

    @classmethod
    def is_wanted(cls, config: SessionConfig) -> bool:
        return config.metric is not None

    def put(
        self, network: BareNetwork, profiles: ProfileList, is_wanted: Callable[[], bool]
    ) -> Record:
        """Adds or corrects those samples. Comparing stops once the write is no longer wanted."""
        loci = profiles.loci if self.table is None else self.table.loci
        budget.hold(profiles.codes.nbytes)
        screening = screen(profiles, loci, network.config.min_called or 0)
        comparing = Comparing(network, self, screening, is_wanted)
        return Record([comparing, StoringProfiles(comparing)], profiles.labels.size)

    def few(self, *_: object) -> NoReturn:
        raise _no_edges()

    def batch(self, network: BareNetwork, batch: Batch, trace: bool, locate: Locate) -> Record:
        """An empty one is how a client reads the latest version."""
        if len(batch.edges):
            raise _no_edges()
        return super().batch(network, batch, trace, locate)

    def merge(self, network: BareNetwork, merge: Merge) -> Record:
        """Only a copy's first write comes this way. Its `min_called` may reject some samples."""
        if len(merge.edges):
            raise _no_edges()
        profiles = [frame for frame in merge.frames if isinstance(frame, ProfileList)]
        record = self.put(network, profiles[0], lambda: True) if profiles else Record([], 0)
        if comparing := record.step(Comparing):
            samples = Labels.of(comparing.screening.accepted.labels)
            lists = [frame for frame in merge.frames if isinstance(frame, VertexList)]
            record.frames = [some.only(samples.find_all(some.labels) != NONE) for some in lists]
        return record

    def isolate(self, network: BareNetwork, vertices: Ints) -> Record:
        assert self.table is not None
        record = super().isolate(network, vertices)
        record.steps.append(Withdrawing(self.table, vertices))
        return record

    def edges_to_copy(self, source: BareNetwork, writer: EdgeWriter) -> EdgeList:
        if not isinstance(writer, Profiles):
            raise InvalidRequest(
                f"The session {source.config.name} has no profiles, so a copy can have no metric."
            )
        return EdgeList([], NOBODY, NOBODY, np.zeros(0))

    def listed(self, network: BareNetwork, vertices: Ints) -> ProfileList:
        """A copy of those samples."""
        table = ProfileTable([]) if self.table is None else self.table
        calls, labels = len(vertices) * len(table.loci), network.labels.copy_bytes(vertices)
        alleles = min(len(table.dictionary), calls) * (
            BYTES_PER_ALLELE + table.dictionary.mean_text()
        )
        budget.hold(table.copy_bytes(len(vertices)) + labels + 3 * alleles, margin=True)
        return table.listed(vertices, network.labels.take(vertices))

    def snapshot(self, network: BareNetwork) -> Sequence[Frame]:
        return [] if self.table is None else [self.listed(network, network.vertices())]

    def rows(self, network: BareNetwork) -> int:
        if (table := self.table) is None:
            return 0
        samples = len(network.labels)
        return 1 + samples + samples * len(table.loci) // CALLS_PER_ROW + len(table.dictionary)

    def copy(self, network: BareNetwork, config: SessionConfig) -> Sequence[Frame]:
        return self.snapshot(network) if self.is_wanted(config) else []

    def after_replay(self, network: BareNetwork, record: Record) -> None:
        """The journal has the edges, so nothing is compared."""
        for profiles in record.frames_of(ProfileList):
            self.table = table = ProfileTable(profiles.loci) if self.table is None else self.table
            ids = network.labels.find_all(profiles.labels)
            if (ids == NONE).any():
                raise Damaged("it has a profile of a sample that it does not have")
            table.fit(int(network.labels.table.head["used"]))
            for band, codes in table.recoded(profiles):
                table.put(ids[band], codes)
        if self.table is not None:
            ids = np.concatenate(record.touched)
            ids = ids[(ids != NONE) & (ids < len(self.table))]
            self.table.clear(ids[~network.exist(ids)])

    def compacted(self, vertices: Ints) -> Self:
        other = copy(self)
        other.table = None if self.table is None else self.table.compacted(vertices)
        return other


def _no_edges() -> InvalidRequest:
    return InvalidRequest(
        "The session has a metric, so its edges follow from its profiles and cannot be written. "
        "Send profiles to /import or /profiles, or withdraw a sample with DELETE /vertices."
    )
