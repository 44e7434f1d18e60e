"""Looks at what came out of a reading, whatever the format, and says what is implausible."""

from collections.abc import Iterator

from app.formats.models import ParsedFile
from app.formats.outcome import edges, times, vertices
from app.formats.outcome.doubt import Doubt
from app.formats.source import Source

CHECKS = (edges.doubts, times.doubts, vertices.doubts)


def doubts(source: Source, parsed: ParsedFile) -> Iterator[Doubt]:
    for check in CHECKS:
        yield from check(source, parsed)
