"""A table of delimited text: an edge list, unless it turns out to be a matrix."""

from app.errors import AmbiguousFile, InvalidFile
from app.formats.columns.matrix import not_square
from app.formats.decode.lines import join_quoted
from app.formats.models import ParsedFile
from app.formats.read.delimited import (
    advice,
    attributes,
    comments,
    dialect,
    edge_list,
    matrix,
    vertices,
)
from app.formats.read.delimited.preamble import without_preamble
from app.formats.source import Source


def read(source: Source) -> ParsedFile:
    options, lines = source.options, source.lines
    lines = (
        lines if attributes.fits(lines) else join_quoted(source.text, options.skip or 0) or lines
    )
    rows, remarks = comments.split(source, lines)
    if options.is_vertex_table and options.format != "matrix":
        return vertices.read(source, rows, remarks)
    if attributes.fits(rows) and (parsed := attributes.read(source, rows)):
        return parsed
    rows = dialect.with_tuples_quoted(attributes.with_plain_weights(rows))
    rows = dialect.with_r_indexes_plain(rows)
    if parsed := matrix.read_if_triangle(source, rows):
        return parsed
    if options.skip is None:
        rows, above = without_preamble(rows, titled=options.header is not False)
        source.notes += above
    delimiter = options.delimiter or dialect.detect_delimiter(rows)
    if parsed := matrix.read_if_under_comment(source, rows, remarks, delimiter):
        return parsed
    if parsed := matrix.read_if_square(source, rows, delimiter):
        return parsed
    if options.format == "matrix":
        raise not_square(rows.at(0)[0])
    try:
        return edge_list.read(source, rows, remarks, delimiter)
    except (InvalidFile, AmbiguousFile) as refusal:
        raise advice.mended(refusal, source, rows, delimiter) from None
