"""A session's vertices as CSV: what its writer and its reader agree on.

The columns are `id`, those that the session works out, and the attributes. A reader has to guess
which titles are the session's, and what type each column has. Where it would guess wrongly, the
listing is *typed*. That changes only quotes, so other programs read the same titles and cells:

- the file starts with `"id",degree`;
- a title in quotes is an attribute's exact name;
- a cell in quotes is text, and any other is a number or a boolean if JSON would read it as one.
"""

import re
from collections.abc import Sequence

PLAIN_START, TYPED_START = "id,degree", '"id",degree'
# What holds a record's own fields in JSON, and tells an attribute from a column of ours in CSV.
HOLDER = re.compile(r"^(attributes|properties|data|metadata)\.")
JSON_NUMBER = r"-?(0|[1-9][0-9]*)(\.[0-9]+)?([eE][-+]?[0-9]+)?"

_CLUSTER = re.compile(r"cluster_[-+.0-9e]+")


def cluster_title(level: float) -> str:
    return f"cluster_{level!r}".removesuffix(".0")


def worked_out(titles: Sequence[str]) -> list[str]:
    """Those that a session works out, if they head a listing. An address needs clusters."""
    if list(titles[:2]) != ["id", "degree"]:
        return []
    clusters = [*filter(_CLUSTER.fullmatch, titles)]
    return ["degree", *clusters, *(["address"] if clusters and "address" in titles else [])]


def attribute_name(title: str) -> str:
    return HOLDER.sub("", title) or title
