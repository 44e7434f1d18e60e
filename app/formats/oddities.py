"""Notes on labels that are valid, and kept as text, but look like a spreadsheet's doing."""

import unicodedata

from app.formats.arrow import Strings, first, matches, pc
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
    ] + _lookalikes(distinct)


def folded(label: str) -> str:
    return unicodedata.normalize("NFKC", label).casefold()


def _lookalikes(distinct: Strings) -> list[str]:
    """Labels that differ only in case, padding or Unicode form were probably meant as one."""
    plain = not pc.string_is_ascii(distinct).false_count
    keys = distinct if plain else pc.utf8_normalize(distinct, "NFKC")
    keys = pc.utf8_lower(pc.utf8_trim_whitespace(keys))
    if keys.equals(distinct):
        return []
    values, counts = keys.value_counts().flatten()
    if (index := first(pc.greater(counts, 1))) is None:
        return []
    one, other = distinct.filter(pc.equal(keys, values[index]))[:2].to_pylist()
    return [f"The labels {shown(one)} and {shown(other)} look alike, but are two vertices."]
