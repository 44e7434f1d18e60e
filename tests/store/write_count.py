"""A whole feature in one module: it counts a session's writes. docs/contributing.md explains it."""

from dataclasses import dataclass

import numpy as np

from app.sessions.features.base import Feature
from app.sessions.write.record import Step
from app.store.frames import FrameType


@dataclass(frozen=True)
class Count:
    """The frame: the count as it stands, and not by how much it grew."""

    writes: int

    def __len__(self):
        return 1


class CountFrames(FrameType):
    number, columns = 250, ("<i8",)

    def holds(self, frame):
        return isinstance(frame, Count)

    def write(self, out, frame):
        out.write(b"null")
        return [[np.array([frame.writes])]]

    def read(self, raw):
        return Count(int(raw.columns[0][0]))


class Counting(Step):
    def __init__(self, counter, inherited):
        self._counter, self._before = counter, counter.writes
        self._after = counter.writes + inherited + 1

    def apply(self, record):
        self._counter.writes = self._after

    def undo(self):
        self._counter.writes = self._before

    def as_stored(self):
        return Count(self._after)


class WriteCount(Feature):
    name, frames = "write_count", CountFrames()

    def __init__(self, network):
        self.writes = 0

    @classmethod
    def is_wanted(cls, config):
        return config.name.startswith("counted")

    def join(self, network, record):
        inherited = sum(count.writes for count in record.frames_of(Count))
        record.steps.append(Counting(self, inherited))

    def describe(self, committed):
        return committed.adding("count", writes=self.writes)

    def snapshot(self, network):
        return [Count(self.writes)]

    def rows(self, network):
        return 1

    def copy(self, network, config):
        return self.snapshot(network) if self.is_wanted(config) else []

    def after_replay(self, network, record):
        for count in record.frames_of(Count):
            self.writes = count.writes
