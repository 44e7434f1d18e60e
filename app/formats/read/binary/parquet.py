"""Parquet."""

from app.formats.models import ParsedFile
from app.formats.read.binary.arrow_ipc import read_converted
from app.formats.source import Source


def fits(source: Source) -> bool:
    """`PAR1` could be a vertex, but text has no control characters."""
    return source.data.startswith(b"PAR1") and min(source.data[:200]) < ord("\t")


def read(source: Source) -> ParsedFile:
    return read_converted(source, "parquet", "Parquet file")
