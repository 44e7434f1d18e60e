"""Looks at what came out of a reading, whatever the format, and says what is implausible.

A check is given the file's edges, and the source with its options, table and choice of columns.
Of a long table it should look only at samples, at arrays, or at the distinct labels.
"""

from collections.abc import Callable

from app.errors import AmbiguousFile, InvalidFile
from app.formats.models import ParsedFile, ReadAs
from app.formats.outcome import edges, meaning, times, vertices
from app.formats.outcome.doubt import Doubt
from app.formats.source import Source

CHECKS = (edges.doubts, meaning.doubts, times.doubts, vertices.doubts)

Read = Callable[[Source], ParsedFile]


def checked(source: Source, read: Read) -> ParsedFile:
    """The file with a warning for each doubt, or else in another reading that a doubt names."""
    parsed = read(source)
    for doubt in _add_doubts(source, parsed):
        if better := _read_instead(source, read, doubt, parsed.read_as):
            return better
    return parsed


def _add_doubts(source: Source, parsed: ParsedFile) -> list[Doubt]:
    doubts = [doubt for check in CHECKS for doubt in check(source, parsed)]
    for doubt in doubts:
        parsed.read_as.add_warning(doubt.warning, doubt.code)
    return doubts


def _read_instead(source: Source, read: Read, doubt: Doubt, present: ReadAs) -> ParsedFile | None:
    """None if the user has settled the matter, or if the other reading is in doubt too.

    A warning about something else, which both readings earn, counts against neither.
    """
    if doubt.instead is None or not (options := source.options.filled(doubt.instead.options)):
        return None
    other = Source(source.data, options, source.limits)
    other.outer_notes = [*source.outer_notes]
    try:
        parsed = read(other)
    except (InvalidFile, AmbiguousFile):
        return None
    _add_doubts(other, parsed)
    for warning in parsed.read_as.warning_details:
        if warning.code == doubt.code or warning.detail not in present.warnings:
            return None
    source.adopt(other)
    parsed.read_as.notes.insert(0, doubt.instead.note)
    return parsed
