"""Names in the journal. The column has each label's names, their arrivals, and the events."""

import io
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pydantic_core import to_json

from app.graph.labels.label_json import as_json
from app.sessions.features.cluster_names.log import Origin
from app.store.frames import Frame, FrameType, RawFrame, checked_labels
from app.values.cluster_events import FIELDS, KIND, KINDS, LEVEL, ClusterEvents
from app.values.packed_labels import PackedLabels


@dataclass(frozen=True)
class Renaming:
    """What a write did to a session's names, or all of them."""

    labels: PackedLabels
    names: NDArray[np.int64]  # by label and then by level; 0 for a vertex that has gone
    arrivals: NDArray[np.int64] | None  # by label; None in a store of format 3
    last: list[int]  # by level: the greatest name that has been given
    events: ClusterEvents
    dropped: tuple[int, int] = (0, 0)  # how many events came before those, and the last's version
    origin: Origin | None = None  # if the log starts afresh here

    def __len__(self) -> int:
        return self.labels.size + len(self.events)


class NameFrames(FrameType):
    number, columns = 3, ("<i8",)

    def holds(self, frame: Frame) -> bool:
        return isinstance(frame, Renaming)

    def write(self, out: io.BytesIO, frame: Renaming) -> list[list[NDArray[Any]]]:
        out.writelines((b'{"labels":', as_json(frame.labels)))
        out.write(b',"last":%b,"dropped":%b' % (to_json(frame.last), to_json(frame.dropped)))
        if frame.origin:
            out.write(b',"origin":%b' % to_json(tuple(frame.origin)))
        if frame.arrivals is None:
            out.write(b"}")
            return [[frame.names, frame.events]]
        out.write(b',"arrivals":true}')
        return [[frame.names, frame.arrivals, frame.events]]

    def read(self, raw: RawFrame) -> Renaming:
        fields, (cells,) = raw.fields(), raw.columns
        labels = PackedLabels.of(checked_labels(fields["labels"]))
        last, (count, version) = [*map(int, fields["last"])], map(int, fields["dropped"])
        names, events = np.split(cells.astype(np.int64), [labels.size * len(last)])
        arrivals, origin = None, None
        if fields.get("arrivals"):
            arrivals, events = events[: labels.size].reshape(labels.size), events[labels.size :]
        if "origin" in fields:
            sized_after, seeded_at, levels = fields["origin"]
            origin = Origin(int(sized_after), int(seeded_at), tuple(map(int, levels)))
        names, events = names.reshape(labels.size, len(last)), events.reshape(-1, len(FIELDS))
        if (cells < 0).any() or (events[:, [LEVEL, KIND]] >= (len(last), len(KINDS))).any():
            raise ValueError("events")
        return Renaming(labels, names, arrivals, last, events, (count, version), origin)
