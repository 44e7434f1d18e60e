"""A table of vertices, with a column of clusters' names for some or all of a session's levels."""

import re
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.errors import AmbiguousFile, InvalidFile
from app.formats import pipeline
from app.formats.arrow import Strings, first, matches, pa, pc
from app.formats.columns.ids import kept_columns
from app.formats.columns.labels import number_cells
from app.formats.columns.picks import joined, position_of
from app.formats.columns.table import Table
from app.formats.listing import cluster_title, worked_out
from app.formats.models import ParsedFile, ReadAs, ReadOptions
from app.formats.refusals import ambiguous, invalid, listed, shown
from app.formats.source import Source
from app.limits import Limits
from app.memory import budget
from app.values.name_list import NameList

MOST_DIGITS = 15  # so that any client of JSON reads a name exactly
BYTES_PER_CELL = 100
_ABOUT_ATTRIBUTES = "attribute", "decimal_mark"
_NUMBER = re.compile(r"(?:(?<![0-9A-Za-z])-)?[0-9]+(?:\.[0-9]+)?(?:e[-+][0-9]+)?")
_FACTOR = re.compile(r"(?<=[0-9]) ?x ?1([._ ]0)?$")
_NO_NAME = r"(?i)^(singleton[_ -]?[0-9]*)?$"
# A prefix is more than a sign or the start of an address. A column with gaps may be saved as 65.0.
_NAME = r"^(?P<prefix>|.*[^0-9.,+\-−\s](?:.*[^0-9])?)(?P<digits>[0-9]+)$"
_ROUNDED = r"^[0-9.,]+[eE][-+]?[0-9]+$"  # as a spreadsheet shows a long number
_KEEP = "To keep such text, import it as an attribute, with /vertices/import."


class NameFile(NamedTuple):
    names: NameList
    read_as: ReadAs
    columns: dict[int, int]  # by a level's index: the position of its column, from 0
    titles: list[str | None]  # of all columns


def read_names(
    data: bytes, options: ReadOptions, limits: Limits, levels: list[float], picks: str | None
) -> NameFile:
    """`picks` has a column for each level, or is None if their titles are to decide."""
    if picks is None and options.header is None:
        options = options.model_copy(update={"header": True})
    source, parsed = _read_table(data, options, limits)
    table, read_as = source.table, parsed.read_as
    if table is None or read_as.id is None:
        raise InvalidFile(
            "The file is no table. Send one with a row for each vertex.", reason="format"
        )
    ids = [part.position - 1 for part in read_as.id.parts or [read_as.id]]
    if picks is None:
        columns = _by_title(table, ids, levels, options)
    else:
        columns = _picked(table, ids, levels, picks)
    others = [at for at in kept_columns(options, table) if at not in (*ids, *columns.values())]
    unnamed = [level for at, level in enumerate(levels) if at not in columns]
    if others:
        titles = listed(table.fields[at].name or str(at + 1) for at in others)
        read_as.notes.append(f"Left out, as they are for none of the session's levels: {titles}.")
    if unnamed:
        read_as.notes.append(f"Levels that have no column, and keep their names: {_list(unnamed)}.")
    for at in others if picks is None and not worked_out(table.names) else []:
        if {*unnamed} & {*_numbers_in(table.fields[at].name or "")}:
            warning = f"No names are read from {table.title(at)}, as its title has several numbers."
            read_as.add_warning(f"{warning} {_how_to_pick(levels)}", "name_columns")
    if options.strict and read_as.warnings:
        detail = f"With strict={str(options.strict).lower()}: {' '.join(read_as.warnings)}"
        code = read_as.warning_details[0].code
        raise AmbiguousFile(detail, warnings=read_as.warnings, reason=code)
    names = _name_list(source, table, ids, columns)
    return NameFile(names, read_as, columns, [field.name for field in table.fields])


def _name_list(source: Source, table: Table, ids: list[int], columns: dict[int, int]) -> NameList:
    field, advice = joined(table, ids), ("pick another id=", "id_column")
    cells = [field.texts().fill_null("")]
    labels, codes = number_cells(source, cells, table.line_of, *advice, [field.is_text])
    names = {}
    for level, at in columns.items():
        by_row = _names_in(table, at)
        names[level] = np.zeros(labels.size, np.int64)
        names[level][codes[::-1]] = by_row[::-1]
        if len(differing := np.flatnonzero(names[level][codes] != by_row)):
            row = int(differing[0])
            label = shown(str(labels.label(codes[row])))
            cause = f"{label} is listed again, with another name in {table.title(at)}. Keep one."
            raise invalid(table.line_of(row), cause)
    return NameList(labels, names)


def _read_table(data: bytes, options: ReadOptions, limits: Limits) -> tuple[Source, ParsedFile]:
    """As one of vertices, but the types of its other columns do not matter."""
    source = pipeline.opened(data, options.model_copy(update={"strict": None}), limits)
    try:
        parsed = pipeline.read(source)
    except AmbiguousFile as doubt:
        settled = None
        if doubt.reason == "decimal_mark":
            settled = options.filled({"decimal": "point"})
        elif doubt.reason == "comments" and options.header and doubt.fields.get("line") == 1:
            settled = options.filled({"comments": False})  # as pHierCC's header starts with #ST_id
        if settled is None:
            raise
        return _read_table(data, settled, limits)
    read_as = parsed.read_as
    doubts = [one for one in read_as.warning_details if one.code not in _ABOUT_ATTRIBUTES]
    read_as.warning_details, read_as.warnings = doubts, [one.detail for one in doubts]
    read_as.notes = [note for note in read_as.notes if "a session works them out" not in note]
    return source, parsed


def _by_title(
    table: Table, ids: list[int], levels: list[float], options: ReadOptions
) -> dict[int, int]:
    """In a session's own listing, an attribute is never taken for names."""
    ours, columns = worked_out(table.names), dict[int, int]()
    for at in kept_columns(options, table):
        title = table.fields[at].name or ""
        if at in ids or (ours[1:] and title not in ours):
            continue
        if (level := _level_in(title)) is None or level not in levels:
            continue
        if (other := columns.setdefault(levels.index(level), at)) != at:
            raise ambiguous(
                table.top_line,
                f"both {table.title(other)} and {table.title(at)} could have the names at level "
                f"{_list([level])}. {_how_to_pick(levels)}",
                "name_columns",
            )
    if not columns:
        raise invalid(
            table.top_line,
            f"no title in {table.top} has the number of one of the session's levels, as "
            f"{cluster_title(levels[0])} does. {_how_to_pick(levels)}",
            "name_columns",
        )
    return dict(sorted(columns.items()))


def _level_in(title: str) -> float | None:
    """Its only number."""
    numbers = _numbers_in(title)
    return numbers[0] if len(numbers) == 1 else None


def _numbers_in(title: str) -> list[float]:
    """Without the factor of 1 that ends ReporTree's titles, as in MST-7x1.0."""
    return [*map(float, _NUMBER.findall(_FACTOR.sub("", title[:200].strip().lower())))]


def _picked(table: Table, ids: list[int], levels: list[float], picks: str) -> dict[int, int]:
    parts = [part.strip() for part in picks.split(",")]
    if len(parts) != len(levels) or not any(parts):
        raise InvalidFile(
            f"columns={shown(picks)} does not suit the session. {_how_to_pick(levels)}",
            reason="name_columns",
        )
    columns = {
        level: position_of("columns", part, table, "name_columns")
        for level, part in enumerate(parts)
        if part
    }
    if taken := [at for at in columns.values() if at in ids]:
        cause = f"columns= picks {table.title(taken[0])}, which has the vertices. Pick another id=."
        raise invalid(table.top_line, cause, "name_columns")
    return columns


def _how_to_pick(levels: list[float]) -> str:
    return (
        f"Pass columns= a title or a position for each of the levels {_list(levels)}, joined by "
        "commas. An empty one leaves its level as it is."
    )


def _list(levels: list[float]) -> str:
    return ", ".join(repr(level).removesuffix(".0") for level in levels)


def _names_in(table: Table, at: int) -> NDArray[np.int64]:
    """By row, with 0 for none."""
    cells = table.fields[at].texts()
    budget.hold(BYTES_PER_CELL * len(table) + 4 * cells.nbytes)
    if isinstance(cells, pa.ChunkedArray):
        cells = cells.combine_chunks()
    cells = pc.utf8_trim_whitespace(cells.fill_null(""))
    rows = np.flatnonzero(~matches(cells, _NO_NAME).to_numpy(zero_copy_only=False))
    cells, names = cells.take(rows), np.zeros(len(table), np.int64)
    if not len(rows):
        return names

    def refuse_any(flags: Strings, cause: str) -> None:
        if (place := first(flags)) is not None:
            cell = f"{shown(cells[place].as_py())} in {table.title(at)}"
            raise invalid(table.line_of(rows[place]), f"{cell} {cause}", "name_columns")

    parts = pc.extract_regex(pc.replace_substring_regex(cells, r"^([0-9]+)\.0+$", r"\1"), _NAME)
    refuse_any(
        pc.or_(parts.is_null(), matches(cells, _ROUNDED)),
        "is no name. A name is a positive integer, perhaps after a prefix, as in cluster_65, and "
        f"an empty cell gives none. {_KEEP}",
    )
    prefixes, digits = parts.field("prefix"), pc.utf8_ltrim(parts.field("digits"), "0")
    refuse_any(
        pc.not_equal(prefixes, prefixes[0]),
        f"has another prefix than {shown(cells[0].as_py())}. A column may have only one. {_KEEP}",
    )
    lengths = pc.binary_length(digits)
    refuse_any(
        pc.equal(lengths, 0),
        f"is no name, since names count from 1. Empty the cell, or give another number. {_KEEP}",
    )
    refuse_any(pc.greater(lengths, MOST_DIGITS), f"has over {MOST_DIGITS} digits. {_KEEP}")
    names[rows] = digits.cast(pa.int64()).to_numpy()
    return names
