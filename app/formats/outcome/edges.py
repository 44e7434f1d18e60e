"""Vertices that suggest another layout: a missed delimiter, a header, or a rectangle's cells."""

import re
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from app.edge_list import EdgeList
from app.formats.columns import names
from app.formats.columns.choose import Choice
from app.formats.columns.square import ZERO
from app.formats.columns.table import NUMERIC, Field, Table
from app.formats.columns.weights import is_number
from app.formats.models import ParsedFile
from app.formats.outcome.doubt import Doubt, OtherReading
from app.formats.refusals import shown
from app.formats.source import Source

_SIGNS = {"spaces": r"\s+", "commas": ",", "semicolons": ";", "pipes": r"\|"}
_FIRST_ROWS = 20  # among which a header is looked for
_TOP_BYTES = 2**16


def doubts(source: Source, parsed: ParsedFile) -> Iterator[Doubt]:
    table, choice = source.table, source.choice
    if table is None or choice is None or not len(parsed.edges):
        return
    yield from _other_delimiter(source, table, choice, parsed)
    if rectangle := _rectangle(source, table, choice):
        yield rectangle
    elif source.options.header is None and not table.names:
        yield from _header(parsed.edges, table, choice)


def _other_delimiter(
    source: Source, table: Table, choice: Choice, parsed: ParsedFile
) -> Iterator[Doubt]:
    """Labels such as `0 1` are real if they stand at both ends, or are in quotes."""
    delimiter = parsed.read_as.delimiter
    if delimiter is None or source.options.delimiter or b'"' in source.data[:_TOP_BYTES]:
        return
    ends = [table.fields[choice.u], table.fields[choice.v]]
    # A header that is split rightly says that the rows are too.
    top = "".join(
        [end.name or "" for end in ends] if table.names else ends[0].sample + ends[1].sample
    )
    for sign, pattern in _SIGNS.items():
        if not re.search(pattern, top):
            continue
        parts = [[re.split(pattern, cell) for cell in end.sample] for end in ends]
        with_numbers, with_ends = _holding_numbers(parts), _holding_ends(parts)
        at = with_ends if with_numbers is None and not table.names else with_numbers
        if at is None or ends[at].parts or _share_a_vertex(parsed.edges):
            continue
        label = next(
            cell for cell, cut in zip(ends[at].sample, parts[at], strict=True) if len(cut) > 1
        )
        odd = f"Labels such as {shown(label)} hold {sign}, which may separate columns too."
        if (delimiter, sign) != ("tab", "spaces"):
            settle = (
                f"If they do, use one delimiter throughout. If not, pass delimiter={delimiter}."
            )
            yield Doubt(f"{odd} {settle}", "delimiter")
            return
        note = "Both tabs and spaces separate the columns; delimiter=tab overrides that."
        is_plain = None not in (with_numbers, with_ends) and len(table.fields) == 2
        yield Doubt(
            f"{odd} Pass delimiter=whitespace if they do, or else delimiter=tab.",
            "delimiter",
            OtherReading({"delimiter": "whitespace"}, note) if is_plain else None,
        )
        return


def _holding_numbers(parts: list[list[list[str]]]) -> int | None:
    """The end, 0 or 1, most of whose labels start with two numbers."""
    for at, rows in enumerate(parts):
        count = sum(len(row) > 1 and is_number(row[0]) and is_number(row[1]) for row in rows)
        if 2 * count > len(rows):
            return at
    return None


def _holding_ends(parts: list[list[list[str]]]) -> int | None:
    """The end whose labels all split alike, if two of the columns then share their values."""
    widths = [{*map(len, rows)} for rows in parts]
    if any(len(width) != 1 for width in widths) or widths == [{1}, {1}]:
        return None
    columns = [column for rows in parts for column in zip(*rows, strict=True)]
    for one, other in pairwise(columns):
        fewest = min(len({*one}), len({*other}))
        is_echo = 2 * sum(map(str.__eq__, one, other)) > len(one)  # `Bern` and `Bern Nord`
        if fewest > 1 and 2 * len({*one} & {*other}) >= fewest and not is_echo:
            return 0 if widths[0] != {1} else 1
    return None


def _share_a_vertex(edges: EdgeList) -> bool:
    is_first_end = np.zeros(edges.packed.size, np.bool_)
    is_first_end[edges.u] = True
    return bool(is_first_end[edges.v].any())


def _rectangle(source: Source, table: Table, choice: Choice) -> Doubt | None:
    """Words on top and distinct words at the side, with numbers between them."""
    if source.has_picks or source.options.format or table.noun != "column" or table.given:
        return None
    if choice.t is not None:
        return None
    start = 0 if table.names else 1
    corner, *top = table.names or ["".join(field.sample[:1]) for field in table.fields]
    if any(map(is_number, top)) or names.names_both_ends([corner, *top]):
        return None
    side, *columns = (Field(None, field.cells[start:]) for field in table.fields)
    if not (side.is_words and side.is_distinct and all(map(_is_mostly_numbers, columns))):
        return None
    meet_at_zero = [
        re.match(ZERO, column.sample[side.sample.index(label)])
        for label, column in zip(top, columns, strict=True)
        if label in side.sample[: len(column.sample)]
    ]
    is_plain = bool(meet_at_zero) and all(meet_at_zero)
    are_ends = choice.u > 0 and names.twins(top)  # after a column that names the edges
    if not is_plain and (are_ends or any(map(names.is_familiar, top))):
        return None
    note = "The table is read as a matrix; format=edge_list overrides that."
    return Doubt(
        f"Each row is read as one edge, but the numbers may be distances to {shown(top[0])} and "
        "any other label on top. Pass format=matrix if they are, or else format=edge_list.",
        "matrix_or_list",
        OtherReading({"format": "matrix"}, note) if is_plain else None,
    )


def _is_mostly_numbers(field: Field) -> bool:
    """In any spelling, and despite a cell such as `#DIV/0!`."""
    return 2 * sum(bool(re.match(NUMERIC, cell)) for cell in field.sample) > len(field.sample)


def _header(edges: EdgeList, table: Table, choice: Choice) -> Iterator[Doubt]:
    """An edge near the top whose ends read as the names of columns, and never come again."""
    columns = [table.fields[end].sample for end in (choice.u, choice.v)]
    rows = np.arange(min(len(edges), _FIRST_ROWS), dtype=np.int32)
    firsts, seconds = ([*map(str, edges.packed.at(end[rows]))] for end in (edges.u, edges.v))
    named = {*names.named_for("u", firsts)} & {*names.named_for("v", seconds)}
    suspects = [row for row in sorted(named) if len(firsts[row]) > 1]  # `u` may well be a vertex
    if _are_unlike_the_rest([firsts[0], seconds[0]], columns):
        suspects.insert(0, 0)
    for row in suspects if len(edges) > 1 else ():
        pair = [edges.u[row], edges.v[row]]
        if np.count_nonzero(np.isin(edges.u, pair) | np.isin(edges.v, pair)) > 1:
            continue
        way_out = "Pass header=true if so" if row == 0 else "If so, remove that row"
        yield Doubt(
            f"{shown(firsts[row])} and {shown(seconds[row])} are read as vertices, but may be a "
            f"header. {way_out}, or else pass header=false.",
            "header",
        )
        return


def _are_unlike_the_rest(ends: list[str], columns: list[list[str]]) -> bool:
    """As a word above numbers is, or `gene1` and `gene2` above labels that start otherwise."""
    if any(map(is_number, ends)):
        return False
    if any(len(column) > 3 and all(map(is_number, column[1:])) for column in columns):
        return True
    stem = ends[0][:-1]
    if len(stem) < 3 or not names.twins(ends):
        return False
    return not any(label.startswith(stem) for column in columns for label in column[1:])
