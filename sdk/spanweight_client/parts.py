"""An object that is past the server's `max_file_bytes`, as several imports.

Every part is tried as a dry run before the first is written, so a bad row changes nothing.
"""

from typing import Any, NamedTuple

from spanweight_client import graphs, matrices, tables
from spanweight_client.batches import too_large_to_try, warn_of_split
from spanweight_client.errors import SpanweightError
from spanweight_client.labels import Aliases
from spanweight_client.results import Change, Loaded
from spanweight_client.rows import EdgeRows, Rows, VertexRows
from spanweight_client.steps import Request, Steps, call
from spanweight_client.tables import Upload
from spanweight_client.uploads import post

Json = dict[str, Any]

LIMIT = "max_file_bytes"
TOP_ROWS = 1000  # that the server chooses the columns by
COUNTS = (
    "rows",
    "duplicates_merged",
    "self_loops_skipped",
    "late",
    "edges_reweighted",
    "edges_dropped",
)


class Target(NamedTuple):
    """The session that is loaded into."""

    path: str
    info: Json
    guard: Json  # the parameters that any write takes
    aliases: Aliases

    @property
    def has_window(self) -> bool:
        return bool(self.info.get("window"))

    @property
    def keeps_vertices(self) -> bool:
        return bool(self.info.get("keep_vertices"))


class Part(NamedTuple):
    route: str
    file: Upload
    read_as: Json  # in its dry run


def most_bytes() -> Steps[int]:
    return int((yield from call(Request("GET", "limits")))[LIMIT])


def load(target: Target, graph: Any, how: Json) -> Steps[Loaded]:
    if target.guard["dry_run"]:
        raise too_large_to_try("The object", LIMIT)
    if target.has_window:
        _check_bounds(target.info["combine"], how)
    warn_of_split(
        f"The object is past the server's {LIMIT}, so it goes in parts, and is not one write."
    )
    most, parts, chosen = (yield from most_bytes()), list[Part](), None
    try:
        if target.has_window:
            sources = [Rows(tables.events_of(graph), how, target.aliases)]
        else:
            sources, chosen = yield from _rows_of(target, graph, how, most)
        for rows in filter(len, sources):
            parts += yield from _tried(target, rows, 0, len(rows), most)
    except SpanweightError as error:
        error.detail += (
            " This was in trying a part of the object, whose rows are counted by themselves. "
            "Nothing has landed."
        )
        raise
    if target.has_window:
        _check_read_alike(parts)
    replies = yield from _written(target, parts)
    return _joined(parts, replies, chosen, target.aliases)


def _check_bounds(combine: str, how: Json) -> None:
    """A pair's events may lie in several parts, and only the last could tell whether it goes."""
    harmless = {"min": "drop_above", "max": "drop_below"}.get(combine)
    for bound in ("drop_above", "drop_below"):
        if how.get(bound) is not None and bound != harmless:
            raise ValueError(
                f"The events are past the server's {LIMIT}, and in parts {bound}= would judge a "
                "pair by only some of them. Leave it out, or have the limit raised."
            )


def _rows_of(
    target: Target, graph: Any, how: Json, most: int
) -> Steps[tuple[list[Rows], Json | None]]:
    """Its edges and then its vertices, and the server's `read_as` if that chose the columns."""
    aliases, chosen, vertices = target.aliases, None, b""
    how = how | {"duplicates": how.get("duplicates") or target.info["objective"]}
    if cells := matrices.cells_of(graph, how, aliases):
        how["ids"] = None if how["ids"] == "typed" else how["ids"]  # a matrix's labels have no type
        edges = EdgeRows.of_cells(cells, how, aliases)
        drops = how.get("drop_above") is not None or how.get("drop_below") is not None
        if target.keeps_vertices or drops:
            vertices = graphs.as_vertex_lines(((label, {}) for label in cells.labels), aliases)
    else:
        columns, picks = graphs.columns_of(graph, how)
        if not all(pick in columns for pick in picks.values()):
            chosen = yield from _read_top(target, columns, how | picks, most)
            picks = _picks(chosen, columns)
        picked = {role: columns[name] for role, name in picks.items()}
        edges = EdgeRows.of_columns(picked, how, aliases)
        if target.keeps_vertices and hasattr(graph, "is_multigraph"):
            vertices = graphs.nodes_as_file(graph, aliases)
    return [edges, VertexRows(vertices, how, aliases)], chosen


def _read_top(target: Target, columns: dict[Any, Any], how: Json, most: int) -> Steps[Json]:
    """How the server reads the first rows."""
    rows, how = Rows(columns, how, target.aliases), how | {"duplicates": "last"}
    count = min(len(rows), TOP_ROWS)
    while True:
        file = graphs.as_file(rows.taken(0, count), how, target.aliases, with_nodes=False)
        if read_as := (yield from _dry_run(target, rows.route, file, most, count)):
            return read_as
        count //= 2


def _picks(read_as: Json, columns: dict[Any, Any]) -> dict[str, Any]:
    if not read_as["u"]:
        raise ValueError(
            f"The object is past the server's {LIMIT}, and it is not clear how to cut it into "
            'parts. Pass u=, v= and w= for rows of edges, or format="matrix".'
        )
    names = {str(name): name for name in columns} | {graphs.title(name): name for name in columns}
    used = {role: read_as[role] for role in "uvw" if read_as[role]}
    return {
        role: names.get(column["name"], [*columns][column["position"] - 1])
        for role, column in used.items()
    }


def _tried(target: Target, rows: Rows, start: int, stop: int, most: int) -> Steps[list[Part]]:
    """That stretch, halved until the server takes each part."""
    file = rows.file(start, stop)
    if read_as := (yield from _dry_run(target, rows.route, file, most, stop - start)):
        return [Part(rows.route, file, read_as)]
    del file
    middle = rows.cut(start, stop)
    first = yield from _tried(target, rows, start, middle, most)
    return first + (yield from _tried(target, rows, middle, stop, most))


def _dry_run(target: Target, route: str, file: Upload, most: int, rows: int) -> Steps[Json | None]:
    """Its `read_as`, or None if it is too large and has rows to spare."""
    if len(file.body) > most and rows > 1:
        return None
    try:
        reply = yield from post(f"{target.path}/{route}", file, target.guard | {"dry_run": True})
    except SpanweightError as error:  # the limit also holds for the file unpacked
        if error.fields.get("limit") == LIMIT and rows > 1:
            return None
        raise
    read_as: Json = reply["read_as"]
    return read_as


def _check_read_alike(parts: list[Part]) -> None:
    """The server works out columns and units from each part's own rows."""
    for name in ("u", "v", "w", "t", "time_unit", "date_order"):
        found = []
        for part in parts:
            times = part.read_as.get("times") or {}
            found.append((times | part.read_as | {"time_unit": times.get("unit")}).get(name))
        if any(one != found[0] for one in found):
            raise ValueError(
                f"The object is past the server's {LIMIT}, and its parts would be read in "
                f"different ways. Pass {name}=. Nothing has landed."
            )


def _written(target: Target, parts: list[Part]) -> Steps[list[Json]]:
    guard, replies = target.guard, list[Json]()
    for part in parts:
        try:
            replies.append((yield from post(f"{target.path}/{part.route}", part.file, guard)))
        except SpanweightError as error:
            if replies:
                error.applied = _total("rows", parts, replies) or 0
                error.detail += (
                    f" This was in part {len(replies) + 1:,} of {len(parts):,}; those before it "
                    f"have landed, with {error.applied:,} rows."
                )
            raise
        if guard["if_version"] is not None:
            guard = guard | {"if_version": replies[-1]["version"]}
    return replies


def _total(count: str, parts: list[Part], replies: list[Json]) -> int | None:
    """Over the parts that hold edges. None if the session gives no such count."""
    both = zip(parts, replies, strict=False)
    found = [reply[count] for part, reply in both if part.route == Rows.route and count in reply]
    return sum(found) if found else None


def _joined(
    parts: list[Part], replies: list[Json], chosen: Json | None, aliases: Aliases
) -> Loaded:
    """The last part's reading, with the counts, notes and warnings of them all."""
    readings = [reply["read_as"] for reply in replies]
    notes = [f"Part {n}: {note}" for n, one in enumerate(readings, 1) for note in one["notes"]]
    left_out = sum(one.get("rows_left_out", 0) for one in readings)
    readings = [chosen, *readings] if chosen else readings
    details = (given for one in readings for given in one.get("warning_details", ()))
    advice = {given["detail"]: given for given in details}
    read_as = readings[0] | {"notes": notes, "warnings": [*advice]}
    if left_out:
        read_as["rows_left_out"] = left_out
    if advice:
        read_as["warning_details"] = [*advice.values()]
    if times := [one["times"] for one in readings if one.get("times")]:
        first, last = min(t["first"] for t in times), max(t["last"] for t in times)
        read_as["times"] = times[0] | {"first": first, "last": last}
    totals = {count: _total(count, parts, replies) for count in COUNTS}
    counts = dict.fromkeys(COUNTS[:3], 0) | {k: n for k, n in totals.items() if n is not None}
    changes = [Change.decoded(reply["change"], aliases) for reply in replies if "change" in reply]
    return Loaded.of(
        replies[-1] | counts,
        read_as=read_as,
        batches=len(replies),
        change=None,
        changes=changes or None,
    )
