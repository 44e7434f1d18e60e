"""Allele profiles in a data frame or a dictionary, as the table that the server reads."""

import csv
import io
from collections.abc import Mapping
from numbers import Integral, Real
from typing import Any

from spanweight_client import tables
from spanweight_client.labels import Aliases, as_list, is_missing
from spanweight_client.tables import Upload

Column = tuple[str, Any]  # a title and its cells

# From these on, one float stands for several whole numbers.
INEXACT = {"float16": 2**11, "float32": 2**24, "float64": 2**53}
WRITTEN_AS_THEY_ARE = {int, str, type(None)}


def as_file(profiles: Any, how: dict[str, Any], aliases: Aliases) -> Upload:
    """`how` has the import's parameters."""
    columns = _columns_of(profiles, how.get("id"))
    if len({len(cells) for _, cells in columns}) > 1:
        raise ValueError("The columns must be equally long.")
    titles = [title for title, _ in columns]
    ids = _position_of_ids(titles, how.get("id"))
    cells = [
        _labels(column, aliases) if at == ids else _alleles(column, title)
        for at, (title, column) in enumerate(columns)
    ]
    writer = csv.writer(text := io.StringIO())
    writer.writerow(map(_guarded, titles))
    writer.writerows(zip(*cells, strict=True))
    return Upload(text.getvalue().encode(), how | {"delimiter": "comma", "header": True})


def allele(call: Any, locus: Any, column: Any = None) -> int | str | None:
    """A data frame holds 7 as 7.0 once its column has a gap."""
    if is_missing(call):
        return None
    if isinstance(call, bool) or not isinstance(call, Real):
        return str(call)
    if isinstance(call, Integral):
        return int(call)
    if not (number := float(call)).is_integer():
        return str(call)
    kind = getattr(call if column is None else column, "dtype", getattr(column, "type", None))
    kind = {"float": "float32"}.get(str(kind), str(kind).lower().removesuffix("[pyarrow]"))
    if abs(number) >= INEXACT.get(kind, INEXACT["float64"]):
        raise ValueError(
            f"At the locus {locus!r}, the float {number!r} may have lost digits of its allele. "
            "Read the alleles as text, as with dtype=str."
        )
    return int(number)


def _columns_of(profiles: Any, id: Any) -> list[Column]:
    if isinstance(profiles, Mapping) and all(isinstance(x, Mapping) for x in profiles.values()):
        return _of_samples(profiles)
    if (index := tables.index_of(profiles)) is not None and hasattr(profiles, "columns"):
        columns = [(str(title), cells) for title, cells in profiles.items()]
        if _holds_ids(index, [title for title, _ in columns], id):
            columns.insert(0, ("id" if index.name is None else str(index.name), index))
        return columns
    if (found := tables.columns_of(profiles)) is None:
        raise TypeError(
            "Profiles are a path, bytes, a data frame, a dictionary of columns or one of "
            f"{{sample: {{locus: allele}}}}, not a {type(profiles).__name__}."
        )
    return [(str(title), cells) for title, cells in found.items()]


def _of_samples(profiles: Mapping[Any, Any]) -> list[Column]:
    if not profiles:
        raise ValueError("The dictionary has no profiles.")
    loci = dict.fromkeys(locus for row in profiles.values() for locus in row)
    columns = [(str(locus), [row.get(locus) for row in profiles.values()]) for locus in loci]
    return [("id", [*profiles]), *columns]


def _holds_ids(index: Any, titles: list[str], id: Any) -> bool:
    """Whether a pandas frame's index does. One of integers with no name only counts the rows."""
    if id is not None:
        return str(id) == str(index.name) and str(id) not in titles
    if index.name is None:
        return index.dtype.kind not in "iu"
    return str(index.name) not in titles[:1]


def _position_of_ids(titles: list[str], id: Any) -> int | None:
    """None if the server joins several columns, or refuses `id`."""
    if id is None:
        return 0
    if str(id).isdecimal():
        return int(id) - 1
    return titles.index(str(id)) if str(id) in titles else None


def _labels(column: Any, aliases: Aliases) -> list[int | str]:
    labels = [_guarded(aliases.sent(label)) for label in as_list(column)]
    for label in labels:
        if isinstance(label, str) and ("\n" in label or "\r" in label):
            raise ValueError(f"A table cannot hold the line break in {label!r}. Use `set_profile`.")
    return labels


def _alleles(column: Any, locus: str) -> list[Any]:
    calls = as_list(column)
    if {*map(type, calls)} <= WRITTEN_AS_THEY_ARE:
        return calls
    spelled = {call: allele(call, locus, column) for call in {*calls}}
    return [spelled[call] for call in calls]


def _guarded(cell: int | str) -> int | str:
    """The server drops one apostrophe before these, as it would from a spreadsheet's cell."""
    if isinstance(cell, str) and cell.startswith(("'=", "'+", "'-", "'@", "''")):
        return "'" + cell
    return cell
