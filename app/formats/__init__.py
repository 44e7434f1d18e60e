"""Files in and out. A file is unpacked, decoded, recognised and read; then its columns are chosen.

Each step has a folder, and `pipeline.py` runs them.
"""

from app.formats.models import (
    ParsedFile,
    Preview,
    ProfileOptions,
    ReadAs,
    ReadOptions,
    VertexOptions,
)
from app.limits import Limits
from app.values.profile_list import ProfileList

__all__ = [
    "ParsedFile",
    "Preview",
    "ProfileOptions",
    "ReadAs",
    "ReadOptions",
    "VertexOptions",
    "preview_file",
    "read_file",
    "read_profiles",
]


def read_file(data: bytes, options: ReadOptions, limits: Limits | None = None) -> ParsedFile:
    """Read a file's edges in linear time, or raise InvalidFile, AmbiguousFile or RequestTooLarge.

    Meant for a worker thread: passes over a whole table run in Arrow or NumPy, without the GIL.
    """
    # Imported on first use, so that start-up does not wait for Arrow.
    from app.formats import pipeline

    return pipeline.read(pipeline.opened(data, options, limits or Limits()))


def read_profiles(
    data: bytes, options: ProfileOptions, limits: Limits | None = None
) -> tuple[ProfileList, ReadAs]:
    """As `read_file`, for a table of allele profiles."""
    from app.formats.profiles import read

    return read.table(data, options, limits or Limits())


def preview_file(data: bytes, options: ReadOptions, limits: Limits | None = None) -> Preview:
    """The file's first rows, and how `read_file` would read it or why it would not."""
    from app.formats import pipeline

    return pipeline.preview(data, options, limits or Limits())
