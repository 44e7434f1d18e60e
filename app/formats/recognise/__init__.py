"""Step 3: tells a file's format by its content."""

from collections.abc import Callable
from importlib import import_module
from typing import Protocol, cast

from app.errors import InvalidFile
from app.formats.models import ParsedFile
from app.formats.read import FORMATS, delimited, is_binary
from app.formats.recognise import foreign
from app.formats.source import Source


class Reader(Protocol):
    def fits(self, source: Source) -> bool: ...

    def read(self, source: Source) -> ParsedFile: ...


def reader(format: str) -> Reader:
    return cast(Reader, import_module(f"app.formats.read.{FORMATS[format]}"))


def recognise(source: Source) -> Callable[[Source], ParsedFile]:
    """The function that reads this file."""
    asked = source.options.format
    if asked is not None and asked in FORMATS:
        if is_binary(asked) and not reader(asked).fits(source):
            raise InvalidFile(
                f"The file does not start as {asked} does. Leave out format=.", reason="format"
            )
        return reader(asked).read
    # A delimiter, or a table's shape, says that text is a table. JSON can hold a matrix too.
    told = asked is not None or source.options.delimiter is not None
    texts = ["jsonl", "node_link"] if asked == "matrix" else []
    texts = texts if told else [name for name in FORMATS if not is_binary(name)]
    if name := _first_fit(source, [*filter(is_binary, FORMATS)]):
        return reader(name).read
    foreign.refuse_bytes(source)
    if name := _first_fit(source, texts):
        return reader(name).read
    if not told:
        foreign.refuse_text(source)
    return delimited.read


def _first_fit(source: Source, names: list[str]) -> str | None:
    return next((name for name in names if reader(name).fits(source)), None)
