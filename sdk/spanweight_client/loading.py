"""An object into a session: as one import, or in parts if it is past the server's limit."""

from typing import Any

from spanweight_client import graphs, parts, profile_tables, uploads
from spanweight_client.errors import SpanweightError, UnreadableObject
from spanweight_client.labels import Aliases
from spanweight_client.results import Loaded
from spanweight_client.steps import Request, Steps, call

# For a larger file the limit is asked first, since a refused upload is wasted.
MANY_BYTES = 2**20
UNREADABLE = ("invalid_file", "ambiguous_file")


def load_object(
    path: str, graph: Any, how: dict[str, Any], guard: dict[str, Any], aliases: Aliases
) -> Steps[Loaded]:
    """`path` is the session's, and `guard` has the parameters that any write takes."""
    info = yield from call(Request("GET", path))
    # Only lists, since a tuple may be the name of one of a frame's columns.
    how = how | uploads.with_commas({k: v for k, v in how.items() if isinstance(v, list)})
    if info.get("metric"):
        return (yield from _load_profiles(parts.Target(path, info, guard, aliases), graph, how))
    if info.get("window"):
        return (yield from _load(parts.Target(path, info, guard, aliases), graph, how))
    is_told = "replace" in how or "duplicates" in how
    how = {"ids": "typed", "replace": "duplicates" not in how} | how
    try:
        loaded = yield from _load(parts.Target(path, info, guard, aliases), graph, how)
    except SpanweightError as error:
        if error.code not in UNREADABLE:
            raise
        raise _unreadable(error) from None
    if not is_told and (replaced := (loaded.edges_reweighted or 0) + (loaded.edges_dropped or 0)):
        warning = (
            f"Edges of the session whose weight the object replaces: {replaced:,}. Pass "
            f"replace=True if that is meant, or duplicates={info['objective']!r} to keep the "
            "better weight, as a file does."
        )
        uploads.log_warnings(path, [warning])
    return loaded


def _load_profiles(target: parts.Target, profiles: Any, how: dict[str, Any]) -> Steps[Loaded]:
    """Always as one write, since the clusters between two parts would take names."""
    body, query = profile_tables.as_file(profiles, how, target.aliases)
    path = f"{target.path}/import"
    try:
        reply = yield from uploads.upload(path, body, query | target.guard, target.aliases)
    except SpanweightError as error:
        if error.code not in UNREADABLE:
            raise
        raise _unreadable(error) from None
    return Loaded.after(reply, target.aliases)


def _unreadable(error: SpanweightError) -> UnreadableObject:
    detail = error.detail
    if "u" in error.fields.get("parameters", ()):
        detail += " The ends and the weight are u=, v= and w=."
    unreadable = UnreadableObject(error.code, detail, error.status, **error.fields)
    unreadable.applied = error.applied
    return unreadable


def _load(target: parts.Target, graph: Any, how: dict[str, Any]) -> Steps[Loaded]:
    loaded = yield from _load_whole(target, graph, how)
    if loaded is None:
        loaded = yield from parts.load(target, graph, how)
    uploads.log_warnings(target.path, (loaded.read_as or {}).get("warnings", []))
    return loaded


def _load_whole(target: parts.Target, graph: Any, how: dict[str, Any]) -> Steps[Loaded | None]:
    """None, with nothing changed, if it is too large."""
    if target.has_window:
        file = uploads.as_upload(graph, how, target.aliases)
    else:
        file = graphs.as_file(graph, how, target.aliases, target.keeps_vertices)
    if len(file.body) > MANY_BYTES and len(file.body) > (yield from parts.most_bytes()):
        return None
    try:
        reply = yield from uploads.post(f"{target.path}/import", file, target.guard)
    except SpanweightError as error:
        if error.fields.get("limit") == parts.LIMIT:
            return None
        raise
    return Loaded.after(reply, target.aliases)
