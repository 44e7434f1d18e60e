"""GEXF's edges, with their weight and attribute values as fields. A vertex is its id."""

from app.formats.columns.records import ENDS, Record, Records
from app.formats.columns.vertices import Nodes
from app.formats.decode.xml_walk import XmlWalk, root_of
from app.formats.models import ParsedFile
from app.formats.read.nested.graphml import add_default
from app.formats.refusals import invalid
from app.formats.source import Source

OWN_WEIGHT = "Weight"  # an attribute, which stands in where an edge has no built-in weight


def fits(source: Source) -> bool:
    return root_of(source.text) == "gexf"


def read(source: Source) -> ParsedFile:
    walk = _Walk(records := Records(source), nodes := Nodes(source))
    walk.run(source.text)
    if not walk.has_graph:
        raise invalid(1, "this GEXF has no <graph>. Save it again, or as GraphML.")
    nodes.keep(is_untyped=lambda name: name not in walk.texts)
    table, options = records.table(ENDS), source.options
    if options.w is None and options.weighted is not False:
        if walk.conflict:
            raise walk.conflict
        table.fields = [field for field in table.fields if field.name != OWN_WEIGHT]
    if not walk.weighed:  # then the attributes may hold the weight
        table.fields = [field for field in table.fields if field.name != "weight"]
    elif walk.weighed < len(records):
        source.notes.append("An edge without a weight weighs 1, as GEXF has it.")
    return records.read("gexf", table)


class _Walk(XmlWalk):
    root = "gexf"

    def __init__(self, records: Records, nodes: Nodes) -> None:
        super().__init__()
        self.has_graph, self.weighed = False, 0
        self.conflict: Exception | None = None  # the refusal, unless the options choose
        self._records, self._nodes = records, nodes
        self.texts = {"label"}  # the nodes' fields that are declared as strings
        self._open_nodes: list[Record] = []
        self._node_titles: dict[str, str] = {}
        self._titles: dict[str, str] = {}  # by an edge attribute's id
        self._defaults: Record = {}
        self._for_edges = False
        self._title = ""
        self._edge: Record = {}
        self._edge_line = 0

    def start(self, tag: str, parent: str | None, attributes: dict[str, str]) -> None:
        if tag == "edge":
            if "edge" in self.open[:-1]:
                raise invalid(self.line, "an edge stands inside another. Close the first.")
            self._edge, self._edge_line = {end: attributes.get(end) for end in ENDS}, self.line
            self._edge |= {key: attributes[key] for key in ("weight", "label") if key in attributes}
        elif tag == "attvalue" and self.open[-3:-2] == ["edge"]:
            self._add_value(attributes)
        elif tag == "attributes":
            self._for_edges = attributes.get("class") == "edge"
        elif tag == "attribute" and self._for_edges:
            key = attributes.get("id", "")
            self._title = self._titles[key] = _plain(attributes.get("title", key))
        elif self._nodes.are_wanted:
            self._start_of_node(tag, parent, attributes)
        self.has_graph |= tag == "graph"

    def end(self, tag: str, parent: str | None, text: str) -> None:
        if tag == "edge":
            edge = self._defaults | self._edge
            if OWN_WEIGHT in edge:
                self._compare(edge.setdefault("weight", edge[OWN_WEIGHT]))
            self.weighed += "weight" in edge
            # Gephi leaves out a weight of 1.
            self._records.add(dict.fromkeys(ENDS) | {"weight": "1"} | edge, self._edge_line)
        elif tag == "node" and self._nodes.are_wanted:
            self._nodes.add(self._open_nodes.pop(), self.line)
        elif (parent, tag) == ("attribute", "default") and self._for_edges:
            add_default(self._defaults, self._title, text, self.line)

    def _start_of_node(self, tag: str, parent: str | None, attributes: dict[str, str]) -> None:
        key = attributes.get("for", attributes.get("id", ""))
        if tag == "node":
            self._open_nodes.append({name: attributes.get(name) for name in ("id", "label")})
        elif tag == "attribute":
            self._node_titles[key] = f"data.{attributes.get('title', key)}"
            if attributes.get("type", "string") == "string":
                self.texts.add(self._node_titles[key])
        elif tag == "attvalue" and self.open[-3:-2] == ["node"]:
            title = self._node_titles.get(key, f"data.{key}")
            self._open_nodes[-1][title] = attributes.get("value")
        elif (parent, tag) == ("node", "position"):
            self._open_nodes[-1] |= {axis: attributes.get(axis) for axis in "xy"}

    def _add_value(self, attributes: dict[str, str]) -> None:
        key = attributes.get("for", attributes.get("id", ""))
        title, value = self._titles.get(key) or _plain(key), attributes.get("value")
        if title not in ENDS and self._edge.setdefault(title, value) != value:
            self._edge[title] = [value]  # no one number, so it cannot be picked

    def _compare(self, weight: object) -> None:
        if isinstance(own := self._edge.get(OWN_WEIGHT, weight), list):
            way_out = "Export one point in time"
        elif own != weight:
            way_out = f"Pass w=weight for the built-in one, or w={OWN_WEIGHT} for the attribute"
        else:
            return
        cause = f"an edge has two weights. {way_out}, or pass weighted=false."
        self.conflict = self.conflict or invalid(self._edge_line, cause, "weight_column")


def _plain(title: str) -> str:
    return OWN_WEIGHT if title == "weight" else title
