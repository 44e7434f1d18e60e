"""A graph with the features that its session uses. Only a transaction changes it."""

from collections.abc import Iterable
from contextlib import suppress

from app.graph.labels import Labels
from app.memory.capacity import Capacity
from app.runtime import malloc
from app.sessions.bare_network import BareNetwork, Growth, Keeper, Room
from app.sessions.config import SessionConfig
from app.sessions.features import FEATURES
from app.sessions.features.base import Feature
from app.sessions.history import Committed
from app.sessions.paging import Paging
from app.sessions.write.record import Record
from app.sessions.write.writer import EdgeWriter
from app.store.frames import Frame, FrameType

PLAIN_EDGES = EdgeWriter()


class Network(BareNetwork):
    def __init__(self, config: SessionConfig, capacity: Capacity | None = None) -> None:
        super().__init__(config, capacity)
        self.features: list[Feature] = []  # in the table's order
        self.writer = PLAIN_EDGES  # or the feature that stands in front of the graph
        for kind in FEATURES:
            if kind.is_wanted(config):
                self._install(kind(self))

    @property
    def rows(self) -> int:
        """What a snapshot of the session takes in the journal."""
        return self.writer.edge_rows(self) + sum(feature.rows(self) for feature in self.features)

    @property
    def commits_quickly(self) -> bool:
        """Whether writes of few rows can be committed on the event loop."""
        for feature in self.features:
            if not feature.commits_quickly():
                return False
        return not self.graph.has_shrunk(self.lone)

    def committed(self, version: int) -> Committed:
        committed = Committed(version, self.estimator.answer())
        for feature in self.features:
            committed = feature.describe(committed)
        return committed

    def frame_types(self) -> list[FrameType]:
        """Those that the session's journal may hold."""
        kinds = [kind for kind in FEATURES if kind.of(self) or kind.starts_late]
        return [self.writer.edge_frames, *(kind.frames for kind in kinds if kind.frames)]

    def start_features_for(self, frames: Iterable[Frame]) -> None:
        for frame in frames:
            for kind in FEATURES:
                if kind.frames and kind.frames.holds(frame) and not kind.of(self):
                    self._install(kind(self))

    def as_frames(self) -> list[Frame]:
        """All that the session can be made again from."""
        parts = [frame for feature in self.features for frame in feature.snapshot(self)]
        return [self.writer.edges(self), *parts]

    def frames_for_copy(self, config: SessionConfig) -> list[Frame]:
        """What a copy with that configuration takes, besides the edges."""
        return [frame for feature in self.features for frame in feature.copy(self, config)]

    def tidy(self) -> None:
        for feature in self.features:
            feature.tidy(self)

    def compact(self, record: Record) -> None:
        """With no transaction open, so that time and memory follow the live graph.

        Ties may then fall another way, which counts as part of the write that `record` describes.
        Failing loses nothing, and the next write tries again.
        """
        self.tidy()
        if self.graph.has_shrunk(self.lone) or any(f.has_shrunk() for f in self.features):
            self.forget_answers()
            with suppress(MemoryError):
                labels = Labels.of(self.labels.take(vertices := self.vertices()))
                features = [feature.compacted(vertices) for feature in self.features]
                self.estimator.replace(*self.graph.compacted(vertices))
                self.labels, self.vertex_paging = labels, Paging()
                for feature in features:
                    self._install(feature)
                self.estimator.reload()
                malloc.trim()
                for feature in features:
                    feature.after_compaction(self, record)

    def _install(self, feature: Feature) -> None:
        """In the place of any other of its kind."""
        setattr(self, feature.name, feature)
        self.features = [found for kind in FEATURES if (found := kind.of(self))]
        if isinstance(feature, EdgeWriter):
            self.writer = feature
        if isinstance(feature, Keeper):
            self.keeper = feature

    def _with_features(self, growth: Growth, room: Room) -> Room:
        for feature in self.features:
            room = feature.forecast(self, growth, room)
        return room
