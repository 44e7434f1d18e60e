"""Rows of delimited text as vertices."""

from app.formats.arrow import first, matches, pc, texts
from app.formats.columns.attributes import are_marks
from app.formats.columns.edges import read_table
from app.formats.columns.names import named_for_vertex
from app.formats.columns.oddities import unguarded
from app.formats.columns.picks import is_name
from app.formats.columns.table import Field, Table, is_numbering
from app.formats.columns.weights import is_number
from app.formats.decode.cells import Cells, mask_quoted, split_cells, widths
from app.formats.decode.lines import Lines
from app.formats.models import ParsedFile
from app.formats.read.delimited import comments, dialect, listing
from app.formats.read.delimited.header import header_without_corner
from app.formats.read.delimited.long_cells import shortened
from app.formats.read.delimited.preamble import without_preamble
from app.formats.refusals import invalid, shown
from app.formats.source import Source

_SIGN = "[,;|\t]"


def read(source: Source, rows: Lines, remarks: Lines) -> ParsedFile:
    options = source.options
    if is_listing := listing.fits(rows):  # whose layout is known, whatever its cells look like
        if parsed := listing.read_if_typed(source, rows):
            return parsed
    elif not matches(rows.text[1:200], r"\s;\s*$").false_count:  # as TNTP's nodes may end
        rows = Lines(pc.utf8_rtrim(rows.text, "; \t"), rows.numbers)
    if options.skip is None and not is_listing:
        rows, above = without_preamble(rows, titled=options.header is not False)
        source.notes += above
    delimiter = options.delimiter or ("comma" if is_listing else dialect.detect_delimiter(rows))
    rows = shortened(source, rows, delimiter)
    # A first row with another sign than the one that was named is left for splitting to refuse.
    has_other_sign = options.delimiter and matches(mask_quoted(rows.text[:1]), _SIGN).true_count
    if widths(rows.text[:1], delimiter)[0].as_py() == 1 and not has_other_sign:
        cells, delimiter = _one_column(rows), "comma"
    elif table := header_without_corner(source, rows, delimiter):
        return read_table(source, table, "edge_list", delimiter=delimiter, header=True)
    else:
        cells = split_cells(rows, delimiter)
    if options.comments is None:
        comments.refuse_rows_among(remarks, rows, delimiter, None)
    cells = Cells([unguarded(source, column) for column in cells.columns], cells.numbers)
    table = Table.of(cells.below_first(), cells.row(0), cells.line_of(0))
    header = _has_header(source, table)
    table = table if header else Table.of(cells, None)
    return read_table(source, table, "edge_list", delimiter=delimiter, header=header)


def _one_column(rows: Lines) -> Cells:
    if (row := first(matches(mask_quoted(rows.text), _SIGN))) is not None:
        line, text = rows.at(row)
        raise invalid(
            line,
            f"{shown(text)} has several columns, and the first row one. If the lines above it are "
            f"a title, pass skip={line - 1}.",
            "top_lines",
        )
    quoted = pc.replace_substring_regex(rows.text, '^"(.*)"$', r"\1")
    return Cells([pc.replace_substring(quoted, '""', '"')], rows.numbers)


def _has_header(source: Source, table: Table) -> bool:
    options, names = source.options, table.names
    if options.header is not None:
        return options.header
    if is_name(options._id) or named_for_vertex(names):
        return True
    if options._drop_columns and is_name(options._drop_columns):
        return True
    # Above numbers, a word is a title. A gap is one only in the corner.
    gaps = are_marks(texts(names)).to_pylist()
    above_numbers = [at for at, field in enumerate(table.fields) if _holds_numbers(field)]
    words = [at for at in above_numbers if not (_is_number(names[at]) or gaps[at])]
    has_numbers = any(map(_is_number, names))
    if any(names[at] or at == 0 or not has_numbers for at in words):
        return True
    if has_numbers:
        if _may_be_titles([field for field in table.fields[1:] if is_number(field.name or "")]):
            if not names[0]:  # the corner of a pivot table
                return True
            source.warn(
                f"The first row, {table.top}, is read as a vertex, though its numbers may be "
                "titles. Pass header=true if it is a header, or else header=false.",
                "header",
            )
        return False
    if any(gaps[at] for at in above_numbers):
        source.warn(
            f"The first row, {table.top}, is read as a vertex. "
            "Pass header=true if it is a header, or else header=false.",
            "header",
        )
        return False
    source.warn_strictly(
        f"The first row, {table.top}, is read as {'a header' if names[1:] else 'a vertex'}. "
        "Pass header=true if it is a header, or else header=false.",
        "header",
    )
    return len(names) > 1


def _is_number(cell: str) -> bool:
    """With either decimal mark."""
    return is_number(cell.replace(",", "."))


def _holds_numbers(field: Field) -> bool:
    cells = texts(filter(None, field.sample))
    known = cells.filter(pc.invert(are_marks(cells))).to_pylist()
    return bool(known) and all(map(_is_number, known))


def _may_be_titles(fields: list[Field]) -> bool:
    """Whether the numbers on top are years or count the columns, unlike those below them."""
    titles = [field.name or "" for field in fields]
    if not titles or not all(map(str.isdigit, titles)):
        return False
    if all(1800 <= float(title) <= 2100 for title in titles):
        below = [value for field in fields for value in field.values]
        years = sum(1800 <= value <= 2100 and value.is_integer() for value in below)
        return 2 * years <= len(below) and any(any(field.sample) for field in fields)
    if len(titles) < 2 or not is_numbering(titles):
        return False
    return len(titles) > 3 or any(field.has_fractions or field.is_words for field in fields)
