"""A matrix as rows of edges, for one that is too large for the server to read whole."""

from typing import Any, NamedTuple

from spanweight_client import graphs, tables
from spanweight_client.batches import optional
from spanweight_client.labels import Aliases, as_list

IN_PARTS = "The matrix is past the server's max_file_bytes and must go in parts"


class Cells(NamedTuple):
    """Those that are edges, as arrays. `u` and `v` index the labels."""

    labels: list[Any]
    u: Any
    v: Any
    w: Any


def cells_of(graph: Any, how: dict[str, Any], aliases: Aliases) -> Cells | None:
    """None unless it is a matrix. Raises ValueError for what only the whole matrix could settle."""
    numpy = optional("numpy")
    has_picks = any(how.get(name) is not None for name in ("u", "v", "w", "t", "header"))
    is_told = how.get("format") == "matrix"
    if numpy is None or (not is_told and (has_picks or how.get("format"))):
        return None
    if (columns := tables.columns_of(graph)) is not None:
        found = _labelled(graph, columns, how, aliases)
        return None if found is None else _cells(*found, how)
    if not hasattr(graph, "__array_interface__") or graph.dtype.kind not in "biuf":
        return None
    weights = numpy.ma.filled(graph.astype(float, copy=False), numpy.nan)
    if weights.ndim == 1:
        return _condensed(weights, how)
    if weights.ndim == 2 and weights.shape[0] == weights.shape[1]:
        labels = [*range(len(weights))]
        return _cells(numpy.asarray(weights), labels, labels, how)
    return None


def _labelled(
    frame: Any, columns: dict[Any, Any], how: dict[str, Any], aliases: Aliases
) -> tuple[Any, list[str], list[str]] | None:
    """The weights, and the labels at the side and on top."""
    numpy, is_told = optional("numpy"), how.get("format") == "matrix"
    values, top = [*columns.values()], [str(aliases.sent(name)) for name in columns]
    if not is_told and (len(values[0]) > len(values) or graphs.named_ends(columns)):
        return None
    side = [str(aliases.sent(label)) for label in graphs.side_of(frame, columns, how)]
    first = as_list(values[0])
    if any(isinstance(cell, str) for cell in first):
        side, values, top = [str(aliases.sent(label)) for label in first], values[1:], top[1:]
    if not side and len(first) == len(top):
        side = top
    if not side or not (is_told or {*side} <= {*top}):
        return None
    if len({*side}) < len(side):
        raise ValueError("Two rows of the matrix have one label.")
    return numpy.column_stack([numpy.asarray(column, float) for column in values]), side, top


def _condensed(distances: Any, how: dict[str, Any]) -> Cells | None:
    """Of SciPy's `pdist`, in which a 0 is a distance."""
    numpy, size = optional("numpy"), round((2 * len(distances)) ** 0.5 + 0.5)
    if size * (size - 1) != 2 * len(distances):
        return None
    u, v = numpy.triu_indices(size, 1)
    present = _present(distances, how) & (how.get("triangle") != "lower")
    return Cells([*range(size)], u[present], v[present], distances[present])


def _cells(weights: Any, side: list[Any], top: list[Any], how: dict[str, Any]) -> Cells:
    numpy, half = optional("numpy"), how.get("triangle")
    numbers = {label: number for number, label in enumerate(dict.fromkeys(side + top))}
    rows, columns = numpy.arange(len(side))[:, None], numpy.array([numbers[x] for x in top])
    is_square = len(side) == len(top) == len(numbers)
    if half and not is_square:
        raise ValueError("The matrix is not square. Leave out triangle=.")
    present = _present(weights, how) & (rows != columns)
    if half in ("lower", "upper"):
        present &= rows > columns if half == "lower" else rows < columns
    else:
        shared = numpy.flatnonzero(columns < len(side))
        shared = shared[numpy.argsort(columns[shared])]
        block = numpy.ix_(columns[shared], shared)
        among, is_edge = weights[block], present[block]
        is_edge &= ~numpy.tril(among == among.T)  # an edge that is mirrored exactly is one edge
        present[block] = is_edge
        twice = is_edge & is_edge.T
        if is_square and not half and not numpy.allclose(among[twice], among.T[twice], 1e-6, 0):
            raise ValueError(
                f'{IN_PARTS}, and its halves disagree. Pass triangle="lower", "upper" or "both".'
            )
    if "no_edge" not in how and (present & (weights == 0)).any():
        raise ValueError(
            f"{IN_PARTS}, so say what a 0 off its diagonal is: no_edge=0 if it is no edge, or "
            "no_edge=None if it is a distance."
        )
    u, at = numpy.nonzero(present)
    return Cells([*numbers], u, columns[at], weights[present])


def _present(weights: Any, how: dict[str, Any]) -> Any:
    present = optional("numpy").isfinite(weights)
    if how.get("no_edge") not in (None, "none", "inf", "empty"):
        present &= weights != float(how["no_edge"])
    return present
