"""Changes as bytes. An entry is a run of typed frames: docs/store.md has the layout."""

import io
import math
import struct
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from pydantic_core import from_json, to_json

from app.edge_list import EdgeList, Label
from app.graph.labels.label_json import as_json
from app.store.journal import Damaged
from app.values.cluster_events import FIELDS, KIND, KINDS, LEVEL, Renaming
from app.values.packed_labels import PackedLabels
from app.values.vertex_list import Attribute, VertexList

# Bytes of JSON, and rows. The type is the first number's top byte, which formats 1 and 2 left 0.
HEADER, TYPE_SHIFT = struct.Struct("<QQ"), 56
EDGES, EVENTS, VERTICES, NAMES = range(4)
# By type, the columns that follow the JSON. Events end with the clock.
COLUMNS = {EDGES: {"u": "<i4", "v": "<i4", "w": "<f8"}, VERTICES: {"row": "<i4"}}
COLUMNS[EVENTS] = COLUMNS[EDGES] | {"t": "<f8"}
COLUMNS[NAMES] = {"cell": "<i8"}
CLOCK = struct.Struct("<d")
PIECE = 2**11  # rows that are written at once. Each may be a long text
BYTES_PER_VERTEX_BYTE = 12  # once a frame of vertices is decoded

Frame = EdgeList | VertexList | Renaming


class Contents(NamedTuple):
    edges: EdgeList  # all their rows in order
    vertices: list[VertexList]
    renamings: list[Renaming]

    @property
    def rows(self) -> int:
        return len(self.edges) + sum(map(len, self.vertices)) + sum(map(len, self.renamings))


class _Raw(NamedTuple):
    kind: int
    json: memoryview
    columns: list[NDArray[Any]]
    clock: float


def encode(frames: Iterable[Frame]) -> bytes:
    """In pieces, so that it takes little more room than what it returns."""
    out = io.BytesIO()
    for frame in frames:
        start = out.tell()
        out.write(bytes(HEADER.size))
        if isinstance(frame, VertexList):
            kind, columns = VERTICES, [_write_vertices(out, frame)]
        elif isinstance(frame, Renaming):
            kind, columns = NAMES, [_write_renaming(out, frame)]
        else:
            kind = EDGES if frame.t is None else EVENTS
            out.write(as_json(frame.packed))
            columns = [[getattr(frame, name)] for name in COLUMNS[kind]]
        size, rows = out.tell() - start - HEADER.size, sum(part.size for part in columns[0])
        out.seek(start)
        out.write(HEADER.pack(kind << TYPE_SHIFT | size, rows))
        out.seek(0, io.SEEK_END)
        for parts, dtype in zip(columns, COLUMNS[kind].values(), strict=True):
            for part in parts:
                for piece in _pieces(part):
                    out.write(np.asarray(piece, dtype).tobytes())
        if isinstance(frame, EdgeList) and kind == EVENTS:
            out.write(CLOCK.pack(frame.clock))
    return out.getvalue()


def decode(records: Iterable[bytes]) -> EdgeList:
    return contents(records).edges


def contents(records: Iterable[bytes]) -> Contents:
    with _checked():
        frames = [frame for record in records for frame in _frames(record)]
        edges = [_edges(frame) for frame in frames if frame.kind in (EDGES, EVENTS)]
        vertices = [_vertices(frame) for frame in frames if frame.kind == VERTICES]
        renamings = [_renaming(frame) for frame in frames if frame.kind == NAMES]
    return Contents(_joined(edges), vertices, renamings)


def vertex_bytes(records: Iterable[bytes]) -> int:
    """What their vertices, attributes and names will take."""
    with _checked():
        frames = (frame for record in records for frame in _frames(record))
        return sum(
            BYTES_PER_VERTEX_BYTE * len(frame.json) + 2 * frame.columns[0].nbytes
            for frame in frames
            if frame.kind in (VERTICES, NAMES)
        )


@contextmanager
def _checked() -> Iterator[None]:
    try:
        yield
    except (ValueError, TypeError, LookupError, AttributeError, OverflowError, struct.error):
        raise Damaged("an entry cannot be decoded") from None


def _joined(frames: list[EdgeList]) -> EdgeList:
    """A vertex is spelled as in the last frame that names it."""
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


def _frames(record: bytes) -> Iterator[_Raw]:
    at = 0
    while at < len(record):
        size, rows = HEADER.unpack_from(record, at)
        kind, size = divmod(size, 1 << TYPE_SHIFT)
        if kind not in COLUMNS:
            raise Damaged(f"a frame has the type {kind}, which this release does not know")
        at += HEADER.size + size
        text, columns, clock = memoryview(record)[at - size : at], [], -math.inf
        for column in COLUMNS[kind].values():
            columns.append(np.frombuffer(record, column, rows, at))
            at += columns[-1].nbytes
        if kind == EVENTS:
            (clock,), at = CLOCK.unpack_from(record, at), at + CLOCK.size
        yield _Raw(kind, text, columns, clock)


def _edges(frame: _Raw) -> EdgeList:
    u, v, w, *t = frame.columns
    labels = _labels(from_json(bytes(frame.json), cache_strings=False), u, v)
    if (u == v).any():
        raise ValueError("ends")
    return EdgeList(labels, u, v, w, t[0] if t else None, frame.clock)


def _labels(labels: Any, *indexes: NDArray[Any]) -> list[Label]:
    """Kernels check no bounds, and an entry that was damaged under format 1 passes its checksum."""
    if not isinstance(labels, list) or not set(map(type, labels)) <= {int, str}:
        raise ValueError("labels")
    if any(len(some) and not 0 <= some.min() <= some.max() < len(labels) for some in indexes):
        raise ValueError("indexes")
    return labels


def _pieces(array: NDArray[Any]) -> Iterator[NDArray[Any]]:
    return (array[at : at + PIECE] for at in range(0, len(array), PIECE))


def _write_vertices(out: io.BytesIO, vertices: VertexList) -> list[NDArray[Any]]:
    """Writes the frame's JSON, and returns the parts of its column."""
    out.writelines((b'{"labels":', as_json(vertices.labels), b',"attributes":{'))
    for number, (name, (_, values)) in enumerate(vertices.attributes.items()):
        out.writelines((b"," if number else b"", to_json(name), b":["))
        for at, piece in enumerate(_pieces(values)):
            out.writelines((b"," if at else b"", to_json(piece.tolist())[1:-1]))
        out.write(b"]")
    out.write(b'},"deletes":%b}' % to_json(vertices.deletes))
    return [rows for rows, _ in vertices.attributes.values()]


def _vertices(frame: _Raw) -> VertexList:
    fields, (rows,), attributes = from_json(bytes(frame.json)), frame.columns, {}
    labels = PackedLabels.of(_labels(fields["labels"], rows))
    for name, values in fields["attributes"].items():
        attributes[name], rows = Attribute.of(rows[: len(values)], values), rows[len(values) :]
        if attributes[name].rows.shape != attributes[name].values.shape:
            raise ValueError("rows")
    return VertexList(labels, attributes, bool(fields["deletes"]))


def _write_renaming(out: io.BytesIO, renaming: Renaming) -> list[NDArray[Any]]:
    """As `_write_vertices`."""
    out.writelines((b'{"labels":', as_json(renaming.labels)))
    out.write(b',"last":%b,"dropped":%b}' % (to_json(renaming.last), to_json(renaming.dropped)))
    return [renaming.names, renaming.events]


def _renaming(frame: _Raw) -> Renaming:
    fields, (cells,) = from_json(bytes(frame.json)), frame.columns
    labels, last = PackedLabels.of(_labels(fields["labels"])), [*map(int, fields["last"])]
    names, events = np.split(cells.astype(np.int64), [labels.size * len(last)])
    events, (count, version) = events.reshape(-1, len(FIELDS)), map(int, fields["dropped"])
    if (cells < 0).any() or (events[:, [LEVEL, KIND]] >= (len(last), len(KINDS))).any():
        raise ValueError("events")
    return Renaming(labels, names.reshape(labels.size, len(last)), last, events, (count, version))
