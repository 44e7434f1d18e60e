"""Events in the journal: edges with a column of times, and then the clock."""

import io
import struct
from typing import Any

from numpy.typing import NDArray

from app.edge_list import EdgeList
from app.store.frames import EdgeFrames, Frame, RawFrame

CLOCK = struct.Struct("<d")


class EventFrames(EdgeFrames):
    number, columns, trailer_bytes = 1, (*EdgeFrames.columns, "<f8"), CLOCK.size

    def holds(self, frame: Frame) -> bool:
        return isinstance(frame, EdgeList) and frame.t is not None

    def write(self, out: io.BytesIO, frame: EdgeList) -> list[list[NDArray[Any]]]:
        assert frame.t is not None
        return [*super().write(out, frame), [frame.t]]

    def trailer(self, frame: EdgeList) -> bytes:
        return CLOCK.pack(frame.clock)

    def read(self, raw: RawFrame) -> EdgeList:
        (clock,), edges = CLOCK.unpack(raw.trailer), super().read(raw)
        return EdgeList(edges.labels, edges.u, edges.v, edges.w, raw.columns[-1], clock)
