"""Warnings on a table that reads well enough, and may still mean something else."""

from collections.abc import Iterator

import numpy as np

from app.edge_list import EdgeList
from app.formats.columns import names, time_column
from app.formats.columns.choose import Choice
from app.formats.columns.marks import doubt_about, likely_marks
from app.formats.columns.table import Table
from app.formats.models import ReadOptions
from app.formats.source import Source
from app.values.times import PER_SECOND, SINCE_1970

_TIMES = (
    *(("Unix times", SINCE_1970[0] * n, SINCE_1970[1] * n) for n in PER_SECOND.values()),
    ("dates", 1900_01_01, 2100_12_31),
    ("years", 1900, 2100),
)


def doubt(source: Source, table: Table, choice: Choice, edges: EdgeList, format: str) -> None:
    options = source.options
    if options.u is None and options.v is None and "u" not in table.given and len(edges):
        for warning in _leading_times(table, choice):
            source.warn(warning, "time_column")
        for warning in _ends(table, choice):
            source.warn_strictly(warning, "end_columns")
    if options.w is None and options.weighted is not False and len(edges):
        unused = _unused_numbers(table, choice)
        is_drawn = format == "graphml" and [table.fields[i].name for i in unused] == ["label"]
        warn = source.warn if is_drawn else source.warn_strictly  # yEd's labels of edges
        for warning in _weight(table, choice, unused, edges, options):
            warn(warning, "weight_column")
    if options.no_edge is None and choice.w is not None:
        stacked = [*_stacked_matrix(edges)]
        for warning in stacked:
            source.warn_strictly(warning, "no_edge")
        for warning in () if stacked else _negative_mark(edges):
            source.warn(warning, "no_edge")


def _leading_times(table: Table, choice: Choice) -> Iterator[str]:
    is_assumed = choice.u == 0 and choice.t is None and not names.names_both_ends(table.names)
    if is_assumed and time_column.may_lead(table):
        yield (
            f"Vertices are read from {table.title(0)}, which may hold times. Pass t=1 if it does, "
            "or else u=1."
        )


def _ends(table: Table, choice: Choice) -> Iterator[str]:
    if names.names_both_ends(table.names):
        return
    settle = "u= and v= to say which hold the vertices."
    for end in choice[:2]:
        if end is not None and table.fields[end].has_fractions:
            yield (
                f"Vertices are read from {table.title(end)}, which holds fractions. A table of "
                f"coordinates is no graph; if this is one of edges, pass {settle}"
            )
            return
    first, second, *rest = [field for i, field in enumerate(table.fields) if i not in choice[3:]]
    if not rest or choice.u != 0 or not first.is_distinct or len(table) < 3:
        return
    third = rest[0]
    # In a path or a tree, a vertex can count the rows too. The next two columns tell.
    shared = set(second.sample) & set(third.sample)
    alike = (second.is_words and third.is_words) or (
        len(table) > 4 and 2 * len(shared) >= len(set(third.sample)) > 2
    )
    is_an_index = first.name is not None and names.names_a_row(first.name)
    is_path = [value + 1 for value in first.values] == second.values
    alike |= choice.w not in (None, 2)  # the third column is then unused
    if (first.counts_rows and alike and not is_path) or is_an_index:
        yield f"Vertices are read from {table.title(0)}, which may number the rows. Pass {settle}"


def _unused_numbers(table: Table, choice: Choice) -> list[int]:
    """The other columns that could be the weight. There are none beside one that is called so."""
    if choice.w is not None and names.is_called_weight(table.fields[choice.w].name or ""):
        return []
    used = {*choice, *(at for field in table.fields for at in field.parts)}
    return [
        index
        for index, field in enumerate(table.fields[:1000])
        if index not in used and field.name and not names.names_an_id(field.name) and field.values
    ]


def _weight(
    table: Table, choice: Choice, unused: list[int], edges: EdgeList, options: ReadOptions
) -> Iterator[str]:
    name = "" if choice.w is None else table.fields[choice.w].name or ""
    if names.is_called_weight(name):
        return
    if choice.w is None:
        if unused:
            yield (
                f"Every weight is 1, though {table.title(unused[0])} holds numbers. Pass "
                f"w={table.pick(unused[0])} to use them, or weighted=false."
            )
        return
    taken = f"Weights are read from {table.title(choice.w)}"
    settle = f"Pass w={table.pick(choice.w)} if they are weights, or else weighted=false."
    is_hinted = names.hints_at_a_weight(name)
    if unused:
        yield f"{taken}, but {table.title(unused[0])} holds numbers too. Pass w= to choose."
    elif options.weighted or is_hinted:
        return
    elif times := _as_times(edges):
        yield f"{taken}, whose numbers look like {times}. {settle}"
    elif name and not name.isdigit() and names.names_both_ends(table.names):
        yield f"{taken}, the only other one with numbers. {settle}"


def _as_times(edges: EdgeList) -> str | None:
    low, high = edges.w.min(), edges.w.max()
    for what, earliest, latest in _TIMES:
        if earliest <= low <= high <= latest and (what == "Unix times" or not (edges.w % 1).any()):
            return what
    return None


def _negative_mark(edges: EdgeList) -> list[str]:
    """As a closed road has in pgRouting. Among weights up to 1, a -1 is a sign or a correlation."""
    is_mixed = edges.w.min(initial=0) < 0 and edges.w.max() > 1
    return [doubt_about(mark) for mark in (likely_marks(edges.w) if is_mixed else ()) if mark < 0]


def _stacked_matrix(edges: EdgeList) -> Iterator[str]:
    """pandas' `stack` and R's `melt` list every cell, those that stand for no edge too."""
    size = edges.packed.size
    is_full = len(edges) in (size * size, size * (size - 1), size * (size - 1) // 2)
    if is_full and size > 2 + (len(edges) < size * size):
        weights = edges.w[edges.u != edges.v]
        for mark in (0, -1):
            if np.any(weights == mark) and not np.any((weights < 0) & (weights != mark)):
                yield (
                    f"Every pair of vertices is listed, as from a matrix, and {mark} is read as a "
                    f"weight. Pass no_edge={mark} if it means no edge, or no_edge=none."
                )
