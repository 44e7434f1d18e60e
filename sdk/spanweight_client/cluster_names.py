"""The named clusters of a session that has levels. docs/clusters.md gives the rules."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any

from spanweight_client.operations import SessionOperations, guard
from spanweight_client.results import ClusterEvent, ClusterLog, Reading, Result
from spanweight_client.steps import Steps, operation
from spanweight_client.uploads import upload


@dataclass(frozen=True, repr=False)
class NamesLoaded(Reading):
    rows: int
    unknown: int  # rows that name no vertex of the session
    unlisted: int  # vertices that the table lacks
    columns: list[dict[str, Any]]  # those whose names were taken, each with its `level`
    cluster_events: list[ClusterEvent]  # how the clusters differ from the table
    read_as: dict[str, Any]


@dataclass(frozen=True, repr=False)
class NamedCluster(Result):
    level: float
    name: int
    size: int
    attributes: dict[str, dict[str, int]]  # how many members have each value
    # The others need `since`. An event is merged, grew, new, split, shrank or gone.
    event: str | None = field(default=None, kw_only=True)
    size_before: int | None = field(default=None, kw_only=True)
    merged: list[int] | None = field(default=None, kw_only=True)  # the names that it took in
    arrived: list[Hashable] | None = field(default=None, kw_only=True)  # new to the session
    from_: int | None = field(default=None, kw_only=True)  # the name that it split from


@dataclass(frozen=True, repr=False)
class ClusterSummary(Result):
    clusters: list[NamedCluster]
    since: int | None
    complete: bool  # false if the log does not reach back as far as was asked, so `since` is later
    version: int

    def __iter__(self) -> Iterator[NamedCluster]:
        return iter(self.clusters)

    def __getitem__(self, index: int) -> NamedCluster:
        return self.clusters[index]

    def __len__(self) -> int:
        return len(self.clusters)

    def to_pandas(self) -> Any:
        """A row for each cluster. An attribute's counts are under `attributes.` and its name."""
        columns = ["level", "name", "size"]
        if self.since is not None:
            columns += ["event", "size_before", "merged", "arrived", "from"]
        frame = import_module("pandas").DataFrame([one.given() for one in self], columns=columns)
        for name in self[0].attributes if self else ():
            frame[f"attributes.{name}"] = [one.attributes[name] for one in self]
        return frame if self.since is None else frame.astype({"from": "Int64"})


class NameOperations(SessionOperations):
    @operation
    def load_cluster_names(
        self,
        /,
        table: Any,
        *,
        if_version: int | None = None,
        changes: bool = False,
        dry_run: bool = False,
        **how: Any,
    ) -> Steps[NamesLoaded]:
        """Give the clusters the names that they have in a `table`. Load its vertices first.

        The table is as for `load_vertices`. A column belongs to the level whose number is in its
        title, or `columns=` lists one for each level. The result's `cluster_events` say which
        clusters have merged or split against the table. Older events leave the log.

        Refusals: as for `load`, and `invalid_request` with no `levels`.

        >>> named = client.create("test-named", copy_of="test-roads", levels=[30])
        >>> old = {"id": ["Bern", "Thun", "Basel"], "cluster_30": [12, 17, 5]}
        >>> [(one.name, one.into) for one in named.load_cluster_names(old).cluster_events]
        [(12, None), (17, 12)]
        """
        path, query = f"{self._path}/clusters/import", how | guard(if_version, changes, dry_run)
        reply = yield from upload(path, table, query, self._aliases)
        events = [*map(ClusterEvent.decoded, reply["cluster_events"])]
        return NamesLoaded.after(reply, self._aliases, cluster_events=events)

    @operation
    def cluster_summary(
        self,
        *,
        level: float | None = None,
        since: int | None = None,
        min_size: int | None = None,
        attributes: str | Sequence[str] | None = None,
    ) -> Steps[ClusterSummary]:
        """The named clusters at one `level` or all, with the counts of those `attributes`' values.

        With `since`, they are those that differ from how they were at that version, and merges come
        first. `min_size` leaves out those that have fewer members, and had fewer then.

        Refusals: `invalid_request` for a level or an attribute that the session lacks, and those
        of `forest`.

        >>> named = client.create("test-named", copy_of="test-roads", levels=[30])
        >>> since = named.apply(["Basel", "Thun"], ["Thun", "Spiez"], [9, 10]).version - 1
        >>> (cluster,) = named.cluster_summary(since=since)
        >>> cluster.name, cluster.size, cluster.merged, cluster.arrived
        (1, 4, [2], ['Spiez'])
        """
        if not isinstance(attributes, str | None):
            attributes = [*attributes]
        pages = yield from self._pages(
            "/clusters/summary", level=level, since=since, min_size=min_size, attributes=attributes
        )
        clusters = [
            NamedCluster.of(
                one,
                arrived=one.get("arrived") and [*map(self._aliases.own, one["arrived"])],
                from_=one.get("from"),
            )
            for page in pages
            for one in page["clusters"]
        ]
        return ClusterSummary.of(pages[-1], clusters=clusters)

    @operation
    def cluster_log(self, since: int = 0, level: float | None = None) -> Steps[ClusterLog]:
        """What happened to the named clusters after version `since`, at one `level` or all.

        Refusals: `invalid_request`, if the session has no such level.

        >>> named = client.create("test-named", copy_of="test-roads", levels=[30])
        >>> since = named.set("Basel", "Thun", 9).version - 1
        >>> [(event.name, event.event) for event in named.cluster_log(since)]
        [(1, 'grew'), (2, 'merged')]
        """
        pages = yield from self._pages("/clusters/log", since=since, level=level)
        events = [ClusterEvent.decoded(event) for page in pages for event in page["events"]]
        return ClusterLog.of(pages[-1], events=events, complete=pages[0]["complete"])
