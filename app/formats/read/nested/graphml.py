"""GraphML's edges and nodes, with their keys as fields."""

import re

from app.formats.columns.names import hints_at_a_weight
from app.formats.columns.records import ENDS, Record, Records
from app.formats.columns.vertices import Nodes
from app.formats.decode.xml_walk import XmlWalk
from app.formats.models import ParsedFile
from app.formats.refusals import invalid
from app.formats.source import Source

# Defaults are copied into every edge, so their number bounds the memory that an edge takes.
MOST_DEFAULTS = 64


def fits(source: Source) -> bool:
    """Any XML, so that another kind is refused as such."""
    return (
        re.match(rb"\s*<(\?xml|!|(\w+:)?graphml|(graph|osm) \w+=)", source.text[:4096]) is not None
    )


def read(source: Source) -> ParsedFile:
    walk = _Walk(records := Records(source), nodes := Nodes(source))
    walk.run(source.text)
    nodes.keep(is_untyped=lambda name: name not in walk.texts)
    return records.read("graphml", records.table(ENDS))


def add_default(defaults: Record, name: str, text: str, line: int) -> None:
    defaults[name] = text
    if len(defaults) > MOST_DEFAULTS:
        raise invalid(line, "too many keys have a default. Drop some.")


class _Walk(XmlWalk):
    root = "graphml"

    def __init__(self, records: Records, nodes: Nodes) -> None:
        super().__init__()
        self._records, self._nodes = records, nodes
        self.texts: set[str] = set()  # the nodes' fields that are declared as strings
        self._open_nodes: list[Record] = []
        self._node_defaults: Record = {}
        self._node_key: str | None = None
        self._keeps_space = False  # in the text of that key
        self._edges: list[tuple[Record, int]] = []  # with their lines, until the outermost closes
        self._open_edges = 0
        self._names: dict[str, str] = {}  # a key's id to its name
        self._defaults: Record = {}
        self._key: str | None = None  # the name that the text being read belongs to

    def start(self, tag: str, parent: str | None, attributes: dict[str, str]) -> None:
        if tag == "hyperedge":
            raise invalid(self.line, "a hyperedge has no two ends. Replace it with edges.")
        if parent == "EdgeLabel":
            self._label(self.text)
        elif tag == "key":
            key = attributes.get("id", "")
            self._names[key] = attributes.get("attr.name", key)
            for_edges = attributes.get("for", "all") in ("edge", "all")
            self._key = self._names[key] if for_edges else None
            for_nodes = attributes.get("for", "all") in ("node", "all")
            self._node_key = f"data.{self._names[key]}" if for_nodes else None
            if self._node_key and attributes.get("attr.type", "string") == "string":
                self.texts.add(self._node_key)
        elif tag == "node":
            self._open_nodes.append({"id": attributes.get("id")} | self._node_defaults)
        elif tag == "edge":
            ends = {end: attributes.get(end) for end in ENDS}
            if "weight" in attributes:
                ends["weight"] = attributes["weight"]
            self._edges.append((self._defaults | ends, self.line))
            self._open_edges += 1
        elif tag == "data" and parent == "edge":
            key = attributes.get("key", "")
            self._key = self._names.get(key, key)
        elif tag == "data" and parent == "node":
            key = attributes.get("key", "")
            self._node_key = f"data.{self._names.get(key, key)}"
            self._keeps_space = attributes.get("xml:space") == "preserve"

    def end(self, tag: str, parent: str | None, text: str) -> None:
        # An attribute called `source` or `target` must not displace the edge's end.
        if self._key is not None and self._key not in ENDS:
            if (parent, tag) == ("edge", "data"):
                if text or hints_at_a_weight(self._key):  # or it holds only a drawing, or nothing
                    self._edges[-1][0][self._key] = text
            elif (parent, tag) == ("key", "default"):
                add_default(self._defaults, self._key, text, self.line)
        if tag == "EdgeLabel":
            self._label(text)
        elif tag == "node":
            self._nodes.add(self._open_nodes.pop(), self.line)
        elif self._node_key and (parent, tag) == ("node", "data"):
            if self._keeps_space and self._node_key in self.texts:
                self._open_nodes[-1][self._node_key] = "".join(self._text)
            elif text:
                self._open_nodes[-1][self._node_key] = text
        elif self._node_key and (parent, tag) == ("key", "default") and self._nodes.are_wanted:
            add_default(self._node_defaults, self._node_key, text, self.line)
        self._open_edges -= tag == "edge"
        if self._edges and not self._open_edges:
            for edge, line in self._edges:
                self._records.add(edge, line)
            self._edges.clear()

    def _label(self, text: str) -> None:
        """In yEd's drawing of an edge."""
        if text and self._edges:
            self._edges[-1][0].setdefault("label", text)
