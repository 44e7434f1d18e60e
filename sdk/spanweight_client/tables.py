"""Columns as a file, for the server's own rules to read."""

import csv
import io
import json
from collections.abc import Hashable
from contextlib import suppress
from typing import Any, NamedTuple

from spanweight_client.batches import optional
from spanweight_client.labels import Aliases, as_list, is_missing
from spanweight_client.times import time_list

Columns = dict[str, Any]


class Upload(NamedTuple):
    body: Any
    parameters: dict[str, Any]  # that the import needs


def as_table(columns: Columns, aliases: Aliases) -> Upload:
    """Arrow where pyarrow is installed, and CSV where not."""
    _check_lengths(columns)
    if pa := optional("pyarrow"):
        table = pa.table({name: _array(pa, column, aliases) for name, column in columns.items()})
        with pa.ipc.new_stream(sink := pa.BufferOutputStream(), table.schema) as writer:
            writer.write_table(table)
        return Upload(sink.getvalue().to_pybytes(), {})
    writer = csv.writer(text := io.StringIO(), quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow(columns)
    writer.writerows(zip(*(_cells(column, aliases) for column in columns.values()), strict=True))
    return Upload(text.getvalue().encode(), {"delimiter": "comma", "header": True})


def as_lines(columns: Columns, aliases: Aliases) -> Upload:
    """JSON Lines, which hold any label, and which a server reads sooner than a little Arrow."""
    _check_lengths(columns)
    rows = zip(*(_cells(column, aliases) for column in columns.values()), strict=True)
    lines = (json.dumps(dict(zip(columns, row, strict=True))) + "\n" for row in rows)
    return Upload("".join(lines).encode(), {"format": "jsonl"})


def as_npy(array: Any) -> Upload:
    optional("numpy").save(file := io.BytesIO(), plain_array(array), allow_pickle=False)
    return Upload(file.getvalue(), {})


def plain_array(array: Any) -> Any:
    """With NaN for what is masked, and text for objects."""
    numpy = optional("numpy")
    if numpy.ma.isMaskedArray(array):
        array = array.astype(float).filled(numpy.nan)
    return numpy.asarray(array, str if array.dtype.kind == "O" else None)


def columns_of(table: Any) -> dict[Any, Any] | None:
    """Of a dictionary, or of a data frame without its index. None of anything else."""
    if isinstance(table, dict):
        return dict(table)
    table = (
        table.collect() if hasattr(table, "collect_schema") and hasattr(table, "collect") else table
    )
    names = getattr(table, "column_names", getattr(table, "columns", None))
    return None if names is None else {name: table[name] for name in names}


def events_of(events: Any) -> Columns:
    """Also of a table of vertices."""
    if isinstance(events, tuple) and len(events) in (3, 4):
        names = ("source", "target", *["weight"] * (len(events) - 3), "time")
        return dict(zip(names, events, strict=True))
    if hasattr(events, "is_multigraph"):
        return {str(name): column for name, column in edge_columns(events).items()}
    if (found := columns_of(events)) is None:
        raise TypeError(
            "Events are a path, bytes, a data frame, a NetworkX graph, or a tuple of columns "
            f"(u, v, t) or (u, v, w, t), not a {type(events).__name__}."
        )
    columns = {str(name): column for name, column in found.items()}
    if (index := index_of(events)) is not None and (index.name or index.dtype.kind == "M"):
        columns.setdefault(str(index.name or "time"), index)
    return columns


def edge_columns(graph: Any) -> dict[Any, list[Any]]:
    """A NetworkX graph's ends, and then each attribute, which is None where an edge lacks it."""
    edges = list(graph.edges(data=True))
    columns = {"source": [edge[0] for edge in edges], "target": [edge[1] for edge in edges]}
    for name in dict.fromkeys(name for *_, fields in edges for name in fields):
        if name not in columns:
            columns[name] = [fields.get(name) for *_, fields in edges]
    return columns


def index_of(frame: Any) -> Any:
    return frame.index if hasattr(frame, "iloc") else None


def _check_lengths(columns: Columns) -> None:
    if len({len(column) for column in columns.values()}) > 1:
        raise ValueError("The columns must be equally long.")


def _array(pa: Any, column: Any, aliases: Aliases) -> Any:
    with suppress(TypeError, ValueError, OverflowError, NotImplementedError):
        column = column.to_arrow() if hasattr(column, "to_arrow") else column
        is_native = isinstance(column, pa.Array | pa.ChunkedArray)
        array = column if is_native else pa.array(column, from_pandas=True)
        if not pa.types.is_nested(array.type):
            return array
    return pa.array([str(cell) or None for cell in _cells(column, aliases)], pa.string())


def _cells(column: Any, aliases: Aliases) -> list[Any]:
    def cell(value: Any) -> Any:
        if not isinstance(value, Hashable) or is_missing(value):
            return ""
        if isinstance(value, bool):
            return str(value)
        if hasattr(value, "isoformat"):
            return value.isoformat()
        return value if isinstance(value, float) else aliases.sent(value)

    is_dates = getattr(getattr(column, "dtype", None), "kind", "") == "M"
    return [*map(cell, time_list(column) if is_dates else as_list(column))]
