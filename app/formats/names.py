"""What header names usually stand for."""

import re
from typing import Literal

Role = Literal["u", "v", "w"]

_END = "(node|vertex|id|name|label|city|airport|station|user)*"
_UNIT = "(s|m|km|mi|miles|ms|sec|min|minutes|kg|usd|eur)?"
_WEIGHTS = "cost|distance|dist|length|len|value|count|score|rating|capacity|latency|price|duration"
# Surest first: beside `weight`, a column called `count` is no rival.
_NAMES: dict[Role, tuple[str, ...]] = {
    "u": (f"{_END}(source|src|from|origin){_END}", f"u|{_END}(start|tail){_END}|(node|vertex)[1a]"),
    "v": (
        f"{_END}(target|tgt|dst|dest|destination|to){_END}",
        f"v|{_END}(end|head){_END}|(node|vertex)[2b]",
    ),
    "w": (f"w|wt|(edge)?weight{_UNIT}", f"({_WEIGHTS}){_UNIT}|km|miles|minutes"),
}
_NO_WEIGHT = "|(edge|row)?(id|key|index|no|type|label|name)|unnamed0|timestamp|date|time|year"


def named_for(role: Role, names: list[str]) -> list[int]:
    """The positions of the names that suit a role best."""
    keys = [_key(name) for name in names]
    for pattern in _NAMES[role]:
        if found := [i for i, key in enumerate(keys) if re.fullmatch(pattern, key)]:
            return found
    return []


def unlike_a_weight(name: str) -> bool:
    """True for names such as `id` and `timestamp`, whose numbers seldom weigh anything."""
    return re.fullmatch(_NO_WEIGHT, _key(name)) is not None


def _key(name: str) -> str:
    """`From Node`, `from_node` and `fromNode` are one name. No known name is long."""
    return re.sub(r"[\W_]", "", name[:64].casefold())
