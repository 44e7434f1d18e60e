"""Other libraries' graphs, as files to import. None is imported to tell them apart.

What a name or a type leaves open, the server's rules decide.
"""

import json
import re
from collections.abc import Iterable
from numbers import Real
from typing import Any

from spanweight_client import tables
from spanweight_client.batches import optional
from spanweight_client.labels import Aliases, as_list, is_missing
from spanweight_client.tables import Columns, Upload

# Programs rely on these being taken, in this order, where a file would be in doubt.
ENDS = (("u", "v"), ("source", "target"), ("from", "to"), ("src", "dst"))
WEIGHTS = ("w", "weight")
DURATION = re.compile(r"(?i)t|time(_?[a-z]{1,3})?")
EPOCH = 10**8  # from here on, numbers under such a name are moments and not durations

FEW_EDGES = 10_000  # which go sooner as JSON, since the server reads Arrow in a child process


def as_file(graph: Any, how: dict[str, Any], aliases: Aliases, with_nodes: bool) -> Upload:
    """Its parameters are `how`, with the picks of columns as the file has them."""
    if _is_array(graph):
        return Upload(tables.as_npy(graph).body, how)
    (columns, picks), nodes = columns_of(graph, how), b""
    if with_nodes and hasattr(graph, "is_multigraph"):
        nodes = nodes_as_file(graph, aliases)
    if picks["u"] in columns and picks["v"] in columns:
        body, needs = _edge_list(columns, picks, aliases, bool(nodes))
    else:
        body, needs = _frame(graph, columns, how, aliases)
    return Upload(nodes + body, how | needs)


def columns_of(graph: Any, how: dict[str, Any]) -> tuple[dict[Any, Any], dict[str, Any]]:
    """Its columns, and which are `u`, `v` and `w`. A pick of None is left to the server."""
    picks = {role: how.get(role) for role in "uvw"}
    if hasattr(graph, "is_multigraph"):
        columns = _edges_of(graph, picks["w"])
        picks = {"u": "source", "v": "target", "w": "weight" if "weight" in columns else None}
    elif hasattr(graph, "tocoo") or (isinstance(graph, tuple) and len(graph) == 3):
        three = graph if isinstance(graph, tuple) else _entries(graph)
        columns, picks = dict(zip("uvw", three, strict=True)), {role: role for role in "uvw"}
    elif (found := tables.columns_of(graph)) is not None:
        columns, picks = found, _settled(found, picks)
    elif _is_array(graph):
        columns = _columns_of_array(graph, has_picks=any(picks.values()))
    else:
        raise TypeError(
            "Load a path, bytes, a NetworkX graph, a data frame, an array, a sparse matrix or a "
            f"tuple of three columns (u, v, w), not a {type(graph).__name__}."
        )
    if how.get("weighted") is False and how.get("w") is None:
        picks["w"] = None
    return columns, picks


def _is_array(graph: Any) -> bool:
    return hasattr(graph, "__array_interface__") and not hasattr(graph, "columns")


def _columns_of_array(array: Any, has_picks: bool) -> dict[Any, Any]:
    """Of records, or of an edge in each row or in each column."""
    if array.dtype.names:
        return {name: array[name] for name in array.dtype.names}
    if array.ndim != 2:
        raise ValueError(f"An array of shape {array.shape} is no graph.")
    array = tables.plain_array(array)
    is_lying = len(array) in (2, 3) and array.shape[1] > len(array) + 1 and not has_picks
    return _named_by_place([*(array if is_lying else array.T)])


def _edges_of(graph: Any, w: Any) -> dict[Any, Any]:
    """With every attribute, if the weight is not known."""
    columns = tables.edge_columns(graph)
    ends = {"source": columns["source"], "target": columns["target"]}
    weights = columns.pop("weight" if w is None else w, [None] * len(ends["source"]))
    if w is not None:
        return ends | {"weight": weights}
    if any(weight is not None for weight in weights):  # NetworkX counts a missing one as 1
        return ends | {"weight": [1.0 if weight is None else weight for weight in weights]}
    return columns


def _entries(matrix: Any) -> tuple[Any, Any, Any]:
    entries = matrix.tocoo(copy=True)
    entries.sum_duplicates()
    if entries.shape[0] != entries.shape[1]:
        raise ValueError(f"A matrix of a graph is square, and this is {entries.shape}.")
    return entries.row, entries.col, entries.data


def named_ends(columns: dict[Any, Any]) -> tuple[str, str] | None:
    return next((pair for pair in ENDS if {*pair} <= {*columns}), None)


def _settled(columns: dict[Any, Any], picks: dict[str, Any]) -> dict[str, Any]:
    u, v, w = picks.values()
    if u is None and v is None:
        u, v = named_ends(columns) or (None, None)
    rest = [name for name in columns if name not in (u, v)]
    if w is None:
        w = next((name for name in WEIGHTS if name in rest), None)
    if w is None and len(rest) == 1 and _weighs(rest[0], columns[rest[0]]):
        w = rest[0]
    return {"u": u, "v": v, "w": w}


def _weighs(name: Any, column: Any) -> bool:
    """Of a lone third column that a file's would not: booleans, or durations."""
    if DURATION.fullmatch(str(name)):
        return all(isinstance(x, Real) and x < EPOCH for x in as_list(column))
    return str(getattr(column, "dtype", "")).lower().startswith("bool")


def _edge_list(
    columns: dict[Any, Any], picks: dict[str, Any], aliases: Aliases, needs_lines: bool
) -> Upload:
    u, v, w = picks.values()
    ends = [_labels(columns[end], aliases) for end in (u, v)]
    if any(isinstance(end, list) for end in ends):
        labels = {label for end in ends for label in as_list(end)}
        if len({*map(str, labels)}) < len(labels):
            raise ValueError(
                'The graph has vertices such as 7 and "7", which the server takes for one.'
            )
        # An Arrow column has one type.
        needs_lines |= any(isinstance(end, list) and len({*map(type, end)}) > 1 for end in ends)
        needs_lines |= any(isinstance(label, int) and abs(label) >= 2**63 for label in labels)
    others = {name: column for name, column in columns.items() if name not in (u, v)}
    if w in others:
        others = {w: _weights(others[w])}
    table = {title(name): column for name, column in ({u: ends[0], v: ends[1]} | others).items()}
    is_lines = needs_lines or len(ends[0]) <= FEW_EDGES or not optional("pyarrow")
    body, needs = (tables.as_lines if is_lines else tables.as_table)(table, aliases)
    named = {role: title(pick) if pick in columns else pick for role, pick in picks.items()}
    return Upload(body, needs | named)


def title(column: Any) -> str:
    """Digits would be taken for a position."""
    return "column " * str(column).isdigit() + str(column)


def _labels(column: Any, aliases: Aliases) -> Any:
    kind = str(getattr(column, "type", getattr(column, "dtype", "")))
    is_plain = re.fullmatch(r"(?i)u?int[0-9]+|(large_)?str(ing)?|<U[0-9]+", kind)
    return column if is_plain else [*map(aliases.sent, as_list(column))]


def _weights(column: Any) -> Any:
    if re.fullmatch(r"(?i)u?int[0-9]+|float64", str(getattr(column, "dtype", ""))):
        return column
    return [None if is_missing(weight) else float(weight) for weight in as_list(column)]


def _frame(frame: Any, columns: dict[Any, Any], how: dict[str, Any], aliases: Aliases) -> Upload:
    """Its ends are not known, so it may be a matrix, with its index as the labels at the side."""
    side, top = side_of(frame, columns, how), [*columns]
    if _is_numbered(frame, top):
        if len(frame) == len(top):
            return tables.as_npy(frame.to_numpy())
        return tables.as_table(_named_by_place([*columns.values()]), aliases)
    table: Columns = {"": [str(aliases.sent(label)) for label in side]} if side else {}
    table |= {str(aliases.sent(name)): column for name, column in columns.items()}
    body, needs = tables.as_table(table, aliases)
    is_matrix = side and {*side} <= {*top}
    return Upload(body, needs | ({"format": "matrix", "header": True} if is_matrix else {}))


def side_of(frame: Any, columns: dict[Any, Any], how: dict[str, Any]) -> list[Any]:
    """Its index, if that may hold the labels of a matrix."""
    if (index := tables.index_of(frame)) is None or index.dtype.kind == "M":
        return []
    side, is_numbered = as_list(index), index.dtype.kind in "iu"
    are_labels = not is_numbered or {*side} <= {*columns} or how.get("format") == "matrix"
    return side if are_labels else []


def _is_numbered(frame: Any, top: list[Any]) -> bool:
    """Whether its rows and columns only count from 0, as those of a bare array."""
    index = tables.index_of(frame)
    if index is None or index.dtype.kind not in "iu" or top != [*range(len(top))]:
        return False
    return as_list(index) == [*range(len(index))]


def _named_by_place(columns: list[Any]) -> Columns:
    """Columns without names are rows of u, v and w."""
    names = "uvw"[: len(columns)] if len(columns) < 4 else map(title, range(len(columns)))
    return dict(zip(names, columns, strict=True))


def nodes_as_file(graph: Any, aliases: Aliases) -> bytes:
    return as_vertex_lines(graph.nodes(data=True), aliases)


def as_vertex_lines(nodes: Iterable[tuple[Any, Any]], aliases: Aliases) -> bytes:
    """JSON Lines. A `pos` of two numbers is `x` and `y`, and what is not flat becomes text."""
    lines = []
    for node, fields in nodes:
        values = {str(name): _flat(value) for name, value in fields.items()}
        if _is_place(place := fields.get("pos")):
            del values["pos"]
            values = dict(zip("xy", map(float, place), strict=True)) | values
        lines.append(json.dumps({"id": aliases.sent(node), "attributes": values}) + "\n")
    return "".join(lines).encode()


def _is_place(value: Any) -> bool:
    return hasattr(value, "__len__") and len(value) == 2 and all(isinstance(x, Real) for x in value)


def _flat(value: Any) -> Any:
    value = value.item() if getattr(value, "shape", None) == () else value
    if isinstance(value, str | int | float | None):
        return None if is_missing(value) else value
    return None if type(value).__name__ in ("NAType", "NaTType") else str(value)
