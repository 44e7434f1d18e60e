"""Other libraries' tables of events, as a file for the server's own rules to read."""

import csv
import io
from collections.abc import Hashable
from contextlib import suppress
from typing import Any

from spanweight_client.batches import optional
from spanweight_client.labels import Aliases, as_list, is_missing
from spanweight_client.times import time_list


def as_file(events: Any, aliases: Aliases) -> tuple[bytes, dict[str, Any]]:
    """Arrow where pyarrow is installed and CSV where not, with the parameters that it needs."""
    columns = _columns(events)
    if len({len(column) for column in columns.values()}) > 1:
        raise ValueError("The columns must be equally long.")
    if pa := optional("pyarrow"):
        table = pa.table({name: _array(pa, column, aliases) for name, column in columns.items()})
        with pa.ipc.new_stream(sink := pa.BufferOutputStream(), table.schema) as writer:
            writer.write_table(table)
        return sink.getvalue().to_pybytes(), {}
    writer = csv.writer(text := io.StringIO(), quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow(columns)
    writer.writerows(zip(*(_cells(column, aliases) for column in columns.values()), strict=True))
    return text.getvalue().encode(), {"format": "edge_list", "delimiter": "comma", "header": True}


def _columns(events: Any) -> dict[str, Any]:
    if isinstance(events, tuple) and len(events) in (3, 4):
        names = (
            ("source", "target", "weight", "time")
            if len(events) == 4
            else ("source", "target", "time")
        )
        return dict(zip(names, events, strict=True))
    if hasattr(events, "is_multigraph"):
        rows = [fields | {"source": u, "target": v} for u, v, fields in events.edges(data=True)]
        keys = dict.fromkeys(("source", "target", *(key for row in rows for key in row)))
        return {str(key): [row.get(key) for row in rows] for key in keys}
    if isinstance(events, dict):
        return {str(name): column for name, column in events.items()}
    if (found := getattr(events, "column_names", getattr(events, "columns", None))) is None:
        raise TypeError(
            "Events are a path, bytes, a data frame, a NetworkX graph, or a tuple of columns "
            f"(u, v, t) or (u, v, w, t), not a {type(events).__name__}."
        )
    columns, index = {str(name): events[name] for name in found}, getattr(events, "index", None)
    if index is not None and (index.name or index.dtype.kind == "M"):
        columns.setdefault(str(index.name or "time"), index)
    return columns


def _array(pa: Any, column: Any, aliases: Aliases) -> Any:
    with suppress(TypeError, ValueError, OverflowError, NotImplementedError):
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
