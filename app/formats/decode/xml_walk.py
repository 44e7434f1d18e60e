"""Walks XML an element at a time. A DOCTYPE is refused, so no entity is expanded or fetched."""

import re
from xml.parsers import expat

from app.formats.refusals import invalid, shown
from app.memory import budget

_PIECE = 1 << 18
_MOST_DEPTH = 1000
_ROOT = re.compile(rb"\s*(?:<\?[^>]*>\s*|<!--.*?-->\s*|<![^>]*>\s*)*+<(?:\w+:)?([\w.-]+)", re.S)


def root_of(text: bytes) -> str | None:
    """The name of the outermost element, if the text opens as XML does."""
    return found[1].decode() if (found := _ROOT.match(text[: 2**16])) else None


class XmlWalk:
    """A subclass says what to do at each tag. Names come without their prefix."""

    root: str

    def __init__(self) -> None:
        self.open: list[str] = []  # the elements that enclose the parser's position
        self._above = 0
        self._text: list[str] = []
        # The bytes are UTF-8 by now, whatever they declare.
        self._parser = expat.ParserCreate("utf-8")
        self._parser.buffer_text = True
        self._parser.StartDoctypeDeclHandler = self._doctype
        self._parser.StartElementHandler = self._start
        self._parser.EndElementHandler = self._end
        self._parser.CharacterDataHandler = self._text.append

    def start(self, tag: str, parent: str | None, attributes: dict[str, str]) -> None:
        raise NotImplementedError

    def end(self, tag: str, parent: str | None, text: str) -> None:
        raise NotImplementedError

    @property
    def line(self) -> int:
        return self._above + self._parser.CurrentLineNumber

    @property
    def text(self) -> str:
        """Since the last tag."""
        return "".join(self._text).strip()

    def run(self, data: bytes) -> None:
        # The declaration must come first; the lines above it still count.
        budget.hold(len(data))
        text = data.lstrip()
        self._above = data.count(b"\n", 0, len(data) - len(text))
        try:
            for start in range(0, len(text), _PIECE):
                budget.hold(40 * min(len(text), _PIECE))
                self._parser.Parse(text[start : start + _PIECE], False)
            self._parser.Parse(b"", True)
        except expat.ExpatError as error:
            cause = f"at column {error.offset + 1}: {expat.ErrorString(error.code)}"
            raise invalid(self._above + error.lineno, f"the XML is broken {cause}.") from None
        finally:
            del self._parser  # its handlers point back here, which would keep the edges alive

    def _doctype(self, *_: object) -> None:
        raise invalid(self.line, "a DOCTYPE is not accepted. Remove it; a graph needs none.")

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        tag, parent = name.rpartition(":")[2], self.open[-1] if self.open else None
        if parent is None and tag != self.root:
            raise invalid(
                self.line, f"this XML is {shown(tag)}. Save the graph as GraphML or GEXF."
            )
        if len(self.open) == _MOST_DEPTH:
            raise invalid(self.line, f"the XML is nested more than {_MOST_DEPTH} deep.")
        self.open.append(tag)
        self.start(tag, parent, attributes)
        self._text.clear()

    def _end(self, name: str) -> None:
        tag = self.open.pop()
        self.end(tag, self.open[-1] if self.open else None, "".join(self._text).strip())
        self._text.clear()
