"""A session's vertices out, as the CSV that `app.formats.listing` describes."""

import re
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from app.formats.listing import attribute_name, worked_out
from app.formats.write.texts import ROWS_PER_PIECE, check, csv_cell, each_of, fits_csv, texts_of
from app.values.vertex_list import Value, VertexList

Columns = dict[str, Sequence[Value]]

# The most that the reader takes in a table that is not typed. A character has up to four bytes.
_MOST_COLUMNS, _MOST_ROW_CHARACTERS = 1000, 15_000
# Text that a table's reader may take for nothing, a boolean or a number, in any notation.
_UNLIKE_TEXT = re.compile(
    r"(?i)(true|false|\s*+[-+−]?[.,]?[0-9][0-9.,'’\s]*+(e[-+−]?[0-9]++\s*+)?)?"
)


def export_vertices(
    vertices: VertexList, own: Columns | Callable[[slice], Columns]
) -> Iterator[bytes]:
    """`own` has the columns that the session works out, or gives them for some of the rows.

    No step takes all of the rows at once, since it would hold the GIL for long.
    """

    def own_columns(rows: slice) -> Columns:
        return own(rows) if callable(own) else {title: own[title][rows] for title in own}

    check(texts_of([vertices]), "csv", fits_csv, "Ask for JSON or /export?format=jsonl")
    header, is_typed = _header(vertices, [*own_columns(slice(0))])
    cell, names = _typed_cell if is_typed else csv_cell, [*vertices.attributes]

    def lines() -> Iterator[bytes]:
        yield _line(header).encode()
        step = 1 + ROWS_PER_PIECE // len(header)
        for start in range(0, vertices.labels.size, step):
            columns, rows = own_columns(slice(start, start + step)).values(), []
            piece = vertices.rows(start, start + step)
            for (label, values), *ours in zip(piece, *columns, strict=True):
                attributes = [cell(values[name]) if name in values else "" for name in names]
                rows.append(_line([csv_cell(label), *map(csv_cell, ours), *attributes]))
            yield "".join(rows).encode()

    return lines()


def _line(cells: list[str]) -> str:
    return ",".join(cells) + "\r\n"


def _header(vertices: VertexList, own: list[str]) -> tuple[list[str], bool]:
    """Its cells, and whether the listing is typed."""
    titled = {n: f"attributes.{n}" if n == "id" or n in own else n for n in vertices.attributes}
    titles = ["id", *own, *titled.values()]
    ours = worked_out(titles)
    # The names that a reader would not get back from their titles.
    lost = {n for n, title in titled.items() if title in ours or attribute_name(title) != n}
    is_typed = bool(lost) or _needs_types(vertices, titles)
    attributes = (csv_cell(title, name in lost) for name, title in titled.items())
    return [csv_cell("id", is_typed), *map(csv_cell, own), *attributes], is_typed


def _needs_types(vertices: VertexList, titles: list[str]) -> bool:
    """Whether a table's reader might give a cell another type, or find a row too long."""
    longest = int(np.diff(vertices.labels.offsets).max(initial=0))
    for _, values in vertices.attributes.values():
        kinds, widest = set(), 0
        for value in each_of(values):
            # Among fractions a whole number comes back as a float, the same if it is small.
            kinds.add(float if type(value) is int and abs(value) < 2**53 else type(value))
            if isinstance(value, str):
                if _UNLIKE_TEXT.fullmatch(value):
                    return True
                widest = max(widest, len(value))
        if len(kinds) > 1:
            return True
        longest += widest
    characters = max(longest + 25 * len(titles), sum(len(title) + 3 for title in titles))
    return len(titles) > _MOST_COLUMNS or characters > _MOST_ROW_CHARACTERS


def _typed_cell(value: Value) -> str:
    return csv_cell(value, isinstance(value, str) and _UNLIKE_TEXT.fullmatch(value) is not None)
