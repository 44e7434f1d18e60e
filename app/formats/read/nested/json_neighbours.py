"""JSON that lists each vertex's neighbours, as NetworkX's dictionaries and adjacency data do."""

from collections.abc import Iterable, Iterator
from itertools import islice

from app.formats.columns.mirrors import without_mirrors
from app.formats.columns.records import ENDS, Record, Records
from app.formats.decode.json_walk import Walk
from app.formats.models import ParsedFile
from app.formats.read.nested.json_edge import label
from app.formats.refusals import invalid, shown
from app.formats.source import Source
from app.memory import budget


def read_lists(source: Source, walk: Walk, nodes_at: int, lists_at: int) -> ParsedFile:
    """`adjacency[i]` has the neighbours of `nodes[i]`."""
    nodes: list[object] = []
    for node in walk.go_to(nodes_at).items():
        nodes.append(label(label(node)))
        if len(nodes) % 2**12 == 0:
            budget.hold(2**20 + 16 * len(nodes))

    def edges() -> Iterator[Record]:
        lists = walk.go_to(lists_at).entries()
        for node in nodes:
            if next(lists, True) or walk.peek() != "[":
                break
            for neighbour in walk.items():
                fields = neighbour if isinstance(neighbour, dict) else {"id": neighbour}
                yield _edge(node, label(fields.pop("id", None)), fields)
        else:
            if next(lists, True):
                return
        raise invalid(1, '"adjacency" must hold one list for each of the "nodes".')

    return _read(source, edges())


def read(source: Source, walk: Walk, places: dict[str, int]) -> ParsedFile | None:
    """`{u: {v: fields}}`, `{u: {v: weight}}`, `{u: [v]}` or `{u: [[v, weight]]}`."""
    if not places or any(walk.go_to(at).peek() not in "[{" for at in islice(places.values(), 50)):
        return None
    if "nodes" in places and len(places) < 5:
        return None

    def edges() -> Iterator[Record]:
        for vertex, at in places.items():
            if (opener := walk.go_to(at).peek()) == "{":
                for neighbour, value in walk.pairs():
                    yield from _between(vertex, neighbour, value)
            elif opener == "[":
                yield from (_listed(vertex, item) for item in walk.items())
            else:
                raise invalid(1, f"{shown(vertex)} must have a list or an object of neighbours.")

    return _read(source, edges())


def _between(u: str, v: str, value: object) -> Iterator[Record]:
    if not isinstance(value, dict):
        yield _edge(u, v, {"weight": value})
    elif value and all(isinstance(fields, dict) for fields in value.values()):  # a multigraph's
        yield from (_edge(u, v, fields) for fields in value.values())
    else:
        yield _edge(u, v, value)


def _listed(u: str, item: object) -> Record:
    if isinstance(item, list) and len(item) == 2:
        return next(_between(u, item[0], item[1]))
    return _edge(u, item, {})


def _edge(u: object, v: object, fields: Record) -> Record:
    return {"source": None, "target": None, **fields} | {"source": u, "target": v}


def _read(source: Source, edges: Iterable[Record]) -> ParsedFile:
    records = Records(source, has_lines=False)
    for number, edge in enumerate(edges, 1):
        records.add(edge, number)
    return without_mirrors(records.read("node_link", records.table(ENDS)))
