"""Files in and out. Bytes become UTF-8, that becomes columns of text, and those an edge list."""

from app.formats.models import ParsedFile, ReadAs, ReadOptions
from app.limits import Limits

__all__ = ["ParsedFile", "ReadAs", "ReadOptions", "read_file"]


def read_file(data: bytes, options: ReadOptions, limits: Limits | None = None) -> ParsedFile:
    """Read a file's edges in linear time, or raise InvalidFile, AmbiguousFile or RequestTooLarge.

    Meant for a worker thread: passes over a whole table run in Arrow or NumPy, without the GIL.
    """
    # Imported on first use, so that start-up does not wait for Arrow.
    from app.formats.recognise import read_any

    return read_any(data, options, limits or Limits())
