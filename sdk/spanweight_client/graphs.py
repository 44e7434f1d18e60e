"""The edges of other libraries' graphs. None is imported to tell them apart."""

import json
from collections.abc import Sequence
from numbers import Real
from typing import Any, NamedTuple

from spanweight_client.labels import Aliases, as_list, is_missing

ENDS = (("u", "v"), ("source", "target"), ("from", "to"), ("src", "dst"))


class Merged(NamedTuple):
    columns: dict[str, list[Any]]
    rows: int
    self_loops: int


def columns_of(graph: Any, u: str | None, v: str | None, w: str | None) -> Sequence[Any]:
    if hasattr(graph, "is_multigraph"):
        rows = list(graph.edges(data=w or "weight"))
        # NetworkX counts a missing weight as 1. With a name given, that would hide a misspelling.
        weights = [1.0 if w is None and row[2] is None else row[2] for row in rows]
        if w is None and rows and all(row[2] is None for row in rows):
            others = {name for *_, fields in graph.edges(data=True) for name in fields}
            if others:
                raise ValueError(
                    f"No edge has a weight. Pass w= one of {sorted(map(str, others))}."
                )
        return [row[0] for row in rows], [row[1] for row in rows], weights
    if hasattr(graph, "tocoo"):
        entries = graph.tocoo(copy=True)
        entries.sum_duplicates()
        if entries.shape[0] != entries.shape[1]:
            raise ValueError(f"A matrix of a graph is square, and this is {entries.shape}.")
        return entries.row, entries.col, entries.data
    if (names := getattr(graph, "column_names", getattr(graph, "columns", None))) is not None:
        return _frame_columns(graph, list(names), u, v, w)
    if isinstance(graph, tuple) and len(graph) == 3:
        return graph
    raise TypeError(
        "Load a path, bytes, a NetworkX graph, a data frame, a sparse matrix or a tuple of three "
        f"columns (u, v, w), not a {type(graph).__name__}."
    )


def _frame_columns(frame: Any, names: list[Any], u: Any, v: Any, w: Any) -> Sequence[Any]:
    if u is None and v is None:
        u, v = next((pair for pair in ENDS if set(pair) <= set(names)), (None, None))
    rest = [name for name in names if name not in (u, v)]
    if w is None:
        w = next(
            (name for name in ("w", "weight") if name in rest), rest[0] if len(rest) == 1 else None
        )
    if u not in names or v not in names or (w not in names and (rest or w is not None)):
        raise ValueError(f"Say which of the columns {names} are the edges', with u=, v= and w=.")
    return frame[u], frame[v], [1.0] * len(frame) if w is None else frame[w]


def merged(columns: Sequence[Any], aliases: Aliases, heaviest: bool) -> Merged:
    """As an import: without self-loops, and with the best of each pair's edges."""
    u, v, w = map(as_list, columns)
    u, v = ([aliases.sent(label) for label in ends] for ends in (u, v))
    numbers = {label: number for number, label in enumerate({*u, *v})}
    if len(set(map(str, numbers))) < len(numbers):
        raise ValueError(
            'The graph has vertices such as 7 and "7", which the server takes for one.'
        )
    best: dict[int, int] = {}  # by pair, its row
    loops, sign = 0, -1 if heaviest else 1
    for row, (a, b, weight) in enumerate(
        zip(map(numbers.__getitem__, u), map(numbers.__getitem__, v), w, strict=True)
    ):
        if is_missing(weight):
            raise ValueError(f"The edge from {u[row]!r} to {v[row]!r} has no weight.")
        pair = a << 32 | b if a < b else b << 32 | a
        if a == b:
            loops += 1
        elif sign * float(weight) < sign * float(w[best.setdefault(pair, row)]):
            best[pair] = row
    kept = {
        name: [column[row] for row in best.values()]
        for name, column in zip("uvw", (u, v, w), strict=True)
    }
    return Merged(kept, len(u), loops)


def nodes_as_file(graph: Any, aliases: Aliases) -> bytes:
    """JSON Lines. A `pos` of two numbers is `x` and `y`, and what is not flat becomes text."""
    lines = []
    for node, fields in graph.nodes(data=True):
        values = {str(name): _flat(value) for name, value in fields.items()}
        if _is_place(place := fields.get("pos")):
            del values["pos"]
            values = dict(zip("xy", map(float, place), strict=True)) | values
        lines.append(json.dumps({"id": aliases.sent(node), "attributes": values}) + "\n")
    return "".join(lines).encode()


def edges_as_file(columns: dict[str, list[Any]]) -> bytes:
    rows = zip(columns["u"], columns["v"], map(float, columns["w"]), strict=True)
    return "".join(json.dumps({"u": u, "v": v, "w": w}) + "\n" for u, v, w in rows).encode()


def _is_place(value: Any) -> bool:
    return hasattr(value, "__len__") and len(value) == 2 and all(isinstance(x, Real) for x in value)


def _flat(value: Any) -> Any:
    value = value.item() if getattr(value, "shape", None) == () else value
    if isinstance(value, str | int | float | None):
        return None if is_missing(value) else value
    return None if type(value).__name__ in ("NAType", "NaTType") else str(value)
