"""Reads GraphML's edges. A DOCTYPE is refused, so no entity is ever expanded or fetched."""

from xml.parsers import expat

from app.formats.models import ParsedFile, ReadOptions
from app.formats.records import Record, Records, read_records
from app.formats.refusals import invalid, shown
from app.memory import budget

_PIECE = 1 << 18


def read_graphml(data: bytes, options: ReadOptions) -> ParsedFile:
    reader = _Reader(Records(options))
    # The declaration must come first; the lines above it still count.
    budget.hold(len(data))
    text = data.lstrip()
    reader.above = data.count(b"\n", 0, len(data) - len(text))
    try:
        for start in range(0, len(text), _PIECE):
            budget.hold(40 * min(len(text), _PIECE))
            reader.parser.Parse(text[start : start + _PIECE], False)
        reader.parser.Parse(b"", True)
    except expat.ExpatError as error:
        cause = f"the XML is broken at column {error.offset + 1}: {expat.ErrorString(error.code)}."
        raise invalid(reader.above + error.lineno, cause) from None
    return read_records(reader.records, "graphml", options)


class _Reader:
    # Defaults are copied into every edge, so their number bounds the memory that an edge takes.
    MOST_DEFAULTS = 64

    def __init__(self, records: Records) -> None:
        self.records = records
        self._edges: list[tuple[Record, int]] = []  # with their lines, until the outermost closes
        self._open_edges = 0
        self.above = 0
        self._open: list[str] = []  # the elements that enclose the parser's position
        self._names: dict[str, str] = {}  # a key's id to its name
        self._defaults: Record = {}
        self._key: str | None = None  # the name that the text being read belongs to
        self._text: list[str] = []
        # The bytes are UTF-8 by now, whatever they declare.
        self.parser = expat.ParserCreate("utf-8")
        self.parser.buffer_text = True
        self.parser.StartDoctypeDeclHandler = self._doctype
        self.parser.StartElementHandler = self._start
        self.parser.EndElementHandler = self._end
        self.parser.CharacterDataHandler = self._text.append

    def _line(self) -> int:
        return self.above + self.parser.CurrentLineNumber

    def _doctype(self, *_: object) -> None:
        raise invalid(self._line(), "a DOCTYPE is not accepted. Remove it; GraphML needs none.")

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        tag = name.rpartition(":")[2]
        parent = self._open[-1] if self._open else None
        self._open.append(tag)
        self._text.clear()
        if parent is None and tag != "graphml":
            raise invalid(self._line(), f"this XML is {shown(tag)}. Save the graph as GraphML.")
        if tag == "hyperedge":
            raise invalid(self._line(), "a hyperedge has no two ends. Replace it with edges.")
        if tag == "key":
            key = attributes.get("id", "")
            self._names[key] = attributes.get("attr.name", key)
            for_edges = attributes.get("for", "all") in ("edge", "all")
            self._key = self._names[key] if for_edges else None
        elif tag == "edge":
            ends = {end: attributes.get(end) for end in ("source", "target")}
            if "weight" in attributes:
                ends["weight"] = attributes["weight"]
            self._edges.append((self._defaults | ends, self._line()))
            self._open_edges += 1
        elif tag == "data" and parent == "edge":
            key = attributes.get("key", "")
            self._key = self._names.get(key, key)

    def _end(self, name: str) -> None:
        place = self._open[-2:]
        self._open.pop()
        # An attribute called `source` or `target` must not displace the edge's end.
        if self._key is not None and self._key not in ("source", "target"):
            if place == ["edge", "data"]:
                self._edges[-1][0][self._key] = "".join(self._text).strip()
            elif place == ["key", "default"]:
                self._defaults[self._key] = "".join(self._text).strip()
                if len(self._defaults) > self.MOST_DEFAULTS:
                    raise invalid(self._line(), "too many edge keys have a default. Drop some.")
        self._text.clear()
        self._open_edges -= place[-1] == "edge"
        if self._edges and not self._open_edges:
            for edge, line in self._edges:
                self.records.add(edge, line)
            self._edges.clear()
