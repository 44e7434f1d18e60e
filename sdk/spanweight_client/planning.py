"""Scenarios, and the answers to the planner's questions."""

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from importlib import import_module
from typing import Any, NamedTuple

from spanweight_client.labels import Aliases
from spanweight_client.results import Edge, Result

Update = Mapping[str, Any] | Sequence[Any]
Scenario = Iterable[Update] | Mapping[str, Iterable[Update]]

FIELDS = {"insert": "u v w", "set": "u v w", "delete": "u v", "delete_vertex": "id"}


def as_fields(scenario: Scenario, aliases: Aliases) -> dict[str, Any]:
    updates = []
    for update in scenario["updates"] if isinstance(scenario, Mapping) else scenario:
        fields = dict(update) if isinstance(update, Mapping) else _named(update)
        fields |= {end: aliases.sent(fields[end]) for end in ("u", "v", "id") if end in fields}
        updates.append(fields if fields.get("w") is None else fields | {"w": float(fields["w"])})
    return {"updates": updates}


def _named(update: Sequence[Any]) -> dict[str, Any]:
    op = update[0] if isinstance(update, tuple | list) and update else None
    names = ["op", *FIELDS[op].split()] if isinstance(op, str) and op in FIELDS else []
    if not names or len(names) != len(update):
        forms = ", ".join(f"({op!r}, {rest.replace(' ', ', ')})" for op, rest in FIELDS.items())
        raise ValueError(f"A scenario is a list of updates: {forms}. Not {update!r}.")
    return dict(zip(names, update, strict=True))


@dataclass(frozen=True, repr=False)
class Outcome(Result):
    weight: float
    change: float
    components: int
    cut_off: int
    entered: list[Edge]
    left: list[Edge]


@dataclass(frozen=True, repr=False)
class WhatIf(Result):
    results: list[Outcome]
    weight: float
    components: int
    version: int

    def __iter__(self) -> Iterator[Outcome]:
        return iter(self.results)

    def __getitem__(self, index: int) -> Outcome:
        return self.results[index]

    def __len__(self) -> int:
        return len(self.results)


class Link(NamedTuple):
    u: Hashable
    v: Hashable
    w: float
    replacement: Edge | None
    extra_cost: float | None
    cut_off: int


@dataclass(frozen=True, repr=False)
class Critical(Result):
    edges: list[Link]
    bridges: int
    weight: float
    components: int
    version: int
    next: str | None = None  # the API's cursor, if a limit has left links out

    def __iter__(self) -> Iterator[Link]:
        return iter(self.edges)

    def __getitem__(self, index: int) -> Link:
        return self.edges[index]

    def __len__(self) -> int:
        return len(self.edges)

    def to_pandas(self) -> Any:
        return import_module("pandas").DataFrame(self.edges, columns=Link._fields)


@dataclass(frozen=True, repr=False)
class Linkage(Result):
    labels: list[Hashable]
    linkage: list[list[float | None]]
    offset: float
    version: int
    weights: list[float] | None = None  # of the merges; a large `offset` rounds the heights

    def to_numpy(self, apart: float | None = None) -> Any:
        """For SciPy. Components join at `apart`, by default a tenth above the highest merge."""
        numpy = import_module("numpy")
        rows = numpy.array(self.linkage, float).reshape(-1, 4)
        unset = numpy.isnan(rows[:, 2])
        rows[unset, 2] = (1.1 * rows[~unset, 2].max(initial=0) or 1) if apart is None else apart
        return rows


@dataclass(frozen=True, repr=False)
class Overview(Result):
    clusters: list[dict[str, Any]]
    edges: list[dict[str, Any]]
    count: int
    threshold: float | None
    levels: list[float]
    found: dict[str, Any] | None
    version: int
