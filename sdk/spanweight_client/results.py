"""What the server answers. docs/api.md gives each field's meaning."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, fields
from importlib import import_module
from typing import Any, NamedTuple, Self

from spanweight_client.labels import Aliases

SHOWN = 3  # items of a list, in a repr


@dataclass(frozen=True, repr=False)
class Result:
    @classmethod
    def of(cls, reply: dict[str, Any], **more: Any) -> Self:
        """Fields that a later server adds are passed over."""
        given = reply | more
        return cls(**{one.name: given[one.name] for one in fields(cls) if one.name in given})

    def given(self) -> dict[str, Any]:
        """Its fields by the server's names, less those that it gives only at times, and did not."""
        absent = {
            one.name for one in fields(self) if one.kw_only and getattr(self, one.name) is None
        }
        return {k.removesuffix("_"): value for k, value in vars(self).items() if k not in absent}

    def __repr__(self) -> str:
        shown = (f"{name}={_brief(value)}" for name, value in self.given().items())
        return f"{type(self).__name__}({', '.join(shown)})"


def _brief(value: Any) -> str:
    """A long list as its first items and its length."""
    if isinstance(value, list) or hasattr(value, "ndim"):
        items = [*map(_brief, value[:SHOWN] if isinstance(value, list) else value[:SHOWN].tolist())]
        return f"[{', '.join(items + [f'... {len(value):,} in all'] * (len(value) > SHOWN))}]"
    text = repr(value)
    return text if len(text) <= 200 else text[:197] + "..."


class Edge(NamedTuple):
    u: Hashable
    v: Hashable
    w: float

    @classmethod
    def decoded(cls, reply: dict[str, Any], aliases: Aliases) -> Self:
        return cls(aliases.own(reply["u"]), aliases.own(reply["v"]), reply["w"])


class EdgeViews:
    """Whatever iterates over edges, as other libraries have them."""

    def to_networkx(self: Iterable[Edge]) -> Any:
        graph = import_module("networkx").Graph()
        graph.add_weighted_edges_from(self)
        return graph

    def to_pandas(self: Iterable[Edge]) -> Any:
        return import_module("pandas").DataFrame([*self], columns=["u", "v", "w"])


@dataclass(frozen=True, repr=False)
class ClusterEvent(Result):
    version: int
    level: float
    name: int
    size: int
    event: str  # new, grew, shrank, merged, split or gone
    into: int | None = field(default=None, kw_only=True)  # the name that it merged into
    from_: int | None = field(default=None, kw_only=True)  # the name that it split from

    @classmethod
    def decoded(cls, reply: dict[str, Any]) -> Self:
        return cls.of(reply, from_=reply.get("from"))


@dataclass(frozen=True, repr=False)
class ClusterLog(Result):
    events: list[ClusterEvent]
    complete: bool  # false if the server has dropped some of those that were asked for
    version: int

    def __iter__(self) -> Iterator[ClusterEvent]:
        return iter(self.events)

    def __len__(self) -> int:
        return len(self.events)

    def to_pandas(self) -> Any:
        columns = ["version", "level", "name", "size", "event", "into", "from"]
        frame = import_module("pandas").DataFrame([e.given() for e in self], columns=columns)
        return frame.astype({"into": "Int64", "from": "Int64"})


@dataclass(frozen=True, repr=False)
class Change(Result):
    """A write's net effect on the forest, and the session after it."""

    version: int
    time: float
    weight: float
    components: int
    vertices: int
    entered: list[Edge]
    left: list[Edge]
    reweighted: list[Edge]
    reset: bool  # forget the forest first: `entered` is all of it
    cluster_events: list[ClusterEvent] | None = field(default=None, kw_only=True)  # with `levels`

    @classmethod
    def decoded(cls, reply: dict[str, Any], aliases: Aliases) -> Self:
        edges = {
            kind: [Edge.decoded(edge, aliases) for edge in reply[kind]]
            for kind in ("entered", "left", "reweighted")
        }
        events = reply.get("cluster_events")
        return cls.of(
            reply, **edges, cluster_events=events and [*map(ClusterEvent.decoded, events)]
        )


@dataclass(frozen=True, repr=False)
class Reading(Result):
    weight: float
    lower: float
    upper: float
    exact: bool
    version: int
    vertices: int
    edges: int
    t: float | None = field(default=None, kw_only=True)  # the clock of a session with a window
    late: int | None = field(default=None, kw_only=True)  # of a write to one
    change: Change | None = field(default=None, kw_only=True)  # of a write with `changes=True`

    @classmethod
    def after(cls, reply: dict[str, Any], aliases: Aliases, **more: Any) -> Self:
        change = reply.get("change") and Change.decoded(reply["change"], aliases)
        return cls.of(reply, change=change, **more)


@dataclass(frozen=True, repr=False)
class TimedReading(Reading):
    time: float


@dataclass(frozen=True, repr=False)
class Applied(Reading):
    trace: Any = None  # if asked for: a NumPy array, or a list where NumPy is not installed
    batches: int = 1  # more if it was split
    changes: list[Change] | None = field(default=None, kw_only=True)  # if so, each part's


@dataclass(frozen=True, repr=False)
class ProfilesTaken(Reading):
    """Only a session with a metric gives these."""

    samples_added: int | None = field(default=None, kw_only=True)
    samples_corrected: int | None = field(default=None, kw_only=True)  # that had another profile
    rejected: list[Hashable] | None = field(default=None, kw_only=True)  # for too few calls

    @classmethod
    def after(cls, reply: dict[str, Any], aliases: Aliases, **more: Any) -> Self:
        rejected = reply.get("rejected") and [*map(aliases.own, reply["rejected"])]
        return super().after(reply, aliases, rejected=rejected, **more)


@dataclass(frozen=True, repr=False)
class ProfileSet(ProfilesTaken):
    warnings: list[str]


@dataclass(frozen=True, repr=False)
class Loaded(ProfilesTaken):
    rows: int
    duplicates_merged: int
    self_loops_skipped: int
    read_as: dict[str, Any] | None = None
    # The session's edges that took another weight, and those that went as beyond a bound.
    edges_reweighted: int | None = field(default=None, kw_only=True)
    edges_dropped: int | None = field(default=None, kw_only=True)
    batches: int | None = field(default=None, kw_only=True)  # of an object that went in parts
    changes: list[Change] | None = field(default=None, kw_only=True)  # if so, each part's


@dataclass(frozen=True, repr=False)
class Preview(Result):
    columns: list[str | None]
    rows: list[list[str]]
    read_as: dict[str, Any] | None
    refusal: str | None
    refusal_details: dict[str, Any] | None = None


@dataclass(frozen=True, repr=False)
class VertexDeleted(Reading):
    edges_deleted: int


@dataclass(frozen=True, repr=False)
class VerticesLoaded(Reading):
    rows: int
    read_as: dict[str, Any]
    unknown: int = 0  # rows that were passed over, as they name no vertex of the session


@dataclass(frozen=True, repr=False)
class Vertex(Result):
    id: Hashable
    degree: int
    attributes: dict[str, Any]
    clusters: list[int] | None = field(default=None, kw_only=True)  # its name at each level
    address: str | None = field(default=None, kw_only=True)  # those, from the coarsest level


@dataclass(frozen=True, repr=False)
class Vertices(Result):
    vertices: list[Vertex]
    attributes: list[str]  # their names
    version: int
    levels: list[float] | None = field(default=None, kw_only=True)

    def __iter__(self) -> Iterator[Vertex]:
        return iter(self.vertices)

    def __getitem__(self, index: int) -> Vertex:
        return self.vertices[index]

    def __len__(self) -> int:
        return len(self.vertices)

    def rows(self) -> list[dict[str, Any]]:
        """Flat, as in the CSV: an attribute whose name is taken gets `attributes.` before it."""
        rows, titles = [], [f"cluster_{x!r}".removesuffix(".0") for x in self.levels or ()]
        for vertex in self.vertices:
            own = {"id": vertex.id, "degree": vertex.degree}
            if vertex.clusters:
                own |= dict(zip(titles, vertex.clusters, strict=True), address=vertex.address)
            more = {f"attributes.{k}" if k in own else k: v for k, v in vertex.attributes.items()}
            rows.append(own | more)
        return rows

    def to_pandas(self) -> Any:
        """A row for each vertex, with a column for each level and each attribute."""
        return import_module("pandas").DataFrame(self.rows() or {"id": [], "degree": []})


@dataclass(frozen=True, repr=False)
class Audit(Reading):
    exact_weight: float
    relative_error: float
    exact_components: int


@dataclass(frozen=True, repr=False)
class SessionInfo(Reading):
    name: str
    algorithm: str
    epsilon: float
    W: float | None
    w_min: float | None
    vertex_count: int | None
    failure_probability: float
    seed: int | None
    objective: str
    engine: str | None = None
    search_limit: int | None = None
    mode: str | None = None
    samples: int | None = None
    phase_length: int | None = None
    window: float | str | None = None
    combine: str | None = None
    clock: str | None = None
    time_unit: str | None = None
    keep_vertices: bool = False
    track_changes: bool = False
    levels: list[float] | None = None
    metric: str | None = None
    max_distance: float | None = None
    min_called: float | None = None


@dataclass(frozen=True, repr=False)
class Components(Result):
    components: int
    lower: int
    upper: int
    exact: bool
    version: int


@dataclass(frozen=True, repr=False)
class Edges(Result, EdgeViews):
    edges: Sequence[Edge]
    version: int

    def __iter__(self) -> Iterator[Edge]:
        return iter(self.edges)

    def __len__(self) -> int:
        return len(self.edges)


@dataclass(frozen=True, repr=False)
class Forest(Edges):
    weight: float


@dataclass(frozen=True, repr=False)
class Bottleneck(Edges):
    connected: bool
    path: list[Hashable]
    bottleneck: Edge | None


@dataclass(frozen=True, repr=False)
class Clusters(Result):
    clusters: list[list[Hashable]]
    count: int
    threshold: float | None
    version: int
    names: list[int] | None = field(default=None, kw_only=True)  # at one of the session's levels

    def to_pandas(self) -> Any:
        """A vertex's `cluster` is that cluster's name, or else its place in the list."""
        named = zip(self.names or range(len(self.clusters)), self.clusters, strict=True)
        rows = [(vertex, name) for name, cluster in named for vertex in cluster]
        return import_module("pandas").DataFrame(rows, columns=["vertex", "cluster"])


@dataclass(frozen=True, repr=False)
class Timeline(Result):
    """Columns, with a row for each time."""

    t: list[float]
    weight: list[float]
    lower: list[float]
    upper: list[float]
    components: list[int]
    vertices: list[int]
    edges: list[int]
    read_as: dict[str, Any]

    def __len__(self) -> int:
        return len(self.t)

    def to_pandas(self) -> Any:
        """Indexed by time: by timestamps in UTC, if the times are dates or count from 1970."""
        pandas, times = import_module("pandas"), self.read_as.get("times") or {}
        index = pandas.Index(self.t, name="t", dtype=float)
        if times.get("since_1970"):
            micro = index * (1e6 / 1000 ** ["s", "ms", "us", "ns"].index(times["unit"]))
            index = pandas.to_datetime(micro.round().astype("int64"), unit="us", utc=True)
        columns = {
            name: value for name, value in vars(self).items() if name not in ("t", "read_as")
        }
        return pandas.DataFrame(columns, index)
