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
_TIMES = (
    f"(event|unix|start)?(timestamp|datetime|ts)(utc)?{_UNIT}|(created|sent|started)at|epoch|when",
    "(event|start)?date",
    f"(event|unix|start)?time(utc)?{_UNIT}",
    "day|year",
    "t",
)
_VERTICES = (
    "id",
    "(node|vertex)(id)?",
    "(sample|isolate|strain|site|station)(id|name)?",
    "name|label",
)
_ROW_INDEX = "|unnamed0|(edge|row|link|rel)(id|key|index|no)|index|row"
_ID = f"{_ROW_INDEX}|id|key|no|suid"
_NO_WEIGHT = f"{_ID}|(edge|row)?(type|label|name)|timestamp|date|time|year"
_HINT = f"weight|{_WEIGHTS}|km|miles|minutes|similarity|corr|freq|strength|amount"
_ALIKE = (
    "sim|similarit(y|ies)|prob|proba|probabilit(y|ies)|likelihood|confidence|affinity|"
    "corr|correlation|pearson|spearman|jaccard|cosine|tanimoto|identity|pident|ani"
)
# Beside one of those, these turn it into something of which less is better.
_UNLIKE = "dist|distance|dissimilarity|diff|cost|loss|error|fail|failure|risk|neg|minus|inverse|id"
_PAIRS = "0/1 1/2 a/b i/j n/m p/q x/y left/right parent/child from/to start/end source/target"
_TWINS = [set(pair.split("/")) for pair in _PAIRS.split()]


def named_for(role: Role, names: list[str]) -> list[int]:
    """The positions of the names that suit a role best."""
    return _best(_NAMES[role], [*map(_key, names)])


def named_for_vertex(names: list[str]) -> list[int]:
    return _best(_VERTICES, [_key(bare(name)) for name in names])


def loosely_named_for(role: Role, names: list[str]) -> list[int]:
    """The same, once `r.cost`, `cost:float` and `:START_ID(City)` have lost their additions."""
    return named_for(role, names) or named_for(role, [*map(bare, names)])


def named_for_time(names: list[str]) -> list[int]:
    """The positions of the names that suit it best. After `s`, a `t` is a target."""
    keys = [_key(bare(name)) for name in names]
    return _best(_TIMES[: len(_TIMES) - ("s" in keys)], keys)


def _best(patterns: tuple[str, ...], keys: list[str]) -> list[int]:
    for pattern in patterns:
        if found := [i for i, key in enumerate(keys) if re.fullmatch(pattern, key)]:
            return found
    return []


def is_called_weight(name: str) -> bool:
    return re.fullmatch(_NAMES["w"][0], _key(bare(name))) is not None


def names_both_ends(names: list[str]) -> bool:
    return bool(named_for("u", names) and named_for("v", names))


def bare(name: str) -> str:
    return re.sub(r"^\w+\.|(?<=\w):\w+$|(?<=_ID)\(.*\)$", "", name[:64])


def hints_at_a_weight(name: str) -> bool:
    """True for `combined_score` and `lengthFt` too."""
    return bool(loosely_named_for("w", [name])) or any(
        re.fullmatch(f"({_HINT})s?", word) for word in _words(name)
    )


def names_a_similarity(name: str) -> bool:
    """Or a probability. True for `match_probability`, but not for `cosine_distance`."""
    words = _words(name)
    is_turned = any(re.fullmatch(_UNLIKE, word) for word in words)
    return not is_turned and any(re.fullmatch(_ALIKE, word) for word in words)


def names_a_removal(name: str) -> bool:
    return re.fullmatch("(is|was)?(deleted|removed)", _key(bare(name))) is not None


def is_familiar(name: str) -> bool:
    """Whether it is a usual name in a list of edges, and so hardly a vertex's label."""
    is_an_end = bool(named_for("u", [name]) or named_for("v", [name]))
    return is_an_end or hints_at_a_weight(name) or "id" in _words(name)


def unlike_a_weight(name: str) -> bool:
    """True for names such as `id` and `timestamp`, whose numbers seldom weigh anything."""
    return re.fullmatch(_NO_WEIGHT, _key(bare(name))) is not None


def names_an_id(name: str) -> bool:
    return re.fullmatch(_ID, _key(bare(name))) is not None


def names_a_row(name: str) -> bool:
    """Unlike a plain `id`, which may be a vertex's."""
    return re.fullmatch(_ROW_INDEX, _key(name)) is not None


def twins(names: list[str]) -> list[int]:
    """The only two names that differ as `node_i` and `node_j` do. `c1`, `c2`, `c3` are a series."""
    kin: dict[tuple[str, ...], dict[str, int]] = {}
    for index, name in enumerate(names):
        words = _words(name)
        for at, word in enumerate(words):
            if len(word) == 1 or any(word in pair for pair in _TWINS):
                kin.setdefault((*words[:at], "", *words[at + 1 :]), {})[word] = index
    pairs = [found for found in kin.values() if set(found) in _TWINS]
    return sorted(pairs[0].values()) if len(pairs) == 1 else []


def coordinates(names: list[str]) -> tuple[list[int], bool]:
    """Two columns that may place a point, and whether their names leave no doubt."""
    keys = [_key(name) for name in names]
    for across, up, is_sure in (
        ("lon|lng|long|longitude|easting", "lat|latitude|northing", True),
        ("(pos|coord)?x(pos|coord)?", "(pos|coord)?y(pos|coord)?", False),
    ):
        found = [[i for i, key in enumerate(keys) if re.fullmatch(p, key)] for p in (across, up)]
        if all(found):
            return [found[0][0], found[1][0]], is_sure
    return [], False


def _words(name: str) -> list[str]:
    return [word.lower() for word in re.findall(r"[A-Z]?[a-z]+|[A-Z]+|[0-9]+", name[:64])]


def _key(name: str) -> str:
    """`From Node`, `from_node` and `fromNode` are one name. No known name is long."""
    return re.sub(r"[\W_]", "", name[:64].casefold())
