"""Notes on labels that are valid, and kept as text, but look like a spreadsheet's doing."""

from app.formats.arrow import Strings, first, matches
from app.formats.refusals import shown

# What such labels look like, and what a user should know about them.
_ODDITIES = (
    (
        r"^-?([0-9]+\.0+|[0-9](\.[0-9]+)?[eE][+-][0-9]+|[0-9]{1,3}(,[0-9]{3})+|[0-9]*[０-９]+)$",
        "is kept as text, so another spelling of that number is another vertex",
    ),
    (
        r"(?i)^(-+|\?|nan|-?inf|n/?a|null|none|#[a-z/0]+[!?]|#n/a)$",
        "looks like a missing value, but is read as a vertex",
    ),
    (r"[\r\n]", "holds a line break"),
)


def label_notes(distinct: Strings) -> list[str]:
    return [
        f"The label {shown(distinct[index].as_py())} {remark}."
        for pattern, remark in _ODDITIES
        if (index := first(matches(distinct, pattern))) is not None
    ]
