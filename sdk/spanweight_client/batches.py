"""Columns of updates as requests: Arrow where pyarrow is installed, and JSON where not."""

import json
import sys
import traceback
import warnings
from contextlib import suppress
from importlib import import_module
from types import NoneType
from typing import Any

import httpx

from spanweight_client.errors import SpanweightError, SplitBatchWarning
from spanweight_client.labels import Aliases, as_list, is_missing
from spanweight_client.results import Applied, Change
from spanweight_client.steps import Request, Steps, parsed, send
from spanweight_client.times import time_list

ARROW = "application/vnd.apache.arrow.stream"
SPLITTING_HELPS = ("max_batch_updates", "max_body_bytes")
# Setting Arrow up at both ends costs more than JSON takes for this many.
FEW_ROWS = 100
# The default `max_batch_updates`. A longer batch asks first, since a refused upload is wasted.
MANY_ROWS = 500_000
# NumPy's scalars are numbers too, and its arrays lists.
ENCODER = json.JSONEncoder(default=lambda value: value.tolist(), separators=(",", ":"))


def optional(name: str) -> Any:
    with suppress(ImportError):
        return import_module(name)


class Rows:
    """Updates as JSON. A missing weight deletes."""

    def __init__(self, columns: dict[str, Any], aliases: Aliases) -> None:
        u, v = (map(aliases.sent, as_list(columns[end])) for end in "uv")
        w = [_weight(weight) for weight in as_list(columns["w"])]
        implied = ("delete" if weight is None else "set" for weight in w)
        ops = as_list(columns["op"]) if "op" in columns else implied
        self.rows = [
            {"op": op, "u": a, "v": b, "w": c} for op, a, b, c in zip(ops, u, v, w, strict=True)
        ]
        for row, t in zip(self.rows, time_list(columns.get("t", ())), strict=False):
            row["t"] = t

    def body(self, start: int, stop: int) -> tuple[bytes, dict[str, str]]:
        return as_json({"updates": self.rows[start:stop]})


def _weight(value: Any) -> float | None:
    if type(value) is float:
        return value if value == value else None
    return None if is_missing(value) else float(value)


class Columns:
    """Updates as Arrow. Raises TypeError or ValueError for what only JSON can carry."""

    def __init__(self, columns: dict[str, Any], pa: Any) -> None:
        def column(values: Any) -> Any:
            native = isinstance(values, pa.Array | pa.ChunkedArray)
            return values if native else pa.array(values, from_pandas=True)

        self._pa, arrays = pa, {name: column(values) for name, values in columns.items()}
        for end in "uv":
            kind = arrays[end].type
            kind = kind.value_type if pa.types.is_dictionary(kind) else kind
            if not (pa.types.is_integer(kind) or "string" in str(kind).split("_")):
                raise TypeError(kind)
        # Arrow would take a number among timestamps for microseconds, and cut them down to dates.
        kinds = {*map(type, t)} - {NoneType} if isinstance(t := columns.get("t"), list) else set()
        if len(kinds) > 1 and kinds != {int, float}:
            raise TypeError("times of several kinds")
        if "decimal" in str(arrays["w"].type):  # only by way of text is it the nearest float
            arrays["w"] = arrays["w"].cast(pa.string())
        weights, pc = arrays["w"].cast(pa.float64(), safe=False), import_module("pyarrow.compute")
        self._table = pa.table(arrays | {"w": pc.if_else(pc.is_nan(weights), None, weights)})

    def body(self, start: int, stop: int) -> tuple[bytes, dict[str, str]]:
        sink = self._pa.BufferOutputStream()
        with self._pa.ipc.new_stream(sink, self._table.schema) as writer:
            writer.write_table(self._table.slice(start, stop - start))
        return sink.getvalue().to_pybytes(), {"Content-Type": ARROW, "Accept": ARROW}


def as_json(value: Any) -> tuple[bytes, dict[str, str]]:
    return ENCODER.encode(value).encode(), {"Content-Type": "application/json"}


def apply(
    path: str, columns: dict[str, Any], aliases: Aliases, trace: bool, guard: dict[str, Any]
) -> Steps[Applied]:
    """A 413 means that nothing landed, so halving the batch repeats no write.

    `guard` has the parameters that any write takes.
    """
    count = size = len(columns["u"])
    if any(len(column) != count for column in columns.values()):
        raise ValueError("The columns must be equally long.")
    updates, done, traces = _encoded(columns, aliases), 0, list[Any]()
    late, changes, query = 0, [], guard | {"trace": trace or None}
    if count > MANY_ROWS and (limits := (yield Request("GET", "limits"))).is_success:
        size = min(count, parsed(limits)["max_batch_updates"])
        if size < count:
            _announce_split(count, "max_batch_updates", guard)
    while True:
        try:
            reply = yield from send(Request("POST", path, query, *updates.body(done, done + size)))
        except SpanweightError as error:
            if error.fields.get("limit") in SPLITTING_HELPS and size > 1:
                if size == count:
                    _announce_split(count, error.fields["limit"], guard)
                size = (size + 1) // 2
                continue
            raise _located(error, done) from None
        reading, weights = _decoded(reply)
        done, traces = done + size, [*traces, weights]
        if "late" in reading:
            reading["late"] = late = late + reading["late"]
        if query["if_version"] is not None:
            query = query | {"if_version": reading["version"]}
        if change := reading.pop("change", None):
            changes.append(Change.decoded(change, aliases))
        if done >= count:
            whole = {"change": changes[0]} if len(changes) == 1 else {"changes": changes or None}
            joined = _joined(traces) if trace else None
            return Applied.of(reading, trace=joined, batches=len(traces), **whole)


def _announce_split(count: int, limit: str, guard: dict[str, Any]) -> None:
    if guard["dry_run"]:
        raise too_large_to_try(f"A batch of {count:,} updates", limit) from None
    warn_of_split(
        f"{count:,} updates are past the server's {limit}, so they go as several batches."
    )


def too_large_to_try(what: str, limit: str) -> SpanweightError:
    detail = (
        f"{what} is past the server's {limit}, and a dry run cannot go in parts, since no part "
        "would see those before it. Try it on a copy of the session, or have the limit raised."
    )
    return SpanweightError("request_too_large", detail, 413, limit=limit)


def warn_of_split(detail: str) -> None:
    warnings.warn(detail, SplitBatchWarning, _depth())


def _depth() -> int:
    """Of the first frame outside this package, for a warning to point at."""
    frames = (frame for frame, _ in traceback.walk_stack(sys._getframe(1)))
    return next(
        n for n, frame in enumerate(frames, 1) if frame.f_globals.get("__package__") != __package__
    )


def _encoded(columns: dict[str, Any], aliases: Aliases) -> Rows | Columns:
    if len(columns["u"]) > FEW_ROWS and (pa := optional("pyarrow")):
        with suppress(TypeError, ValueError, OverflowError, NotImplementedError):
            return Columns(columns, pa)
    return Rows(columns, aliases)


def _decoded(reply: httpx.Response) -> tuple[dict[str, Any], Any]:
    if reply.headers.get("content-type") == ARROW:
        table = import_module("pyarrow").ipc.open_stream(reply.content).read_all()
        weights = table["weight"].to_numpy() if optional("numpy") else table["weight"].to_pylist()
        return json.loads(table.schema.metadata[b"reading"]), weights
    reading = parsed(reply)
    return reading, reading.get("trace")


def _joined(traces: list[Any]) -> Any:
    numpy = optional("numpy")
    return numpy.concatenate(traces) if numpy else [weight for part in traces for weight in part]


def _located(error: SpanweightError, done: int) -> SpanweightError:
    if done:
        error.applied = done
        error.detail += (
            f" This was in the part that starts at update {done}; those before it have landed."
        )
        if error.index is not None:
            error.fields["index"] += done
    return error
