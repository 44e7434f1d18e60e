"""`spanweight clusters`, and what a write did to the named ones."""

import argparse
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import Any

from app.cli.failure import Failure
from app.cli.output import counted, few, number, print_json, say, table
from app.cli.save import saving
from app.formats.listing import cluster_title
from app.formats.write import export_vertices
from app.values.packed_labels import PackedLabels
from app.values.vertex_list import Attribute, VertexList
from spanweight_client import ClusterEvent, Session, SessionInfo, Vertex, Vertices

MOST_NAMED = 3  # members, values or attributes in the table
MOST_TOLD = 10  # events at one level

Cuts = dict[float, dict[Hashable, int]]  # by threshold, each vertex's cluster


def clusters(session: Session, options: argparse.Namespace) -> None:
    vertices, is_csv = session.vertices(), options.csv or options.output is not None
    cuts, attributes = _cuts(session, vertices, options.level), vertices.attributes
    if options.attributes is not None:
        attributes = [*filter(None, options.attributes.split(","))]
        if unknown := [name for name in attributes if name not in vertices.attributes]:
            raise Failure(f"No vertex has the attribute {unknown[0]!r}.")
    elif not (is_csv or options.json):
        attributes = attributes[:MOST_NAMED]
    found = [*_groups(vertices, cuts, options.min_size or (1 if is_csv or options.json else 2))]
    if is_csv:
        members = {vertex.id: vertex for *_, group in found for vertex in group}
        with saving(options.output) as file:
            for piece in _as_csv([*members.values()], cuts, attributes):
                file.write(piece)
    elif options.json:
        for level, name, group in found:
            print_json({"level": level, "name": name, "members": group})
    elif found:
        print(_as_table(found, attributes), flush=True)
    else:
        say("No cluster is that large.")


def _cuts(session: Session, vertices: Vertices, threshold: float | None) -> Cuts:
    named = {
        level: {vertex.id: vertex.clusters[at] for vertex in vertices if vertex.clusters}
        for at, level in enumerate(vertices.levels or ())
        if threshold in (None, level)
    }
    if named:
        return named
    if threshold is None:
        raise Failure("The session has no levels. Pass --threshold, or create one with --levels.")
    say("Only clusters at a session's levels keep their names. These are numbered by size.")
    found = session.clusters(threshold=threshold)
    if found.version != vertices.version:
        raise Failure("The session changed meanwhile. Try again.")
    return {threshold: {v: n for n, group in enumerate(found.clusters, 1) for v in group}}


def _groups(
    vertices: Vertices, cuts: Cuts, smallest: int
) -> Iterator[tuple[float, int, list[Vertex]]]:
    """By level, and then the largest first."""
    for level, names in cuts.items():
        groups = defaultdict(list)
        for vertex in vertices:
            groups[names[vertex.id]].append(vertex)
        for name, group in sorted(groups.items(), key=lambda item: (-len(item[1]), item[0])):
            if len(group) >= smallest:
                yield level, name, group


def _as_table(found: list[tuple[float, int, list[Vertex]]], attributes: list[str]) -> str:
    rows = [["LEVEL", "NAME", "SIZE", "MEMBERS", *map(str.upper, attributes)]]
    for level, name, group in found:
        members = few([vertex.id for vertex in group], MOST_NAMED)
        rows.append([number(level), str(name), f"{len(group):,}", members])
        for key in attributes:
            values = Counter(v.attributes[key] for v in group if key in v.attributes)
            rows[-1].append(few(values_counted(values), MOST_NAMED))
    return table(rows, ">>><" + "<" * len(attributes))


def values_counted(counts: Mapping[Any, int]) -> list[str]:
    """The commonest first."""
    return [f"{value} ({count})" for value, count in Counter(counts).most_common()]


def one_cluster(options: argparse.Namespace) -> dict[str, Any]:
    """The client's keywords for the cluster that the flags pick, if they pick one."""
    if options.cluster is not None:
        return {"level": options.level, "cluster": options.cluster}
    if options.level is not None:
        raise Failure("--level needs --cluster, the name of a cluster at that level.")
    return {}


def need_levels(info: SessionInfo) -> None:
    if not info.levels:
        metric = f" --metric {info.metric}" if info.metric else ""
        raise Failure(
            "Only a session with levels names its clusters. This makes a copy that does: "
            f"spanweight create NEW --copy-of {info.name}{metric} --levels X,Y"
        )


def _as_csv(members: list[Vertex], cuts: Cuts, attributes: list[str]) -> Iterator[bytes]:
    own: dict[str, Any] = {"degree": [vertex.degree for vertex in members]}
    for level, names in cuts.items():
        own[cluster_title(level)] = [names[vertex.id] for vertex in members]
    if len(cuts) > 1:
        own["address"] = [vertex.address for vertex in members]
    values = {}
    for key in attributes:
        rows = [at for at, vertex in enumerate(members) if key in vertex.attributes]
        values[key] = Attribute.of(rows, [members[at].attributes[key] for at in rows])
    labels: list[Any] = [vertex.id for vertex in members]
    return export_vertices(VertexList(PackedLabels.of(labels), values), own)


def event_lines(events: Sequence[ClusterEvent]) -> Iterator[str]:
    """For each level: the counts, its merges, and then what happened to its largest clusters."""
    for level in dict.fromkeys(event.level for event in events):
        here = [event for event in events if event.level == level]
        counts = ", ".join(f"{n:,} {kind}" for kind, n in Counter(e.event for e in here).items())
        yield f"Clusters at {number(level)}: {counts}."
        told = [event for event in here if event.event != "new" or event.size > 1]
        for event in sorted(told, key=lambda one: (one.event != "merged", -one.size))[:MOST_TOLD]:
            yield f"  {described(event)}"
        if len(told) > MOST_TOLD:
            yield f"  and {len(told) - MOST_TOLD:,} more"


def described(event: ClusterEvent) -> str:
    size = counted(event.size, "member")
    return f"cluster {event.name} " + {
        "new": f"is new, with {size}",
        "merged": f"merged into {event.into}, bringing {size}",
        "split": f"split from {event.from_}, with {size}",
        "gone": "is gone",
    }.get(event.event, f"{event.event} to {size}")
