"""Decides whether the first row is a header or an edge. It takes evidence either way."""

import re

from app.formats.arrow import first, matches, pa, pc
from app.formats.columns import Choice, choose_columns, is_name
from app.formats.models import ReadOptions
from app.formats.names import named_for
from app.formats.refusals import ambiguous, shown
from app.formats.table import Table
from app.formats.weights import NUMBER

_COUNT = r"^[0-9]{1,18}$"
# A weight gone wrong rather than a column's name.
_BAD_WEIGHT = r"(?i)\W*(nan|inf|infinity|n/?a|null|none|true|false|[0-9].*)?"


def has_header(table: Table, options: ReadOptions) -> bool:
    if options.header is not None:
        return options.header
    if any(is_name(pick) for pick in (options.u, options.v, options.w)):
        return True
    row, line = table.row(0), table.line_of(0)
    if named_for("u", row) and named_for("v", row):
        choice = choose_columns(row, True, options, line)
        if choice.w is not None and not re.fullmatch(_BAD_WEIGHT, row[choice.w]):
            return True
        # Vertices may be called `u` and `v`, and a weight column may be called `2024`.
        recurs = _recurs(table, choice)
        if choice.w is None and not recurs:
            return True
        if choice.w is None or not recurs:
            raise _unsure(table, "a header")
    choice = choose_columns(row, _names_a_weight(row), options, line)
    if choice.w is None or re.fullmatch(_BAD_WEIGHT, row[choice.w]):
        _confirm_edge(table, choice)
        return False
    over_numbers = _text_over_numbers(table, choice)
    if over_numbers or (named_for("w", [row[choice.w]]) and not _recurs(table, choice)):
        return True
    raise _unsure(table, f"a header, as {shown(row[choice.w])} is no weight,")


def _names_a_weight(row: list[str]) -> bool:
    return len(row) > 2 and bool(named_for("w", row)) and not any(map(_is_number, row))


def _confirm_edge(table: Table, choice: Choice) -> None:
    """Refuse a first row that reads as an edge and may well be something else."""
    row = table.row(0)
    if len(table) == 1:
        return
    if _is_counts(table):
        raise _unsure(table, "the counts of vertices and edges")
    if _is_matrix(table):
        raise ambiguous(
            table.line_of(0),
            "this may be an adjacency matrix or a list of edges. "
            "Pass format=matrix, or header=false to read each row as an edge.",
        )
    if _recurs(table, choice):
        return
    if choice.w is None and not (_is_number(row[choice.u]) and _is_number(row[choice.v])):
        raise _unsure(table, "a header")
    # Names over numbers (`from,to,2024`), or the column numbers of a data frame over names.
    numbered = row == [str(i) for i in range(len(row))]
    if _text_over_numbers(table, choice) or (numbered and not _is_number(table.row(1)[choice.u])):
        raise _unsure(table, "a header")


def _unsure(table: Table, other: str) -> Exception:
    return ambiguous(
        table.line_of(0),
        f"{shown(', '.join(table.row(0)))} may be {other} or an edge. "
        "Pass header=true to leave it out, or header=false to read it as an edge.",
    )


def _is_number(cell: str) -> bool:
    return len(cell) < 400 and re.match(NUMBER, cell) is not None


def _recurs(table: Table, choice: Choice) -> bool:
    """Whether an end in the first row is also a vertex in a row unlike it."""
    u, v = table.columns[choice.u], table.columns[choice.v]
    ends = pa.array([u[0], v[0]])
    for stop in (1000, len(table)):  # most files answer early
        touches = pc.or_(pc.is_in(u[1:stop], ends), pc.is_in(v[1:stop], ends))
        differs = pc.or_(pc.not_equal(u[1:stop], u[0]), pc.not_equal(v[1:stop], v[0]))
        if pc.and_(touches, differs).true_count:
            return True
    return False


def _text_over_numbers(table: Table, choice: Choice) -> bool:
    return len(table) > 1 and all(
        not _is_number(column[0].as_py()) and first(matches(column[1:], NUMBER), False) is None
        for column in (table.columns[choice.u], table.columns[choice.v])
    )


def _is_counts(table: Table) -> bool:
    """Whether the first row is `n m` or `n n m`, and true of the rows below."""
    row, edges = table.row(0), len(table) - 1
    if len(row) > 3 or row[-1] != str(edges) or not all(re.match(_COUNT, cell) for cell in row):
        return False
    ends = pa.concat_arrays([column[1:] for column in table.columns[:2]])
    return len(set(row[:-1])) == 1 and len(ends.unique()) <= int(row[0])


def _is_matrix(table: Table) -> bool:
    """Whether the table is square and symmetric with an empty diagonal. Wider ones need w=."""
    if not len(table) == len(table.columns) <= 3:
        return False
    rows = [table.row(i) for i in range(len(table))]
    return rows == [column.to_pylist() for column in table.columns] and all(
        row[i] in ("0", "0.0", "-", "") for i, row in enumerate(rows)
    )
