"""The JSON that pandas and R write for a data frame, other than a list of records."""

import json
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice
from typing import Any

from app.formats.arrow import pa, texts
from app.formats.columns.edges import read_frame
from app.formats.columns.matrix import MOST_COLUMNS
from app.formats.columns.names import (
    coordinates,
    named_for,
    named_for_vertex,
    names_both_ends,
    twins,
)
from app.formats.columns.records import as_texts, is_text
from app.formats.columns.table import is_numbering
from app.formats.decode.json_walk import Walk
from app.formats.models import ParsedFile
from app.formats.read.nested.json_edge import label, read_items
from app.formats.refusals import ambiguous, invalid, listed, shown
from app.formats.source import Source
from app.memory import budget

_LOOK = 50  # keys of a member that say what it is
_CHUNK = 4096


def read(source: Source, walk: Walk, places: dict[str, int]) -> ParsedFile | None:
    """By pandas' names, the orientations `table`, `split`, `index`, `columns` and `list`."""
    keys = list(islice(places, MOST_COLUMNS + 1))
    openers = {walk.go_to(places[key]).peek() for key in keys[:_LOOK]}
    if "data" in places and walk.go_to(places["data"]).peek() == "[":
        if "schema" in places:
            return _read_records(source, lambda typed: walk.go_to(places["data"]).items(typed))
        if "columns" in places:
            return _read_split(source, walk, places)
    is_named = names_both_ends(keys) or source.has_picks or source.options.is_vertex_table
    if openers == {"["} and 1 < len(keys) <= MOST_COLUMNS:
        return _read_lists(source, walk, places, is_named)
    if openers != {"{"}:
        return None
    if source.options.is_vertex_table and _is_by_vertex(walk, places, keys):
        return _read_records(source, lambda _: _keyed_records(walk, places))
    looks = [_look(walk.go_to(places[key])) for key in keys[:_LOOK]]
    if not (rows := looks[0]) or any(look != rows for look in looks):
        return None
    is_by_row = all(map(str.isdigit, keys)) and not all(map(str.isdigit, rows))
    if is_by_row and (names_both_ends(rows) or twins(rows) or source.has_picks):
        return _read_records(source, lambda _: (walk.go_to(at).value() for at in places.values()))
    is_matrix = rows == keys[:_LOOK]
    is_numbered = is_numbering(keys) and is_numbering(rows)
    is_indexed = all(map(str.isdigit, rows)) and not any(map(str.isdigit, keys))
    if len(keys) > MOST_COLUMNS or not (is_named or is_matrix or is_numbered or is_indexed):
        return None
    budget.hold(16 * (places[keys[1]] - places[keys[0]]) if keys[1:] else 16 * len(source.text))
    index = [key for key, _ in walk.go_to(places[keys[0]]).pairs()]
    columns = [_column(_values(walk.go_to(places[key]), index, key)) for key in keys]
    if index == keys:
        return _read_columns(source, ["", *keys], [_column(index), *columns])
    if source.options.is_vertex_table and not all(map(str.isdigit, index)):
        title = "" if named_for_vertex(keys) else "id"
        return _read_columns(source, [*keys, title], [*columns, _column(index)])
    return _read_columns(source, keys, columns)


def _is_by_vertex(walk: Walk, places: dict[str, int], keys: list[str]) -> bool:
    """Whether each member is a vertex, not a column: its own keys name an id or a place."""

    def are_titles(names: list[str]) -> bool:
        return bool(named_for_vertex(names) or coordinates(names)[0])

    inner = [key for key, _ in islice(walk.go_to(places[keys[0]]).pairs(), _LOOK)]
    is_numbered = all(map(str.isdigit, keys)) and not all(map(str.isdigit, inner))
    return (is_numbered or are_titles(inner)) and not are_titles(keys)


def _keyed_records(walk: Walk, places: dict[str, int]) -> Iterator[object]:
    """The keys are the ids, unless they may be a frame's index beside a column of labels."""
    keys, typed = [*places], json.JSONDecoder()
    first = walk.go_to(places[keys[0]]).value(decoder=typed)
    is_index = all(map(str.isdigit, keys)) and str in map(type, first.values())
    name = "index" if is_index else "id"
    is_left_out = is_index and is_numbering(keys)
    for key, place in places.items():
        record = walk.go_to(place).value(decoder=typed)
        if isinstance(record, dict) and not is_left_out:
            record.setdefault(name, key)
        yield record


def _read_lists(
    source: Source, walk: Walk, places: dict[str, int], is_named: bool
) -> ParsedFile | None:
    """None for lists of neighbours, which name the keys themselves or differ in length."""
    keys = list(places)
    items = (
        item for key in keys[:_LOOK] for item in islice(walk.go_to(places[key]).items(), _LOOK)
    )
    heads = (item[0] if isinstance(item, list) and item else item for item in items)
    if not is_named and any(isinstance(head, str) and head in places for head in heads):
        return None
    columns = [_column(walk.go_to(places[key]).items()) for key in keys]
    if not is_named and len({*map(len, columns)}) > 1:
        return None
    if not (is_named or twins(keys) or named_for("w", keys)):
        raise ambiguous(
            1,
            f"the lists under {listed(keys)} may be columns or neighbours. If they are columns, "
            "pass u= and v= their names; if not, write the graph as a list of edges.",
            "end_columns",
        )
    return _read_columns(source, keys, columns)


def _read_records(source: Source, items: Callable[[bool], Iterable[object]]) -> ParsedFile:
    return read_items(
        source, lambda typed: enumerate(items(typed), 1), "node_link", has_lines=False
    )


def _read_split(source: Source, walk: Walk, places: dict[str, int]) -> ParsedFile:
    def list_under(key: str) -> list[Any]:
        is_list = key in places and walk.go_to(places[key]).peek() == "["
        return list(islice(walk.items(), MOST_COLUMNS + 1)) if is_list else []

    names, index = [str(label(name)) for name in list_under("columns")], list_under("index")
    chunks: list[list[pa.Array]] = [[_column([])] for _ in names]
    rows = walk.go_to(places["data"]).items()
    while chunk := list(islice(rows, 1 + 2**18 // (1 + len(names)))):
        if any(not isinstance(row, list) or len(row) != len(names) for row in chunk):
            raise invalid(1, f'each row of "data" must be a list of {len(names)} cells.')
        for parts, cells in zip(chunks, zip(*chunk, strict=True), strict=True):
            parts.append(_column(cells))
    columns = [*map(pa.concat_arrays, chunks)]
    if names and [str(label(name)) for name in index] == names and len(columns[0]) == len(names):
        return _read_columns(source, ["", *names], [_column(names), *columns])
    return _read_columns(source, names, columns)


def _read_columns(source: Source, names: list[str], columns: list[pa.Array]) -> ParsedFile:
    if len({*map(len, columns)}) != 1 or not is_text("".join(names)):
        raise invalid(1, f"the columns {shown(', '.join(names))} must be of one length.")
    return read_frame(source, names, columns, "node_link")


def _look(walk: Walk) -> list[str]:
    """The first few keys, or none if an object stands under one."""
    keys = []
    for key in islice(walk.members(), _LOOK):
        if walk.peek() == "{":
            return []
        walk.skip()
        keys.append(key)
    return keys


def _values(walk: Walk, index: list[str], name: str) -> Iterator[object]:
    if walk.peek() == "{":
        for expected, (key, value) in zip(chain(index, [None]), walk.pairs(), strict=False):
            if key != expected:
                break
            yield value
        else:
            return
    raise invalid(1, f"the column {shown(name)} does not have the rows of the first, in order.")


def _column(cells: Iterable[object]) -> pa.Array:
    """Null for whatever is no text."""
    rest, chunks, size = iter(cells), [texts([])], 0
    while chunk := list(islice(rest, _CHUNK)):
        if (column := as_texts(chunk)) is None:
            plain = [c if isinstance(c, str) and is_text(c) else None for c in map(label, chunk)]
            column = pa.array(plain, pa.large_string())
        chunks.append(column)
        budget.hold(size := size + chunks[-1].nbytes)
    return pa.concat_arrays(chunks)
