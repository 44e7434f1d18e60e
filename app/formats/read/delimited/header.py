"""Decides whether the first row is a header or an edge. It takes evidence either way."""

import re

from app.errors import AmbiguousFile
from app.formats.arrow import first, matches, pa, pc
from app.formats.columns import time_column
from app.formats.columns.choose import Choice, choose
from app.formats.columns.names import hints_at_a_weight, named_for, names_both_ends
from app.formats.columns.picks import is_name
from app.formats.columns.square import is_pivot
from app.formats.columns.table import Table, is_numbering
from app.formats.columns.weights import NUMBER, is_number
from app.formats.decode.cells import MAX_COLUMNS, Cells, split_cells, split_rows, widths
from app.formats.decode.lines import Lines
from app.formats.models import Delimiter, ReadOptions
from app.formats.refusals import ambiguous, shown
from app.formats.source import Source

_COUNT = r"^[0-9]{1,18}$"
# A weight gone wrong rather than a column's name.
_BAD_WEIGHT = r"(?i)\W*(nan|inf|infinity|n/?a|null|none|true|false|[0-9].*)?"


def header_without_corner(source: Source, rows: Lines, delimiter: Delimiter) -> Table | None:
    """R's `write.table` and pandas' `to_string` put no name above the column of row numbers."""
    if len(rows) < 2 or source.options.header is False:
        return None
    above, *below = widths(rows.text[:20], delimiter).to_pylist()
    if not 1 < above < MAX_COLUMNS or set(below) != {above + 1}:
        return None
    line, text = rows.at(0)
    names = split_rows(rows[:1], delimiter)[0].to_pylist()
    table = Table.of(split_cells(rows[1:], delimiter), ["", *names], line)
    index, is_quoted = table.fields[0], text.startswith('"')
    is_numbered = names == [str(i) for i in range(above)] and above > 2 and index.counts_rows
    if not (is_numbered or (index.values and not any(map(is_number, names)))):
        return None
    if above == 2 and not is_quoted:  # or the header has left out the weight
        if not index.counts_rows or table.fields[2].has_fractions:
            return None
        if source.options.u is None:
            source.warn_strictly(
                "The first column has no name, and is read as row numbers. Pass u=2 if it is, "
                f"or skip={line} to read the rows as u, v and w.",
                "row_numbers",
            )
    return table


def has_header(source: Source, cells: Cells, delimiter: Delimiter, is_headed: bool) -> bool:
    """`is_headed` says that a comment above names the columns."""
    options, row = source.options, cells.row(0)
    if options.header is not None:
        return options.header
    if any(is_name(pick) or ("," in str(pick) and pick in row) for pick in options.picks.values()):
        return True
    named = Table.of(cells.below_first(), row, cells.line_of(0))
    if _is_a_frames(named) or _heads_times(named, options):
        return True
    if names_both_ends(row):
        choice = choose(named, options)
        if choice.w is not None and not re.fullmatch(_BAD_WEIGHT, row[choice.w]):
            return True
        # Vertices may be called `u` and `v`, and a weight column may be called `2024`.
        recurs = _recurs(cells, choice)
        if choice.w is None and not recurs:
            return True
        if choice.w is None or not recurs:
            raise _unsure(cells, "a header")
    is_worded = not any(map(is_number, row))
    try:
        has_weight = is_worded and len(row) > 2 and named_for("w", row)
        choice = choose(named if has_weight else Table.of(cells, None), options)
    except AmbiguousFile:
        if is_worded and any(field.values for field in named.fields):
            return True
        raise
    if choice.w is None or re.fullmatch(_BAD_WEIGHT, row[choice.w]):
        return not is_headed and _is_no_edge(source, cells, choice, delimiter)
    if _text_over_numbers(cells, choice):
        return True
    name, is_new = row[choice.w], not _recurs(cells, choice)
    if is_new and named_for("w", [name]):
        return True
    if is_new and is_worded and named.fields[choice.w].values:
        if not hints_at_a_weight(name):
            source.warn_strictly(
                f"The first row, {named.top}, is read as a header. Pass header=true if so.",
                "header",
            )
        return True
    _refuse_sif(cells)
    raise _unsure(cells, f"a header, as {shown(name)} is no weight,")


def _heads_times(table: Table, options: ReadOptions) -> bool:
    """Whether the first row has a word where the others have a time."""
    if len(table.fields) < 3 or not len(table):
        return False
    if options.t:
        at: int | None = int(str(options.t).split(",")[0]) - 1
    else:
        at = time_column.find(table, (), options.wants_times)
    if at is None or not 0 <= at < len(table.fields) or re.fullmatch(_BAD_WEIGHT, table.names[at]):
        return False
    return table.fields[at].has_numbers or time_column.holds_dates(table.fields[at])


def _is_a_frames(table: Table) -> bool:
    """pandas and R leave the name of an index empty, and pandas numbers unnamed columns."""
    names = table.names
    if names[0] or len(names) < 3 or not len(table) or not all(table.fields[0].sample):
        return False
    given = [name for name in names if name]
    is_indexed = not names[1] or bool(table.fields[0].values)
    return is_indexed and (is_numbering(given) or not any(map(is_number, given)))


def _is_no_edge(source: Source, cells: Cells, choice: Choice, delimiter: Delimiter) -> bool:
    """For a first row that reads as an edge. Refuses one that may well be something else."""
    row = cells.row(0)
    if len(cells) == 1:
        return False
    if _is_counts(cells):
        raise _unsure(cells, "the counts of vertices and edges")
    if _is_matrix(cells) and source.options.format is None:
        raise ambiguous(
            cells.line_of(0),
            "this may be an adjacency matrix or a list of edges. "
            "Pass format=matrix, or header=false to read each row as an edge.",
            "matrix_or_list",
        )
    numbered = row == [str(i) for i in range(len(row))]
    recurs = _recurs(cells, choice)
    if numbered and not recurs and not is_number(cells.row(1)[choice.u]):
        return True  # as pandas has it
    if numbered and cells.line_of(0) == 1 and delimiter != "whitespace":
        source.warn_strictly(
            f"The first row, {','.join(row)[:80]}, is read as an edge, but pandas numbers its "
            "columns so. Pass header=true to leave it out, or header=false.",
            "header",
        )
    if recurs:
        if is_pivot(row, cells.columns[0][1:20].to_pylist()):
            source.warn_strictly(
                f"The first row, {shown(', '.join(row))}, is read as an edge, but may head a pivot "
                "table, which must be sent as rows of u, v and w. For an edge, pass header=false.",
                "header",
            )
        return False
    ends = [row[choice.u], row[choice.v]]
    # Names over numbers, as in `from,to,2024`.
    over_numbers = _text_over_numbers(cells, choice)
    if choice.w is None and over_numbers:
        return True
    if over_numbers or (choice.w is None and not all(map(is_number, ends))):
        raise _unsure(cells, "a header")
    return False


def _refuse_sif(cells: Cells) -> None:
    """Cytoscape's SIF has the kind of link between the two ends."""
    table = Table.of(cells, None)
    if len(table.fields) == 3 and table.fields[1].is_words and table.fields[2].is_words:
        kinds, ends = set(table.fields[1].sample), set(table.fields[2].sample)
        if 2 * len(kinds) <= len(ends) and kinds.isdisjoint({*ends, *table.fields[0].sample}):
            raise ambiguous(
                cells.line_of(0),
                f"{table.top} has no weight, and looks like Cytoscape's SIF. "
                "If so, pass u=1&v=3&weighted=false.",
                "columns",
            )


def _unsure(cells: Cells, other: str) -> Exception:
    return ambiguous(
        cells.line_of(0),
        f"{shown(', '.join(cells.row(0)))} may be {other} or an edge. "
        "Pass header=true to leave it out, or header=false to read it as an edge.",
        "header",
    )


def _recurs(cells: Cells, choice: Choice) -> bool:
    """Whether an end in the first row is also a vertex in a row unlike it."""
    u, v = cells.columns[choice.u], cells.columns[choice.v]
    ends = pa.array([u[0], v[0]])
    for stop in (1000, len(cells)):  # most files answer early
        touches = pc.or_(pc.is_in(u[1:stop], ends), pc.is_in(v[1:stop], ends))
        differs = pc.or_(pc.not_equal(u[1:stop], u[0]), pc.not_equal(v[1:stop], v[0]))
        if pc.and_(touches, differs).true_count:
            return True
    return False


def _text_over_numbers(cells: Cells, choice: Choice) -> bool:
    return len(cells) > 1 and all(
        not is_number(column[0].as_py()) and first(matches(column[1:], NUMBER), False) is None
        for column in (cells.columns[choice.u], cells.columns[choice.v])
    )


def _is_counts(cells: Cells) -> bool:
    """Whether the first row is `n m` or `n n m`, and true of the rows below."""
    row, edges = cells.row(0), len(cells) - 1
    if len(row) > 3 or row[-1] != str(edges) or not all(re.match(_COUNT, cell) for cell in row):
        return False
    ends = pa.concat_arrays([column[1:] for column in cells.columns[:2]])
    return len(set(row[:-1])) == 1 and len(ends.unique()) <= int(row[0])


def _is_matrix(cells: Cells) -> bool:
    """Whether the table is square and symmetric with an empty diagonal. Wider ones need w=."""
    if not len(cells) == len(cells.columns) <= 3:
        return False
    rows = [cells.row(i) for i in range(len(cells))]
    return rows == [column.to_pylist() for column in cells.columns] and all(
        row[i] in ("0", "0.0", "-", "") for i, row in enumerate(rows)
    )
