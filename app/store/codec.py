"""Changes as bytes. An entry is a run of typed frames: docs/store.md has the layout."""

import math
import struct
from collections.abc import Iterable, Iterator

import numpy as np
from pydantic_core import from_json

from app.edge_list import EdgeList, Label
from app.graph.labels.label_json import as_json
from app.store.journal import Damaged

# Bytes of labels, and rows. The type is the first number's top byte, which formats 1 and 2 left 0.
HEADER, TYPE_SHIFT = struct.Struct("<QQ"), 56
EDGES, EVENTS = 0, 1
# By type, the columns that follow the labels. Events end with the clock.
COLUMNS = {EDGES: {"u": "<i4", "v": "<i4", "w": "<f8"}}
COLUMNS[EVENTS] = COLUMNS[EDGES] | {"t": "<f8"}
CLOCK = struct.Struct("<d")


def encode(changes: Iterable[EdgeList]) -> bytes:
    pieces = []
    for edges in changes:
        labels, kind = as_json(edges.packed), EDGES if edges.t is None else EVENTS
        pieces += [HEADER.pack(kind << TYPE_SHIFT | len(labels), len(edges)), labels]
        for name, column in COLUMNS[kind].items():
            pieces.append(np.asarray(getattr(edges, name), column).tobytes())
        pieces += [CLOCK.pack(edges.clock)] * (kind == EVENTS)
    return b"".join(pieces)


def decode(records: Iterable[bytes]) -> EdgeList:
    """All the records' rows in order. A vertex is spelled as in the last frame that names it."""
    try:
        frames = [frame for record in records for frame in _frames(record)]
    except (ValueError, OverflowError, struct.error):
        raise Damaged("an entry cannot be decoded") from None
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
    if 0 < len(times) < len(frames):
        raise Damaged("some of its entries have times, and some have none")
    return EdgeList(
        [*spelled.values()],
        np.concatenate(u),
        np.concatenate(v),
        np.concatenate(w),
        np.concatenate(times) if times else None,
        max((frame.clock for frame in frames), default=-math.inf),
    )


def _frames(record: bytes) -> Iterator[EdgeList]:
    at = 0
    while at < len(record):
        size, rows = HEADER.unpack_from(record, at)
        kind, size = divmod(size, 1 << TYPE_SHIFT)
        if kind not in COLUMNS:
            raise Damaged(f"a frame has the type {kind}, which this release does not know")
        at += HEADER.size + size
        labels, columns = from_json(record[at - size : at], cache_strings=False), []
        for column in COLUMNS[kind].values():
            columns.append(np.frombuffer(record, column, rows, at))
            at += columns[-1].nbytes
        (u, v, w, *t), clock = columns, -math.inf
        if kind == EVENTS:
            (clock,), at = CLOCK.unpack_from(record, at), at + CLOCK.size
        # Kernels check no bounds, and an entry that was damaged under format 1 passes its checksum.
        if not isinstance(labels, list) or not set(map(type, labels)) <= {int, str}:
            raise ValueError("labels")
        if rows and (
            min(u.min(), v.min()) < 0 or max(u.max(), v.max()) >= len(labels) or (u == v).any()
        ):
            raise ValueError("ends")
        yield EdgeList(labels, u, v, w, t[0] if t else None, clock)
