"""The named clusters with their sizes and attributes, or what has changed since a version."""

import json
from collections import Counter
from typing import NamedTuple

import numpy as np

from app.errors import InvalidRequest
from app.formats.refusals import listed, shown
from app.graph.arrays import Ints, Records, record_type
from app.graph.labels.label_order import rank_groups
from app.memory import budget
from app.runtime.threads import stop_if_cancelled
from app.sessions.features.cluster_names.rules import Numbers
from app.sessions.features.vertices import KeptVertices
from app.sessions.features.vertices.table import VertexTable
from app.sessions.network import Network
from app.sessions.questions.named_clusters import names_of
from app.sessions.questions.net_effect import NetEffect, net_effect
from app.values.packed_labels import Label
from app.values.vertex_list import Value

# In the order in which they are listed.
KINDS = "merged", "grew", "new", "split", "shrank", "gone"
MERGED, GREW, NEW, SPLIT, SHRANK, GONE = range(len(KINDS))
ROW = record_type(at="i1", kind="i1", name="i8", size="i8", size_before="i8", source="i8")
BYTES_PER_VERTEX, BYTES_PER_ROW, BYTES_PER_LISTED, BYTES_PER_VALUE = 60, 130, 900, 200


class Question(NamedTuple):
    levels: list[int]  # their indexes
    since: int | None
    min_size: int
    attributes: list[str]
    start: int
    limit: int


class Summary(NamedTuple):
    """A page. It is a copy, and its lists go by its rows."""

    rows: Records
    attributes: list[dict[str, dict[str, int]]]
    merged: list[list[int]]
    arrived: list[list[Label]]
    next: int | None
    since: int | None  # later than was asked, if the log does not reach back that far


def summary(network: Network, question: Question) -> Summary:
    names, since = names_of(network), question.since
    table = (KeptVertices.of(network) or KeptVertices(network)).table
    attributes = _attributes_among(table.names, question.attributes)
    most = len(question.levels) * len(network.labels) if since is None else 2 * len(names.log)
    budget.hold(BYTES_PER_VERTEX * len(names.of_vertex) + BYTES_PER_ROW * most, margin=True)
    effects: dict[int, NetEffect] = {}
    if since is None:
        parts = [_every_cluster(names.of_vertex[:, at], at) for at in question.levels]
    else:
        since = max(since, names.log.reach)
        effects = {at: net_effect(names.log.since(since, at)) for at in question.levels}
        parts = [_changed(network, at, since, effect) for at, effect in effects.items()]
    rows = np.concatenate(parts)
    rows = rows[np.maximum(rows["size"], rows["size_before"]) >= question.min_size]
    order = np.lexsort((rows["name"], -rows["size"], rows["at"], rows["kind"]))
    stop = question.start + question.limit
    rows, following = rows[order[question.start : stop]], stop if stop < len(rows) else None
    budget.hold((BYTES_PER_LISTED + BYTES_PER_VALUE * len(attributes)) * len(rows), margin=True)
    page = Summary(
        rows,
        [{name: {} for name in attributes} for _ in rows],
        [[] for _ in rows],
        [[] for _ in rows],
        following,
        since,
    )
    for at in np.unique(rows["at"]).tolist():
        stop_if_cancelled()
        if attributes:
            vertices, places = _on_page(rows, at, names.of_vertex[:, at])
            for name in attributes:
                _count_values(page, table, name, vertices, places)
        if since is not None:
            _list_merged(page, at, effects[at])
            _list_arrived(page, network, at, _arrived(network, at, since))
    return page


def _attributes_among(known: list[str], asked: list[str]) -> list[str]:
    """Commas join several, unless an attribute has that very name."""
    wanted = [part for one in asked for part in ([one] if one in known else one.split(",")) if part]
    for name in wanted:
        if name not in known:
            there = f"There are {listed(known)}." if known else "/vertices/import sets some."
            raise InvalidRequest(f"No vertex has the attribute {shown(name)}. {there}")
    return [*dict.fromkeys(wanted)]


def _every_cluster(column: Numbers, at: int) -> Records:
    names, sizes = np.unique(column[column > 0], return_counts=True)
    rows = np.zeros(len(names), ROW)
    rows["at"], rows["name"], rows["size"] = at, names, sizes
    return rows


def _changed(network: Network, at: int, since: int, effect: NetEffect) -> Records:
    """One that came and went has no row, nor has one that lost members and got as many back."""
    names, sizes, before = effect.names, effect.sizes, effect.sizes_before
    homes = names_of(network).of_vertex[_arrived(network, at, since), at]
    arrivals = np.bincount(names.searchsorted(homes), minlength=len(names))
    has_merged = effect.heirs != names
    took_others = np.isin(names, effect.heirs[has_merged & (before > 0)])
    sources = np.where(arrivals < sizes, effect.sources, 0)
    tests = {
        GONE: sizes == 0,
        MERGED: took_others,
        SPLIT: sources > 0,
        NEW: before == 0,
        SHRANK: sizes < before,
    }
    rows = np.zeros(len(names), ROW)
    rows["at"], rows["kind"] = at, np.select([*tests.values()], [*tests], GREW)
    rows["name"], rows["size"], rows["size_before"], rows["source"] = names, sizes, before, sources
    changed: Records = rows[~has_merged & ((sizes != before) | took_others | (arrivals > 0))]
    return changed


def _arrived(network: Network, at: int, since: int) -> Ints:
    """The vertices that an import of names did not list are new only at that table's levels."""
    names = names_of(network)
    if at not in names.log.origin.seeded_levels:
        since = max(since, names.log.origin.seeded_at)
    is_new = (names.arrivals > since) & (names.of_vertex[:, at] > 0)
    return np.flatnonzero(is_new).astype(np.int32)


def _on_page(rows: Records, at: int, names: Numbers) -> tuple[Ints, Numbers]:
    """The indexes of those names that have a row at that level, and each one's row."""
    places = np.flatnonzero(rows["at"] == at)
    places = places[rows["name"][places].argsort()]
    known = rows["name"][places]
    nearest = np.minimum(known.searchsorted(names), len(known) - 1)
    found = np.flatnonzero(known[nearest] == names).astype(np.int32)
    return found, places[nearest[found]]


def _count_values(
    page: Summary, table: VertexTable, name: str, vertices: Ints, places: Numbers
) -> None:
    """The commonest first."""
    budget.hold(BYTES_PER_VALUE * len(vertices), margin=True)
    values = zip(places.data, table.values_of(name, vertices), strict=True)
    counts = Counter((place, _as_key(value)) for place, value in values if value is not None)
    for (place, key), count in sorted(counts.items(), key=lambda item: (-item[1], item[0])):
        page.attributes[place][name][key] = count


def _as_key(value: Value) -> str:
    """As JSON spells it, and 3.0 as 3."""
    return value if isinstance(value, str) else json.dumps(value).removesuffix(".0")


def _list_merged(page: Summary, at: int, effect: NetEffect) -> None:
    are_old = (effect.heirs != effect.names) & (effect.sizes_before > 0)
    found, places = _on_page(page.rows, at, effect.heirs[are_old])
    for name, place in zip(effect.names[are_old][found].data, places.data, strict=True):
        page.merged[place].append(name)


def _list_arrived(page: Summary, network: Network, at: int, vertices: Ints) -> None:
    """In the order of their labels, since their numbers differ from one load to the next."""
    found, places = _on_page(page.rows, at, names_of(network).of_vertex[vertices, at])
    if not len(vertices := vertices[found]):
        return
    budget.hold(network.labels.copy_bytes(vertices), margin=True)
    ranks = rank_groups(network.labels.table, vertices, np.arange(len(vertices)), len(vertices))
    order = ranks.argsort()
    labels = network.labels.take(vertices[order]).unpacked()
    for label, place in zip(labels, places[order].data, strict=True):
        page.arrived[place].append(label)
