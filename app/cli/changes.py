"""`spanweight watch --changes`: a plain line for each change."""

from collections.abc import Iterable, Iterator

from app.cli.clusters import described
from app.cli.output import counted, number, printable
from spanweight_client import Change, Edge

MOST_NAMED = 3  # edges of one kind in a line


def lines(changes: Iterable[Change]) -> Iterator[str]:
    before: Change | None = None
    for change in changes:
        state = f"weight {number(change.weight)}, {counted(change.components, 'component')}"
        yield printable(f"version {change.version}: {_what(change, before)}; {state}")
        for event in change.cluster_events or ():
            yield f"  at {number(event.level)}, {described(event)}"
        before = change


def _what(change: Change, before: Change | None) -> str:
    if change.reset or before is None:
        return f"{'reset' if before else 'start'}: {counted(len(change.entered), 'forest edge')}"
    gained = change.vertices - before.vertices
    parts = [
        f"{_named(edges)} {verb}"
        for verb, edges in (
            ("left", change.left),
            ("entered", change.entered),
            ("reweighted", change.reweighted),
        )
        if edges
    ]
    if gained:
        verb = "came" if gained > 0 else "went"
        parts.append(f"{counted(abs(gained), 'vertex', 'vertices')} {verb}")
    return f"{_kind(change, change.components - before.components, gained)}: {', '.join(parts)}"


def _kind(change: Change, components: int, vertices: int) -> str:
    """From how those counts have risen. A vertex that comes or goes may explain a component."""
    if components > max(vertices, 0):
        return "split"
    if components < min(vertices, 0):
        return "join"
    if vertices:
        return "growth" if vertices > 0 else "loss"
    return "swap" if change.entered else "reweight"


def _named(edges: list[Edge]) -> str:
    if len(edges) > MOST_NAMED:
        return counted(len(edges), "edge")
    return " and ".join(f"{u} to {v} ({number(w)})" for u, v, w in edges)
