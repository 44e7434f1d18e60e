"""Edges that are read as they are written, but may mean something else: removals, similarities."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from app.edge_list import EdgeList
from app.formats.arrow import first, matches, pc
from app.formats.columns import names
from app.formats.columns.choose import Choice
from app.formats.columns.table import Field, Table
from app.formats.models import ParsedFile
from app.formats.outcome.doubt import Doubt
from app.formats.refusals import shown
from app.formats.source import Source

_REMOVES = (
    r"(remov(e|ed|al)|del(ete|eted|etion)?|drop(ped)?|un(follow|friend|link)(ed)?|disconnect(ed)?)"
)
_ADDS = r"(add(ed|ition)?|ins(ert|erted|ertion)?|created?|(follow|friend|link|connect)(ed)?)"
_NOUN = r"([ _-]?(edge|link))?"
# These mark removals only if they undo earlier rows, since they may also be signs.
_MAY_REMOVE, _MAY_ADD = r"(-|-1(\.0)?|down|off|closed?)", r"(\+|\+?1(\.0)?|up|on|open(ed)?)"
_MOST_COLUMNS, _MOST_PAIRS = 50, 200
_WAY_OUT = "To remove edges, send a stream of updates: `+ u v w` and `- u v`."


def doubts(source: Source, parsed: ParsedFile) -> Iterator[Doubt]:
    table, choice = source.table, source.choice
    if table is None or choice is None or not len(parsed.edges):
        return
    yield from _removing_weights(source, table, choice, parsed)
    yield from _removing_column(source, table, choice, parsed.edges)
    yield from _similarity(source, table, choice)


def _removing_weights(
    source: Source, table: Table, choice: Choice, parsed: ParsedFile
) -> Iterator[Doubt]:
    edges, options = parsed.edges, source.options
    is_said = any(one.code == "weight_column" for one in parsed.read_as.warning_details)
    if choice.w is None or options.w is not None or (is_said and table.given):
        return
    are_signs = abs(edges.w[0]) == 1 and (np.abs(edges.w) == 1).all()
    if are_signs and _undo_earlier_rows(edges, edges.w < 0):
        yield Doubt(
            f"Each -1 in {table.title(choice.w)} is read as a weight, but follows a 1 for the same "
            f"pair, and may mark its removal. {_WAY_OUT} If they are weights, pass "
            f"w={table.pick(choice.w)}.",
            "removals",
        )


def _removing_column(
    source: Source, table: Table, choice: Choice, edges: EdgeList
) -> Iterator[Doubt]:
    if source.options.weighted is not None and not source.options.wants_times:
        return
    for at, field in enumerate(table.fields[:_MOST_COLUMNS]):
        if at not in choice and (mark := _mark_of_removal(field, edges)):
            yield Doubt(
                f"Rows with {shown(mark)} in {table.title(at)} are read as edges like any other, "
                f"but may mark removals. {_WAY_OUT}",
                "removals",
            )
            return


def _mark_of_removal(field: Field, edges: EdgeList) -> str | None:
    """Only a column whose top holds such marks is read to its end."""

    def spelling(*patterns: str) -> str:
        return f"(?i)^({'|'.join(patterns)}){_NOUN}$"

    cells, top = field.cells, field.cells[:_MOST_PAIRS]
    if names.names_a_removal(field.name or ""):
        row = first(matches(cells, spelling("true|yes|1")))
    elif matches(top, spelling(_ADDS, _REMOVES)).to_numpy(zero_copy_only=False).any():
        is_added = first(matches(cells, spelling(_ADDS))) is not None
        row = first(matches(cells, spelling(_REMOVES))) if is_added else None
    elif (
        len(cells) == len(edges)
        and first(matches(top, spelling(_MAY_ADD, _MAY_REMOVE)), False) is None
    ):
        marks = cells.unique()
        marks = marks.filter(matches(marks, spelling(_MAY_REMOVE)))
        removes = pc.is_in(cells, marks).to_numpy(zero_copy_only=False)
        row = int(removes.argmax()) if _undo_earlier_rows(edges, removes) else None
    else:
        return None
    return None if row is None else str(cells[row].as_py())


def _undo_earlier_rows(edges: EdgeList, removes: NDArray[np.bool_]) -> bool:
    """Whether the rows of a pair that is removed nearly always alternate, from one that adds it.

    A pair may be listed once in each direction, or be removed from its other end.
    """
    if not removes.any():
        return False
    for u, v in ((edges.u, edges.v), (np.minimum(edges.u, edges.v), np.maximum(edges.u, edges.v))):
        pairs = u.astype(np.int64) << 32 | v
        rows = np.flatnonzero(np.isin(pairs, pairs[removes][:_MOST_PAIRS]))
        rows = rows[np.lexsort((rows if edges.t is None else edges.t[rows], pairs[rows]))]
        is_present = np.append(False, (np.diff(pairs[rows]) == 0) & ~removes[rows[:-1]])
        if (removes[rows] == is_present).mean() >= 0.9:
            return True
    return False


def _similarity(source: Source, table: Table, choice: Choice) -> Iterator[Doubt]:
    options = source.options
    if choice.w is None or options.purpose.objective != "min" or options.weighted:
        return
    if names.names_a_similarity(table.fields[choice.w].name or ""):
        yield Doubt(
            f"Weights are read from {table.title(choice.w)}, so the objective min joins the least "
            "alike or least likely pairs first. Use the objective max, or pass weighted=true if "
            "that is meant.",
            "objective",
        )
