"""Files in: bytes become lines, lines a table of text, and the table an edge list."""

from app.formats.models import ParsedFile, ReadAs, ReadOptions

__all__ = ["ParsedFile", "ReadAs", "ReadOptions", "read_file"]


def read_file(data: bytes, options: ReadOptions) -> ParsedFile:
    """Read a file's edges in linear time, or raise InvalidFile or AmbiguousFile.

    Meant for a worker thread: passes over the whole file run in Arrow or NumPy, without the GIL.
    """
    # Imported on first use, so that start-up does not wait for Arrow.
    from app.formats.delimited import read_delimited
    from app.formats.lines import read_lines
    from app.formats.recognise import refuse_other_formats

    lines = read_lines(data, options.skip or 0)
    if options.delimiter is None:
        refuse_other_formats(lines)
    return read_delimited(lines, options)
