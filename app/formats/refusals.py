"""Refusals that name their line, both in the text and as a field."""

from app.errors import AmbiguousFile, InvalidFile

_SHOWN = 80


def invalid(line: int, cause: str) -> InvalidFile:
    return InvalidFile(f"Line {line}: {cause}", line=line)


def ambiguous(line: int, cause: str) -> AmbiguousFile:
    return AmbiguousFile(f"Line {line}: {cause}", line=line)


def shown(text: str) -> str:
    """Quote a piece of the file, cut short so that a reply stays small."""
    return repr(text if len(text) <= _SHOWN else text[:_SHOWN] + "…")
