"""One JSON document. Finds the edges in it, wherever the usual libraries put them."""

import re
from collections.abc import Iterator

from app.formats.columns.names import names_both_ends
from app.formats.columns.records import Record
from app.formats.decode.json_depth import check_depth
from app.formats.decode.json_walk import Walk
from app.formats.models import ParsedFile
from app.formats.read.nested import json_frames, json_neighbours
from app.formats.read.nested.json_edge import nodes_of, read_items
from app.formats.read.nested.json_place import DEGREES, PLANE, with_place
from app.formats.refusals import counting, invalid, listed
from app.formats.source import Source

_START = re.compile(rb'\s*(\{\s*["}]|\[\s*[\[\]{"]|\[(?!\()[^\[\]\n]*,[^\[\]\n]*\][ \t]*(\r|\n|$))')
_LISTS = ("edges", "links")
# Where Cytoscape, the JSON Graph Format and Neo4j keep them.
_OTHER_LISTS = ("elements", "relationships", "rels")
_WRAPPERS = ("elements", "graph")
# EPSG numbers its systems of longitude and latitude from 4000.
_IN_DEGREES = re.compile(r"\b4[0-9]{3}\b")
_NO_POINT = "Lines and polygons are left out, since only a point places a vertex."
_NO_EDGES = 'the JSON must be a list of edges, or hold one under "edges" or "links".'


def fits(source: Source) -> bool:
    head = source.text[:4096]
    return bool(_START.match(head) or re.match(rb"\s*\[[-+0-9.eE, ]{4000}", head))


def read(source: Source) -> ParsedFile:
    check_depth(source.text, source.limits.max_json_depth)
    walk = Walk(source.text)
    opener, start = walk.peek(), walk.place
    if opener != "{":
        return _read_list(source, walk, start, is_all=True)
    places = walk.places()
    walk.end()
    return _read_object(source, walk, places)


def _read_object(source: Source, walk: Walk, places: dict[str, int]) -> ParsedFile:
    def holding(opener: str, keys: tuple[str, ...]) -> list[str]:
        found = (key for key in places if key.lower() in keys)
        return [key for key in found if walk.go_to(places[key]).peek() == opener]

    for key in holding("[", ("nodes", "vertices"))[: source.options.wants_vertices]:
        with counting("Vertex"):
            nodes = nodes_of(source, enumerate(walk.go_to(places[key]).items(typed=True), 1))
            if source.options.is_vertex_table:
                return nodes.read("node_link")
            nodes.keep()
    if len(lists := holding("[", _LISTS) or holding("[", _OTHER_LISTS)) > 1:
        raise invalid(1, f"the JSON has edges under each of {listed(lists)}. Keep one.")
    if lists:
        return _read_list(source, walk, places[lists[0]])
    if len(holding("[", ("nodes", "adjacency"))) == 2 and {"nodes", "adjacency"} <= places.keys():
        return json_neighbours.read_lists(source, walk, places["nodes"], places["adjacency"])
    for key in holding("{", _WRAPPERS):
        inner = walk.go_to(places[key]).places()
        if any(name in inner for name in _LISTS):
            return _read_object(source, walk, inner)
    if places.get("type") and walk.go_to(places["type"]).value(grow=False) == "FeatureCollection":
        return _read_features(source, walk, places)
    if parsed := json_frames.read(source, walk, places) or json_neighbours.read(
        source, walk, places
    ):
        return parsed
    raise invalid(1, _NO_EDGES)


def _read_features(source: Source, walk: Walk, places: dict[str, int]) -> ParsedFile:
    crs = str(walk.go_to(places["crs"]).value()) if "crs" in places else ""
    axes = PLANE if "EPSG" in crs.upper() and not _IN_DEGREES.search(crs) else DEGREES

    def items(typed: bool) -> Iterator[tuple[int, object]]:
        is_list = "features" in places and walk.go_to(places["features"]).peek() == "["
        for number, feature in enumerate(walk.items(typed) if is_list else (), 1):
            if not isinstance(feature, dict):
                yield number, None
            elif source.options.is_vertex_table:
                yield number, _as_vertex(source, feature, axes)
            else:
                yield number, feature.get("properties")

    names = next(([*first] for _, first in items(False) if isinstance(first, dict)), [])
    if source.has_picks or source.options.is_vertex_table or names_both_ends(names):
        return read_items(source, items, "node_link", has_lines=False)
    raise invalid(
        1,
        "this file is GeoJSON, which has coordinates and no edges. Make a graph of its lines "
        "with momepy's `gdf_to_nx`, and save that with nx.write_weighted_edgelist."
        + f" If two of {listed(names)} are a line's ends, pass u= and v=."
        * (len(names) > 1),
        "end_columns" if len(names) > 1 else "foreign_format",
    )


def _as_vertex(source: Source, feature: Record, axes: tuple[str, str]) -> Record:
    """Its properties, and after them its own id and its place."""
    properties = feature.get("properties")
    fields = dict(properties) if isinstance(properties, dict) else {}
    if feature.get("id") is not None:
        fields.setdefault("feature_id", feature["id"])
    if isinstance(shape := feature.get("geometry"), dict):
        fields = with_place({"geometry": shape} | fields, axes)
        if fields.get("geometry") is shape:
            del fields["geometry"]
            if shape.get("type") != "Point" and _NO_POINT not in source.notes:
                source.notes.append(_NO_POINT)
    return fields


def _read_list(source: Source, walk: Walk, start: int, is_all: bool = False) -> ParsedFile:
    if walk.go_to(start).peek() != "[":
        walk.skip()
        raise invalid(1, _NO_EDGES)

    def items(typed: bool) -> Iterator[tuple[int, object]]:
        yield from enumerate(walk.go_to(start).items(typed), 1)
        if is_all:
            walk.end()

    return read_items(source, items, "node_link", has_lines=False)
