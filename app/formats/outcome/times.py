"""Doubts about the times that a file came to."""

from collections.abc import Iterator

from app.formats.models import ParsedFile
from app.formats.outcome.doubt import Doubt
from app.formats.source import Source


def doubts(source: Source, parsed: ParsedFile) -> Iterator[Doubt]:
    yield from ()
