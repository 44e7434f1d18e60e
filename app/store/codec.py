"""Frames as bytes. An entry is a run of them: docs/store.md has the layout.

Each function takes the types of frame that the session may have.
"""

import io
import struct
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import cast

import numpy as np

from app.edge_list import EdgeList
from app.store.frames import EDGES, Frame, FrameType, RawFrame, pieces
from app.store.journal import Damaged

# Bytes of JSON, and rows. The type is the first number's top byte, which formats 1 and 2 left 0.
HEADER, TYPE_SHIFT = struct.Struct("<QQ"), 56
PIECE = 2**14  # rows of a column that are converted at once


def encode(frames: Iterable[Frame], types: Sequence[FrameType] = (EDGES,)) -> bytes:
    """In pieces, so that it takes little more room than what it returns."""
    out = io.BytesIO()
    for frame in frames:
        kind, start = next(kind for kind in types if kind.holds(frame)), out.tell()
        out.write(bytes(HEADER.size))
        columns = kind.write(out, frame)
        size, rows = out.tell() - start - HEADER.size, sum(part.size for part in columns[0])
        out.seek(start)
        out.write(HEADER.pack(kind.number << TYPE_SHIFT | size, rows))
        out.seek(0, io.SEEK_END)
        for parts, dtype in zip(columns, kind.columns, strict=True):
            for part in parts:
                for piece in pieces(part, PIECE):
                    out.write(np.asarray(piece, dtype).tobytes())
        out.write(kind.trailer(frame))
    return out.getvalue()


def frames_in(entries: Iterable[bytes], types: Sequence[FrameType]) -> list[Frame]:
    with _checked():
        return [kind.read(raw) for entry in entries for kind, raw in _split(entry, types)]


def bytes_once_read(entries: Iterable[bytes], types: Sequence[FrameType]) -> int:
    with _checked():
        found = (frame for entry in entries for frame in _split(entry, types))
        return sum(kind.bytes_once_read(raw) for kind, raw in found)


def decode(entries: Iterable[bytes]) -> EdgeList:
    """Those of a session that has only edges."""
    return EDGES.joined(cast(list[EdgeList], frames_in(entries, [EDGES])))


@contextmanager
def _checked() -> Iterator[None]:
    try:
        yield
    except (ValueError, TypeError, LookupError, AttributeError, OverflowError, struct.error):
        raise Damaged("an entry cannot be decoded") from None


def _split(entry: bytes, types: Sequence[FrameType]) -> Iterator[tuple[FrameType, RawFrame]]:
    by_number, at = {kind.number: kind for kind in types}, 0
    while at < len(entry):
        size, rows = HEADER.unpack_from(entry, at)
        number, size = divmod(size, 1 << TYPE_SHIFT)
        if (kind := by_number.get(number)) is None:
            raise Damaged(f"a frame has the type {number}, which does not suit its configuration")
        at += HEADER.size + size
        text, columns = memoryview(entry)[at - size : at], []
        for dtype in kind.columns:
            columns.append(np.frombuffer(entry, dtype, rows, at))
            at += columns[-1].nbytes
        trailer, at = entry[at : at + kind.trailer_bytes], at + kind.trailer_bytes
        yield kind, RawFrame(text, columns, trailer)
