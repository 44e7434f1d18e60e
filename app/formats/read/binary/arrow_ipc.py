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
    about, streams = convert(source, format, what)
    budget.hold(2 * len(streams))
    both = pa.BufferReader(streams)
    top, whole = (pa.ipc.open_stream(both).read_all() for _ in range(2))
    used = dict(zip(about["used"], whole.columns, strict=True))
    columns = [used.get(at, cells).combine_chunks() for at, cells in enumerate(top.columns)]
    names = ["" if name.startswith("__index_level_") else name for name in top.column_names]
    del streams, both, top, whole, used
    return read_frame(source, names, columns, format)
