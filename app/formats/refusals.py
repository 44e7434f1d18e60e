"""Refusals that name their line, both in the text and as a field."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from app.errors import AmbiguousFile, InvalidFile, RequestTooLarge
from app.limits import Limits

DATA_BINARY = "`curl -d` strips a file's line breaks; send it with --data-binary."


def invalid(line: int, cause: str, reason: str = "content") -> InvalidFile:
    return InvalidFile(f"Line {line}: {cause}", line=line, reason=reason)


def ambiguous(line: int, cause: str, reason: str) -> AmbiguousFile:
    return AmbiguousFile(f"Line {line}: {cause}", line=line, reason=reason)


def damaged(what: str) -> InvalidFile:
    return invalid(
        1, f"the {what} is damaged or cut short. Save it again; with curl, use --data-binary."
    )


def too_large(limits: Limits) -> RequestTooLarge:
    return RequestTooLarge(
        f"Unpacked, the file is over {limits.max_file_bytes} bytes. "
        "Split it, or raise max_file_bytes.",
        limit="max_file_bytes",
    )


@contextmanager
def counting(noun: str, has_lines: bool = False) -> Iterator[None]:
    """For a format without lines, whose reader counts rows or edges in their place."""
    try:
        yield
    except (InvalidFile, AmbiguousFile) as error:
        if has_lines or "line" not in error.fields:
            raise
        raise type(error)(noun + error.detail.removeprefix("Line"), reason=error.reason) from None


def shown(text: str, most: int = 80) -> str:
    """Quote a piece of the file, cut short so that a reply stays small."""
    return repr(text if len(text) <= most else text[:most] + "…")


def listed(names: Iterable[str]) -> str:
    first = list(names)[:9]
    return ", ".join(map(shown, first[:8])) + (", …" if first[8:] else "")
