"""Splits lines into cells of text. No cell is given a type here."""

from csv import Error as CsvError
from csv import reader as csv_reader
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from app.formats.arrow import Strings, csv, first, holds, matches, pa, pc, texts
from app.formats.decode.lines import PADDING, Lines
from app.formats.models import Delimiter
from app.formats.refusals import invalid, shown
from app.memory import budget
from app.runtime.two_cores import WORTH_A_THREAD, side_by_side

# These bound the work done in Python, on one row or for each column.
MAX_COLUMNS = 1000
MAX_LINE_BYTES = 1 << 16

_SIGNS = {"comma": ",", "tab": "\t", "semicolon": ";", "pipe": "|", "whitespace": "\t"}
_QUOTED = r'"(?:[^"]|"")*"'


@dataclass(frozen=True)
class Cells:
    """Columns of equal length; row i stood on 1-based line `numbers[i]` of the file."""

    columns: list[Strings]
    numbers: NDArray[np.int64]

    def __len__(self) -> int:
        return len(self.numbers)

    def row(self, index: int) -> list[str]:
        return [column[index].as_py() for column in self.columns]

    def line_of(self, index: int) -> int:
        return int(self.numbers[index])

    def below_first(self) -> "Cells":
        return Cells([column[1:] for column in self.columns], self.numbers[1:])


def split_cells(rows: Lines, delimiter: Delimiter) -> Cells:
    """Needs one row or more. Padding is dropped unless it is inside quotes."""
    if (index := first(pc.greater(pc.binary_length(rows.text), MAX_LINE_BYTES))) is not None:
        raise invalid(
            int(rows.numbers[index]), f"a row is over {MAX_LINE_BYTES} bytes. Put one edge on each."
        )
    if holds(rows.text, '"'):
        return Cells(_read_csv(rows, _tidy_quoted(rows, delimiter), delimiter), rows.numbers)
    if delimiter == "whitespace":
        cells = _split_plain(rows.text, delimiter)
        width = _common_width(rows, pc.list_value_length(cells), delimiter)
        columns = [pc.list_element(cells, i) for i in range(width)]
    else:
        columns = _read_csv(rows, rows.text, delimiter)
    return Cells([*map(_trimmed, columns)], rows.numbers)


def split_rows(rows: Lines, delimiter: Delimiter) -> list[Strings]:
    """Each line's cells, for a matrix, whose rows are few, long and perhaps uneven."""
    if not holds(rows.text, '"'):
        lists = (_split_plain(rows.text[at : at + 32], delimiter) for at in range(0, len(rows), 32))
        return [_trimmed(cells.values) for some in lists for cells in some]
    tidy = (line.as_py() for line in _tidy_quoted(rows, delimiter))
    try:
        split = csv_reader(tidy, delimiter=_SIGNS[delimiter])
        return [texts(cells or [""]) for cells in split]
    except CsvError:
        raise invalid(rows.at(0)[0], "a cell from here on is too long to be a label.") from None


def mask_quoted(text: Strings) -> Strings:
    """Put a letter in place of each quoted cell, so that the signs inside it do not count."""
    return pc.replace_substring_regex(text, rf"(^|[,;|{PADDING}]){_QUOTED}", r"\1q")


def widths(text: Strings, delimiter: Delimiter) -> pa.Array:
    """The number of cells in each line."""
    return pc.list_value_length(_split_plain(mask_quoted(text), delimiter))


def _trimmed(cells: Strings) -> Strings:
    return pc.utf8_trim(cells, PADDING) if holds(cells, PADDING) else cells


def _split_plain(text: Strings, delimiter: Delimiter) -> pa.Array:
    if delimiter == "whitespace":
        return pc.ascii_split_whitespace(pc.ascii_trim_whitespace(text))
    return pc.split_pattern(text, _SIGNS[delimiter])


def _read_csv(rows: Lines, text: Strings, delimiter: Delimiter) -> list[Strings]:
    """Split `text`, which is `rows` as strict CSV."""
    head = Lines(rows.text[:2], rows.numbers[:2])
    names = [str(i) for i in range(_common_width(head, widths(text[:2], delimiter), delimiter))]
    # Each cell has two offsets, and each column a buffer for each megabyte that Arrow reads.
    budget.hold(5 * text.nbytes + len(names) * (16 * len(text) + 2**14 + text.nbytes // 64))
    quoted = holds(text, '"')
    line_end = pa.scalar("\n", pa.large_string())

    def split(part: Strings) -> list[pa.Table]:
        if not len(part):
            return []
        joined = pc.binary_join(pa.LargeListArray.from_arrays([0, len(part)], part), line_end)
        table = csv.read_csv(
            pa.BufferReader(joined[0].as_buffer()),
            csv.ReadOptions(column_names=names, use_threads=False),
            csv.ParseOptions(delimiter=_SIGNS[delimiter], newlines_in_values=quoted),
            csv.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string())),
        )
        return [table]

    half = len(text) // 2 if len(text) >= WORTH_A_THREAD else len(text)
    try:
        top, bottom = side_by_side(
            lambda: split(text[:half]), lambda: split(text[half:]), len(text)
        )
    except pa.ArrowInvalid:
        # Arrow's message has no line, so look for the odd row.
        _common_width(rows, widths(text, delimiter), delimiter)
        raise invalid(rows.at(0)[0], "the quotes from here on do not follow CSV's rules.") from None
    return [column.combine_chunks() for column in pa.concat_tables(top + bottom).columns]


def _tidy_quoted(rows: Lines, delimiter: Delimiter) -> Strings:
    """Rewrite rows as strict CSV: Arrow would keep padding, and forgive an unclosed quote."""
    sign, text = _SIGNS[delimiter], rows.text
    if delimiter == "whitespace":
        text = pc.utf8_trim(text, PADDING)
        cell = rf'({_QUOTED}|[^"{PADDING}][^ \t]*)'
        padded = rf"{cell}[ \t]+"
    else:
        edge, pad = sign + PADDING, f"[{PADDING.replace(sign, '')}]*"
        cell = f'({_QUOTED}|[^"{edge}](?:[^{sign}]*[^{edge}])?|)'
        padded = f"{pad}{cell}{pad}[{sign}]"
    # Rewriting is slow, and most files need none.
    if first(matches(text, f"^{cell}(?:[{sign}]{cell})*$"), False) is None:
        return text
    # With a sign added at the end, every cell is followed by one.
    ending, nothing = (pa.scalar(part, pa.large_string()) for part in (sign, ""))
    text = pc.binary_join_element_wise(text, ending, nothing)
    if (index := first(matches(text, f"^(?:{padded})+$"), False)) is not None:
        line, row = rows.at(index)
        raise invalid(
            line,
            f"{shown(row)} has a quote that does not close at the end of its cell. "
            'Close it, and write a quote inside quotes as "".',
        )
    return pc.utf8_slice_codeunits(pc.replace_substring_regex(text, padded, rf"\1{sign}"), 0, -1)


def _common_width(rows: Lines, counts: pa.Array, delimiter: Delimiter) -> int:
    width: int = counts[0].as_py()
    top, top_text = rows.at(0)
    if (index := first(pc.not_equal(counts, width))) is not None:
        line, text = rows.at(index)
        advice = "Mend the row, or name another delimiter=."
        # Further down, the lines above are edges, and passing over them would lose those.
        if index < 4:
            advice += f" If the lines above it are a title or counts, pass skip={line - 1}."
        if delimiter == "whitespace":
            advice += " Labels with spaces need quotes, and adjacency lists are not read."
        raise invalid(
            line,
            f"{shown(text)} has {counts[index].as_py()} column(s), but line {top}, "
            f"{shown(top_text)}, has {width} (delimiter={delimiter}). {advice}",
            "delimiter",
        )
    if not 2 <= width <= MAX_COLUMNS:
        raise invalid(
            top,
            f"{shown(top_text)} has {width} column(s) with delimiter={delimiter}, and an edge list "
            f"has 2 to {MAX_COLUMNS}. Write rows as `u,v,w`, or name another delimiter=.",
            "delimiter",
        )
    return width
