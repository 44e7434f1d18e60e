"""Compressed streams, read a piece at a time so that none outgrows the limits."""

import io
import lzma
import re
import struct
import tarfile
import zipfile
import zlib
from collections.abc import Callable
from contextlib import closing
from importlib import import_module
from typing import Any, NamedTuple

from app.formats.arrow import pa
from app.formats.refusals import too_large
from app.limits import Limits
from app.memory import budget

PIECE = 1 << 20
# The widest window that xz -9 or zstd --long asks for. A header may ask for gigabytes.
MOST_WINDOW_BYTES = 1 << 27
# How the libraries say that their input is broken, or of a kind that they do not know.
FAULTS = (
    *(OSError, EOFError, ValueError, OverflowError, IndexError, RuntimeError, struct.error),
    *(zlib.error, lzma.LZMAError, zipfile.BadZipFile, tarfile.TarError),
)


class Packing(NamedTuple):
    name: str
    what: str  # as in "the … is damaged"
    first_bytes: re.Pattern[bytes]
    # A file to read; an archive's members; or None, if a format will take it as it is.
    open: Callable[[bytes], Any]


def drain(file: Any, limits: Limits, beside: int = 0) -> bytes:
    """`beside` is what its writer takes meanwhile."""
    out = io.BytesIO()
    with closing(file):
        while piece := file.read(PIECE):
            if out.tell() + len(piece) > limits.max_file_bytes:
                raise too_large(limits)
            budget.hold(
                beside + out.tell() + 3 * len(piece)
            )  # the buffer may be copied as it grows
            out.write(piece)
    return out.getvalue()


class _Xz(io.RawIOBase):
    """As `lzma.open`, which has no limit on the window."""

    def __init__(self, data: bytes) -> None:
        self._data, self._at = data, 0
        self._stream = lzma.LZMADecompressor(lzma.FORMAT_XZ, MOST_WINDOW_BYTES)

    def read(self, size: int = -1) -> bytes:
        while True:
            if self._stream.eof:
                self._at -= len(self._stream.unused_data)
                if not (following := _NOT_PADDING.search(self._data, self._at)):
                    return b""
                self._at = following.start()
                self._stream = lzma.LZMADecompressor(lzma.FORMAT_XZ, MOST_WINDOW_BYTES)
            fed = self._data[self._at : self._at + 2**13] if self._stream.needs_input else b""
            if self._stream.needs_input and not fed:
                raise EOFError
            self._at += len(fed)
            if piece := self._stream.decompress(fed, size):
                return piece


_NOT_PADDING = re.compile(rb"[^\0]")


def _standard(module: str) -> Callable[[bytes], Any]:
    return lambda data: import_module(module).open(io.BytesIO(data))


def _zstd(data: bytes) -> Any:
    return pa.CompressedInputStream(pa.BufferReader(data), "zstd")


STREAMS = (
    Packing("gzip", "gzip data", re.compile(rb"\x1f\x8b"), _standard("gzip")),
    Packing("bz2", "bz2 data", re.compile(rb"BZh[1-9](1AY&SY|\x17rE8P)"), _standard("bz2")),
    Packing("xz", "xz data", re.compile(rb"\xfd7zXZ"), _Xz),
    Packing("zstd", "zstd data", re.compile(rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18"), _zstd),
)
