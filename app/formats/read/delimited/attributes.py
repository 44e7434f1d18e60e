"""Rows that end in a Python dictionary, as NetworkX's `write_edgelist` makes them."""

from collections.abc import Iterator

from app.formats.arrow import Strings, first, matches, pa, pc
from app.formats.columns.edges import read_table
from app.formats.columns.table import Field, Table
from app.formats.decode.cells import split_cells
from app.formats.decode.lines import Lines
from app.formats.models import Delimiter, ParsedFile
from app.formats.read.delimited.dialect import with_tuples_quoted
from app.formats.refusals import invalid, shown
from app.formats.source import Source
from app.memory import budget

MOST_KEYS = 64

_DELIMITERS: dict[str, Delimiter] = {",": "comma", ";": "semicolon", "|": "pipe", "\t": "tab"}
_ROW = r"^(?P<ends>[^{]+)(?P<sign>[ \t,;|])\{(?P<rest>(?:['\"0-9].*)?)\}\t*$"
_LONE_WEIGHT = r" \{(?:'weight': ([^\s,}]+))?\}$"
_STRING = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""
_NESTED = "".join([rf"[(\[{{](?:[^()\[\]{{}}'\"]|{_STRING}|"] * 3) + "x" + r")*[)\]}]" * 3
_PAIR = (
    rf"^(?P<key>{_STRING}|[0-9]+): ?(?P<value>(?:[^,()\[\]{{}}'\"]|{_STRING}|{_NESTED})+)"
    r"(?:, ?(?P<rest>.*))?$"
)
_WRAPPED = r"^(?:(?:np|numpy)\.\w+|Decimal)\((.*)\)$"


def fits(rows: Lines) -> bool:
    head = rows[:200].uncommented()
    return bool(matches(head.text[:1], _ROW).true_count)


def with_plain_weights(rows: Lines) -> Lines:
    """For such rows under a header, or with more cells than the two ends."""
    if not matches(rows.text[:200], _LONE_WEIGHT).true_count:
        return rows
    return Lines(pc.replace_substring_regex(rows.text, _LONE_WEIGHT, r" \1"), rows.numbers)


def read(source: Source, rows: Lines) -> ParsedFile | None:
    """None if the options say how to read the rows as plain cells."""
    options = source.options
    budget.hold(8 * rows.text.nbytes + 100 * len(rows))
    parts = pc.extract_regex(rows.text, _ROW)
    if options.header or (parts.null_count and options.weighted is False):
        return None
    if (row := first(parts.is_null())) is not None:
        if not matches(rows.text.filter(parts.is_valid()), _LONE_WEIGHT).false_count:
            return None
        line, text = rows.at(row)
        raise invalid(line, f"{shown(text)} does not end in a dictionary, as the first row does.")
    ends, signs, rest = parts.flatten()
    if matches(ends[:1], "[,;|]$").true_count:  # a delimiter, and then a space
        ends, signs = pc.utf8_slice_codeunits(ends, 0, -1), pc.utf8_slice_codeunits(ends[:1], -1)
    delimiter = options.delimiter or _DELIMITERS.get(signs[0].as_py(), "whitespace")
    cells = split_cells(with_tuples_quoted(Lines(ends, rows.numbers)), delimiter)
    if len(cells.columns) != 2:
        if source.has_picks or options.weighted is False or matches(rest[:1], "^$").true_count:
            return None
        raise invalid(
            cells.line_of(0),
            f"{shown(ends[0].as_py())} is more than two vertices, if they hold no spaces. "
            "Write the file with a tab as its delimiter.",
        )
    fields = [*map(Field, ("source", "target"), cells.columns), *_fields(rest, rows)]
    table = Table(fields, rows.numbers, cells.line_of(0), "field", {"u": 0, "v": 1})
    return read_table(source, table, "edge_list", delimiter=delimiter, header=False)


def _fields(rest: Strings, rows: Lines) -> Iterator[Field]:
    """Each pass takes the first pair off every row that has one left."""
    columns: dict[str, pa.Array] = {}
    for _ in range(MOST_KEYS):
        if not (left := pc.not_equal(rest, "").fill_null(False)).true_count:
            yield from (Field.of(name, cells) for name, cells in columns.items())
            return
        pairs = pc.extract_regex(rest, _PAIR)
        if (row := first(pc.and_(left, pairs.is_null()))) is not None:
            line, text = rows.at(row)
            raise invalid(line, f"the dictionary in {shown(text)} is broken or nested too deeply.")
        keys, values, rest = pairs.flatten()
        if pc.ends_with(values, ")").true_count:
            values = pc.replace_substring_regex(values, _WRAPPED, r"\1")
        values = pc.utf8_trim(values, "'\"")
        for key in keys.unique().drop_null()[: MOST_KEYS + 1].to_pylist():
            budget.hold(3 * values.nbytes + 2 * rest.nbytes)
            name, is_here = key.strip("'\""), pc.equal(keys, key).fill_null(False)
            columns[name] = pc.if_else(is_here, values, columns.get(name))
        if len(columns) > MOST_KEYS:
            break
    raise invalid(
        rows.at(0)[0], f"the edges have {MOST_KEYS} attributes or more. Write only the weight."
    )
