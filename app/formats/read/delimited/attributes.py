"""Rows that end in a Python dictionary, as NetworkX's `write_edgelist` makes them."""

from collections.abc import Iterator

import numpy as np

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
_PAIR = rf"({_STRING}|[0-9]+): ?((?:[^,()\[\]{{}}'\"]|{_STRING}|{_NESTED})+)(?:, ?|$)"
_MARK = "\x01"  # no line has it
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


def _fields(pairs: Strings, rows: Lines) -> Iterator[Field]:
    if (row := first(matches(pairs, f"^(?:{_PAIR})*$"), False)) is not None:
        line, text = rows.at(row)
        raise invalid(line, f"the dictionary in {shown(text)} is broken or nested too deeply.")
    budget.hold(8 * pairs.nbytes + 100 * len(rows))
    # Each row becomes key, value, key, value, and an empty word at the end.
    marked = pc.replace_substring_regex(pairs, _PAIR, rf"\1{_MARK}\2{_MARK}")
    lists = pc.split_pattern(marked, _MARK)
    words, owners = lists.flatten(), pc.list_parent_indices(lists).to_numpy()
    at = np.flatnonzero(((np.arange(len(words)) - owners) % 2 == 0)[:-1] & (np.diff(owners) == 0))
    keys, values = pc.utf8_trim(words.take(at), "'\"").dictionary_encode(), words.take(at + 1)
    if len(keys.dictionary) > MOST_KEYS:
        cause = f"the edges have over {MOST_KEYS} attributes. Write only the weight."
        raise invalid(rows.at(0)[0], cause)
    if pc.ends_with(values, ")").true_count:
        values = pc.replace_substring_regex(values, _WRAPPED, r"\1")
    values, codes = pc.utf8_trim(values, "'\""), keys.indices.to_numpy()
    for code, name in enumerate(keys.dictionary.to_pylist()):
        budget.hold(2 * values.nbytes + 40 * len(rows))
        found, places = np.flatnonzero(codes == code), np.full(len(rows), -1)
        places[owners[at[found]]] = found
        yield Field.of(name, values.take(pa.array(places, mask=places < 0)))
