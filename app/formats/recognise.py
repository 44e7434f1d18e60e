"""Tells other graph formats by their content, so that none is misread as an edge list."""

from app.formats.arrow import first, matches
from app.formats.lines import Lines
from app.formats.refusals import invalid

# Each format, how many lines from the top may show its mark, and the mark.
_SIGNATURES = (
    ("Matrix Market", 1, r"(?i)^%+\s*MatrixMarket"),
    ("DIMACS", 200, r"^p\s+[a-z]+\s+\d+\s+\d+\s*$"),
    ("XML", 1, r"^\s*<(\?xml|!|graphml|gexf)"),
    ("JSON", 1, r'^\s*(\{\s*("|\}|$)|\[\s*([\[\]{"]|$))'),
    ("a list of tuples", 1, r"^\s*[(\[]+[^()\[\]]*,[^()\[\]]*[)\]]+,?\s*$"),
    ("an update stream", 1, r"^[+-][ \t,]+[^\s,]+[ \t,]+[^\s,]"),
)


def refuse_other_formats(lines: Lines) -> None:
    for name, depth, mark in _SIGNATURES:
        if (index := first(matches(lines.text[:depth], mark))) is not None:
            raise invalid(
                int(lines.numbers[index]),
                f"this looks like {name}, which is not supported. Send rows of `u,v,w`, "
                "or name the delimiter= if the file is a plain edge list after all.",
            )
