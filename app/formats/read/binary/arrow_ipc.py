"""Arrow's file and stream formats, the first also known as Feather."""

from app.formats.arrow import pa
from app.formats.columns.edges import read_frame
from app.formats.models import ParsedFile
from app.formats.read.binary.subprocess import convert
from app.formats.source import Source
from app.memory import budget


def fits(source: Source) -> bool:
    return source.data.startswith((b"ARROW1\0\0", b"\xff\xff\xff\xff"))


def read(source: Source) -> ParsedFile:
    return read_converted(source, "arrow", "Arrow file")


def read_converted(source: Source, format: str, what: str) -> ParsedFile:
    about, stream = convert(source, format, what)
    budget.hold(2 * len(stream))
    names, columns = _columns(pa.ipc.open_stream(stream).read_all(), about["index"])
    del stream
    return read_frame(source, names, columns, format)


def _columns(table: pa.Table, index: list[str]) -> tuple[list[str], list[pa.Array]]:
    """pandas stores its index last, and in CSV puts it first."""
    names = table.column_names
    order = sorted(range(len(names)), key=lambda i: names[i] not in index)
    shown = ["" if names[i].startswith("__index_level_") else names[i] for i in order]
    return shown, [table.column(i).combine_chunks() for i in order]
