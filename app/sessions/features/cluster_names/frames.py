"""Names in the journal. The column has each label's names, and then the events."""

import io
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pydantic_core import to_json

from app.graph.labels.label_json import as_json
from app.store.frames import Frame, FrameType, RawFrame, checked_labels
from app.values.cluster_events import FIELDS, KIND, KINDS, LEVEL, ClusterEvents
from app.values.packed_labels import PackedLabels


@dataclass(frozen=True)
class Renaming:
    """What a write did to a session's names, or all of them."""

    labels: PackedLabels
    names: NDArray[np.int64]  # by label and then by level; 0 for a vertex that has gone
    last: list[int]  # by level: the greatest name that has been given
    events: ClusterEvents
    dropped: tuple[int, int] = (0, 0)  # how many events came before those, and the last's version

    def __len__(self) -> int:
        return self.labels.size + len(self.events)


class NameFrames(FrameType):
    number, columns = 3, ("<i8",)

    def holds(self, frame: Frame) -> bool:
        return isinstance(frame, Renaming)

    def write(self, out: io.BytesIO, frame: Renaming) -> list[list[NDArray[Any]]]:
        out.writelines((b'{"labels":', as_json(frame.labels)))
        out.write(b',"last":%b,"dropped":%b}' % (to_json(frame.last), to_json(frame.dropped)))
        return [[frame.names, frame.events]]

    def read(self, raw: RawFrame) -> Renaming:
        fields, (cells,) = raw.fields(), raw.columns
        labels = PackedLabels.of(checked_labels(fields["labels"]))
        last, (count, version) = [*map(int, fields["last"])], map(int, fields["dropped"])
        names, events = np.split(cells.astype(np.int64), [labels.size * len(last)])
        names, events = names.reshape(labels.size, len(last)), events.reshape(-1, len(FIELDS))
        if (cells < 0).any() or (events[:, [LEVEL, KIND]] >= (len(last), len(KINDS))).any():
            raise ValueError("events")
        return Renaming(labels, names, last, events, (count, version))
