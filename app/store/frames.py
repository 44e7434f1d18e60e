"""The kinds of frame in a journal's entry, and the one kind that every session has."""

import io
import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sized
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray
from pydantic_core import from_json

from app.edge_list import EdgeList, Label
from app.graph.labels.label_json import as_json

BYTES_PER_JSON_BYTE = 12  # once it is decoded

# Some of a session's state, or a change to it. Its length is its rows, which measure the journal.
Frame = Sized


class RawFrame(NamedTuple):
    json: memoryview
    columns: list[NDArray[Any]]
    trailer: bytes

    def fields(self) -> Any:
        return from_json(bytes(self.json))


class FrameType(ABC):
    """A frame is JSON, then columns of one length, and then a trailer of a fixed size."""

    number: ClassVar[int]  # in the store, for good
    columns: ClassVar[tuple[str, ...]]  # their dtypes
    trailer_bytes: ClassVar[int] = 0

    @abstractmethod
    def holds(self, frame: Frame) -> bool: ...

    @abstractmethod
    def write(self, out: io.BytesIO, frame: Any) -> list[list[NDArray[Any]]]:
        """Writes the frame's JSON, and returns the parts of each column."""

    def trailer(self, frame: Any) -> bytes:
        return b""

    @abstractmethod
    def read(self, raw: RawFrame) -> Frame:
        """Raises ValueError, or the like, for one that was damaged."""

    def bytes_once_read(self, raw: RawFrame) -> int:
        """What it will take in memory, unless the session's reading accounts for that."""
        return BYTES_PER_JSON_BYTE * len(raw.json) + 2 * sum(part.nbytes for part in raw.columns)


class EdgeFrames(FrameType):
    number = 0
    columns: ClassVar[tuple[str, ...]] = "<i4", "<i4", "<f8"

    def holds(self, frame: Frame) -> bool:
        return isinstance(frame, EdgeList) and frame.t is None

    def write(self, out: io.BytesIO, frame: EdgeList) -> list[list[NDArray[Any]]]:
        out.write(as_json(frame.packed))
        return [[frame.u], [frame.v], [frame.w]]

    def read(self, raw: RawFrame) -> EdgeList:
        u, v, w, *_ = raw.columns
        labels = checked_labels(from_json(bytes(raw.json), cache_strings=False), u, v)
        if (u == v).any():
            raise ValueError("ends")
        return EdgeList(labels, u, v, w)

    def bytes_once_read(self, raw: RawFrame) -> int:
        return 0

    def joined(self, frames: list[EdgeList]) -> EdgeList:
        """All their rows in order. A vertex is spelled as in the last frame that names it."""
        if len(frames) == 1:
            return frames[0]
        index: dict[str, int] = {}
        spelled: dict[str, Label] = {}
        u, v, w = [np.zeros(0, np.int32)], [np.zeros(0, np.int32)], [np.zeros(0)]
        for frame in frames:
            texts = [str(label) for label in frame.labels]
            spelled.update(zip(texts, frame.labels, strict=True))
            numbers = np.array([index.setdefault(text, len(index)) for text in texts], np.int32)
            u.append(numbers[frame.u])
            v.append(numbers[frame.v])
            w.append(frame.w)
        times = [frame.t for frame in frames if frame.t is not None]
        return EdgeList(
            [*spelled.values()],
            np.concatenate(u),
            np.concatenate(v),
            np.concatenate(w),
            np.concatenate(times) if times else None,
            max((frame.clock for frame in frames), default=-math.inf),
        )


EDGES = EdgeFrames()


def checked_labels(labels: Any, *indexes: NDArray[Any]) -> list[Label]:
    """Kernels check no bounds, and an entry that was damaged under format 1 passes its checksum."""
    if not isinstance(labels, list) or not set(map(type, labels)) <= {int, str}:
        raise ValueError("labels")
    if any(len(some) and not 0 <= some.min() <= some.max() < len(labels) for some in indexes):
        raise ValueError("indexes")
    return labels


def pieces(array: NDArray[Any], rows: int) -> Iterator[NDArray[Any]]:
    return (array[at : at + rows] for at in range(0, len(array), rows))
