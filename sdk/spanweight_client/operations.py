"""A session's routes, as steps. Those of profiles and of named clusters have their own files."""

import sys
from collections.abc import Hashable, Iterable, Mapping
from typing import Any, BinaryIO, Literal, TypeVar
from urllib.parse import quote, urlencode

from spanweight_client import batches, graphs, loading
from spanweight_client.errors import SpanweightError
from spanweight_client.labels import Aliases, is_missing
from spanweight_client.planning import (
    Critical,
    Link,
    Linkage,
    Outcome,
    Overview,
    Scenario,
    WhatIf,
    as_fields,
)
from spanweight_client.results import (
    Applied,
    Audit,
    Bottleneck,
    Clusters,
    Components,
    Edge,
    Edges,
    Forest,
    Loaded,
    Reading,
    SessionInfo,
    TimedReading,
    Vertex,
    VertexDeleted,
    Vertices,
    VerticesLoaded,
)
from spanweight_client.steps import Request, Steps, call, operation, send
from spanweight_client.times import sent_time
from spanweight_client.uploads import FILES, upload

PAGE = 100_000
ATTEMPTS = 5
MOST_QUERY_BYTES = 60_000  # httpx and the server take an address of 64 KiB
SAVED: dict[str, tuple[str, dict[str, Any]]] = {
    "forest_csv": ("forest.csv", {}),
    "newick": ("forest", {"format": "newick"}),
    "vertices_csv": ("vertices", {"format": "csv"}),
    "profiles_csv": ("profiles", {"format": "csv"}),
}
OF_ONE_VERSION = ("/forest", "/critical", "/clusters/summary")  # whose pages must agree

Saved = Literal["csv", "jsonl", "graphml", "forest_csv", "newick", "vertices_csv", "profiles_csv"]

R = TypeVar("R", bound=Reading)


def guard(if_version: int | None, changes: bool, dry_run: bool) -> dict[str, Any]:
    """The parameters that any write takes."""
    return {"if_version": if_version, "changes": changes or None, "dry_run": dry_run or None}


def session_path(name: str) -> str:
    if not name.strip(".") or "/" in name:  # would be another path altogether
        raise ValueError(f"{name!r} cannot be a session's name.")
    return "sessions/" + quote(name, safe="")


class SessionOperations:
    def __init__(self, name: str) -> None:
        self.name, self._path, self._aliases = name, session_path(name), Aliases()

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.name}>"

    @operation
    def set(
        self,
        u: Hashable,
        v: Hashable,
        w: float | None = None,
        *,
        t: Any = None,
        if_version: int | None = None,
        changes: bool = False,
    ) -> Steps[Reading]:
        """Add the edge between the vertices `u` and `v`, or change its weight to `w`.

        In a session with a window it is an event at `t`: a number, ISO 8601 text, a datetime, or
        NumPy's or pandas'. A session that counts events needs no `w`. For a dry run of it, give
        the one update to `apply`.

        Refusals: `self_loop`, `weight_out_of_range`, `vertex_count_exceeded`, `invalid_time`.

        >>> roads.set("Bern", "Basel", 50).weight
        78.0
        """
        return self._put("PUT", u, v, w, t, guard(if_version, changes, False))

    @operation
    def insert(
        self,
        u: Hashable,
        v: Hashable,
        w: float | None = None,
        *,
        t: Any = None,
        if_version: int | None = None,
        changes: bool = False,
        dry_run: bool = False,
    ) -> Steps[Reading]:
        """As `set`, for an edge that is not there yet.

        Refusals: `edge_exists`, and those of `set`.

        >>> roads.insert("Thun", "Spiez", 10).weight
        136.0
        """
        return self._put("POST", u, v, w, t, guard(if_version, changes, dry_run))

    @operation
    def delete(
        self,
        u: Hashable,
        v: Hashable,
        *,
        if_version: int | None = None,
        changes: bool = False,
        dry_run: bool = False,
    ) -> Steps[Reading]:
        """Delete the edge between `u` and `v`.

        Refusals: `edge_not_found`.

        >>> roads.delete("Bern", "Basel").weight
        148.0
        """
        query = self._ends(u=u, v=v) | guard(if_version, changes, dry_run)
        return self._write(Reading, Request("DELETE", f"{self._path}/edges", query))

    @operation
    def delete_vertex(
        self,
        vertex: Hashable,
        *,
        if_version: int | None = None,
        changes: bool = False,
        dry_run: bool = False,
    ) -> Steps[VertexDeleted]:
        """Delete the `vertex` and its edges, as one write.

        Refusals: `vertex_not_found`.

        >>> roads.delete_vertex("Thun").edges_deleted
        2
        """
        query = self._ends(id=vertex) | guard(if_version, changes, dry_run)
        return self._write(VertexDeleted, Request("DELETE", f"{self._path}/vertices", query))

    @operation
    def delete_vertices(
        self,
        vertices: Iterable[Hashable],
        *,
        if_version: int | None = None,
        changes: bool = False,
        dry_run: bool = False,
    ) -> Steps[VertexDeleted]:
        """Delete all the `vertices` and their edges, or none, as one write.

        Refusals: `vertex_not_found`. Raises ValueError for more than a request's address can hold.

        >>> roads.delete_vertices(["Thun", "Basel"]).edges_deleted
        3
        """
        if isinstance(vertices, str):
            raise TypeError("Pass a list of vertices, or call `delete_vertex` for one.")
        labels = [*dict.fromkeys(str(self._aliases.sent(vertex)) for vertex in vertices)]
        if len(urlencode({"id": labels}, doseq=True)) > MOST_QUERY_BYTES:
            raise ValueError(
                f"{len(labels):,} vertices are too many for one request, whose address holds "
                f"{MOST_QUERY_BYTES:,} bytes of labels. Delete fewer at a time."
            )
        query = {"id": labels} | guard(if_version, changes, dry_run)
        return self._write(VertexDeleted, Request("DELETE", f"{self._path}/vertices", query))

    @operation
    def set_vertex(
        self,
        vertex: Hashable,
        attributes: Mapping[str, Any] | None = None,
        *,
        if_version: int | None = None,
        changes: bool = False,
        dry_run: bool = False,
    ) -> Steps[Reading]:
        """Make the `vertex` stay, with or without edges, until it is deleted.

        Its `attributes` are text, numbers and booleans. They merge, and None removes one.

        Refusals: `vertex_count_exceeded`, `request_too_large`.

        >>> roads.set_vertex("Chur", {"canton": "GR"}).vertices
        4
        """
        values = {k: None if is_missing(v) else v for k, v in (attributes or {}).items()}
        body = batches.as_json(self._ends(id=vertex) | {"attributes": values})
        request = Request(
            "PUT", f"{self._path}/vertices", guard(if_version, changes, dry_run), *body
        )
        return self._write(Reading, request)

    @operation
    def load_vertices(
        self,
        /,
        table: Any,
        *,
        existing_only: bool = False,
        if_version: int | None = None,
        changes: bool = False,
        dry_run: bool = False,
        **how: Any,
    ) -> Steps[VerticesLoaded]:
        """As `set_vertex` for each row of a `table`, all or none.

        It is a file as for `load`, a data frame, a dictionary of columns, or a NetworkX graph's
        nodes. `how` holds the import's parameters, such as `id=` for the column of the vertices.

        With `existing_only`, and always in a session with a `metric`, a row that names no vertex of
        the session makes none, and is counted in `unknown`.

        Refusals: as for `load`.

        >>> roads.load_vertices({"id": ["Bern", "Chur"], "people": [134_000, 38_000]}).rows
        2
        >>> roads.load_vertices({"id": ["Thun", "Sion"]}, existing_only=True).unknown
        1
        """
        if hasattr(table, "is_multigraph"):
            table, how = graphs.nodes_as_file(table, self._aliases), {"ids": "typed"} | how
        query = how | guard(if_version, changes, dry_run) | {"existing_only": existing_only or None}
        reply = yield from upload(f"{self._path}/vertices/import", table, query, self._aliases)
        return VerticesLoaded.after(reply, self._aliases)

    @operation
    def apply(
        self,
        u: Any,
        v: Any,
        w: Any = None,
        *,
        op: Any = None,
        t: Any = None,
        trace: bool = False,
        if_version: int | None = None,
        changes: bool = False,
        dry_run: bool = False,
    ) -> Steps[Applied]:
        """Apply updates in order, all or none.

        `u`, `v` and `w` are equally long sequences or arrays. A NaN or None weight deletes, unless
        `op` gives "insert", "set" or "delete" for each. `trace` asks for the weight after each. A
        batch that is past the server's limit goes in parts, with a SplitBatchWarning, unless it is
        a dry run, which is refused.

        For a session with a window, `t` is a column of times.

        Refusals: those of single updates, with the `index` at fault.

        >>> roads.apply(["Bern", "Bern"], ["Thun", "Basel"], [None, 9]).weight
        129.0
        """
        if w is None:  # as for a session that counts events
            w, op = [None] * len(u), ["set"] * len(u) if op is None else op
        columns = {"u": u, "v": v, "w": w} | {
            k: c for k, c in (("op", op), ("t", t)) if c is not None
        }
        query = guard(if_version, changes, dry_run)
        return batches.apply(f"{self._path}/batch", columns, self._aliases, trace, query)

    @operation
    def load(
        self,
        /,
        graph: Any,
        *,
        if_version: int | None = None,
        changes: bool = False,
        dry_run: bool = False,
        **how: Any,
    ) -> Steps[Loaded]:
        """Add the edges of a file or of an object.

        A file is a path, bytes or an open binary file. An object is a NetworkX graph, a data frame,
        a NumPy array, a sparse matrix or a tuple (u, v, w) of columns. It is imported as a file
        would be, except that its edges replace any between the same vertices. `how` holds the
        parameters of the import, such as `w=` or `drop_above=`. A session that keeps vertices also
        gets a NetworkX graph's lone nodes, and its nodes' attributes.

        `edges_reweighted` counts the session's edges that took another weight. Unless `replace=` or
        `duplicates=` says what to keep, a warning is logged if the two differ on a pair.

        An object that is past the server's `max_file_bytes` goes in parts, with a
        SplitBatchWarning, and is then not one write. A dry run of it is refused.

        For a session with a window, an object is as for `Client.timeline`, and `until=` stops at a
        time.

        A session with a `metric` takes allele profiles instead: a file, a data frame, a dictionary
        of columns, or one of `{sample: {locus: allele}}`. The ids are in the column `id=`, or else
        in a pandas index that has a name or text, or else in the first column. None and NaN are
        missing calls. The result has `samples_added`, `samples_corrected` and `rejected`.

        Refusals: `invalid_file` and `ambiguous_file`, whose `fields["parameters"]` can settle them,
        and those of `set`. For an object those two are ValueErrors as well.

        >>> roads.load((["Thun"], ["Spiez"], [10])).rows
        1
        >>> lab = client.create("test-lab", metric="hamming")
        >>> lab.load({"id": ["S1", "S2", "S3"], "abcZ": [3, 3, 3], "bglA": [1, 7, None]}).rejected
        ['S3']
        """
        query = guard(if_version, changes, dry_run)
        if not isinstance(graph, FILES):
            return (yield from loading.load_object(self._path, graph, how, query, self._aliases))
        reply = yield from upload(f"{self._path}/import", graph, how | query, self._aliases)
        return Loaded.after(reply, self._aliases)

    @operation
    def advance(
        self, t: Any, *, if_version: int | None = None, changes: bool = False, dry_run: bool = False
    ) -> Steps[Reading]:
        """Move a window's clock on to `t`, so that edges expire. It never goes back.

        Refusals: `invalid_time`, and `invalid_request` with no window or with a wall clock.

        >>> calls = client.create("test-calls", window=60)
        >>> calls.set("Ann", "Bo", 3, t=0).edges, calls.advance(60).edges
        (1, 0)
        """
        body = batches.as_json({"t": sent_time(t)})
        request = Request("POST", f"{self._path}/clock", guard(if_version, changes, dry_run), *body)
        return self._write(Reading, request)

    @operation
    def info(self) -> Steps[SessionInfo]:
        """The session's settings and its reading.

        >>> roads.info().algorithm
        'adaptive'
        """
        return SessionInfo.of((yield from self._get("")))

    @operation
    def weight(self) -> Steps[Reading]:
        """The forest's weight, within epsilon, and bounds on the true one.

        >>> roads.weight().weight
        126.0
        """
        return Reading.of((yield from self._get("/weight")))

    @operation
    def components(self) -> Steps[Components]:
        """How many components the graph has, with bounds.

        >>> roads.components().components
        1
        """
        return Components.of((yield from self._get("/components")))

    @operation
    def audit(self) -> Steps[Audit]:
        """The reading beside the truth, which is recomputed from scratch.

        >>> roads.audit().relative_error
        0.0
        """
        return Audit.of((yield from self._get("/audit")))

    @operation
    def history(self, limit: int | None = None) -> Steps[list[TimedReading]]:
        """The latest `limit` readings, or all that the server keeps, oldest first.

        >>> [reading.weight for reading in roads.history()]
        [0.0, 126.0]
        """
        return [*map(TimedReading.of, (yield from self._get("/history", limit=limit))["readings"])]

    @operation
    def edges(self, u: Hashable | None = None, v: Hashable | None = None) -> Steps[Edges]:
        """All edges, those at `u`, or the one between `u` and `v`.

        An edge that lives through the call is listed once.

        >>> list(roads.edges("Bern", "Thun"))
        [Edge(u='Bern', v='Thun', w=28.0)]
        """
        ends = self._ends(**{name: end for name, end in (("u", u), ("v", v)) if end is not None})
        pages = yield from self._pages("/edges", **ends)
        return Edges.of(pages[-1], edges=self._edges(*pages))

    @operation
    def vertices(
        self,
        vertex: Hashable | None = None,
        *,
        level: float | None = None,
        cluster: int | None = None,
    ) -> Steps[Vertices]:
        """All vertices, or just that `vertex`, each with its degree, attributes and clusters.

        `cluster` asks for the members of the one that has that name at `level`. In a session with
        one level, `level` can be left out.

        Refusals: `vertex_not_found`, `cluster_not_found`.

        >>> roads.vertices("Bern")[0].degree
        2
        >>> named = client.create("test-named", copy_of="test-roads", levels=[30])
        >>> sorted(vertex.id for vertex in named.vertices(level=30, cluster=2))
        ['Bern', 'Thun']
        """
        wanted = {} if vertex is None else self._ends(id=vertex)
        pages = yield from self._pages("/vertices", level=level, cluster=cluster, **wanted)
        found = (fields for page in pages for fields in page["vertices"])
        listed = [Vertex.of(fields, id=self._aliases.own(fields["id"])) for fields in found]
        return Vertices.of(pages[-1], vertices=listed)

    @operation
    def forest(self, *, level: float | None = None, cluster: int | None = None) -> Steps[Forest]:
        """The true forest, all of one version, or the tree of the `cluster` at that `level`.

        Refusals: `version_mismatch`, if writes keep coming between its pages; `cluster_not_found`.

        >>> sorted(edge.w for edge in roads.forest())
        [28.0, 98.0]
        """
        pages = yield from self._pages("/forest", level=level, cluster=cluster)
        return Forest.of(pages[-1], edges=self._edges(*pages))

    @operation
    def critical(self, limit: int | None = None) -> Steps[Critical]:
        """The forest's edges, or `limit` of them, the worst to lose first.

        Refusals: as for `forest`.

        >>> roads.critical(limit=1)[0].extra_cost
        92.0
        """
        pages = yield from self._pages("/critical", limit)
        links = [
            Link(
                *self._edge(link),
                link["replacement"] and self._edge(link["replacement"]),
                link["extra_cost"],
                link["cut_off"],
            )
            for page in pages
            for link in page["edges"]
        ]
        return Critical.of(pages[-1], edges=links)

    @operation
    def what_if(self, scenarios: Iterable[Scenario]) -> Steps[WhatIf]:
        """What each of the `scenarios` would do to the forest. Nothing changes.

        A scenario is a list of updates such as `("set", u, v, w)`, `("delete", u, v)` and
        `("delete_vertex", u)`, or of the API's dictionaries.

        Refusals: those of the updates, with the scenario's `index`.

        >>> roads.what_if([[("delete", "Bern", "Basel")]])[0].change
        22.0
        """
        body = batches.as_json({"scenarios": [as_fields(s, self._aliases) for s in scenarios]})
        reply = yield from call(Request("POST", f"{self._path}/what-if", {}, *body))
        results = [
            Outcome.of(
                result, **{key: [*map(self._edge, result[key])] for key in ("entered", "left")}
            )
            for result in reply["results"]
        ]
        return WhatIf.of(reply, results=results)

    @operation
    def linkage(self) -> Steps[Linkage]:
        """The single-linkage hierarchy, whose `to_numpy()` is SciPy's matrix.

        >>> roads.linkage().weights
        [28.0, 98.0]
        """
        reply = yield from self._get("/linkage")
        return Linkage.of(reply, labels=[*map(self._aliases.own, reply["labels"])])

    @operation
    def overview(
        self, *, threshold: float | None = None, limit: int = 1000, vertex: Hashable | None = None
    ) -> Steps[Overview]:
        """The `limit` largest clusters at `threshold`, and the edges between them.

        Without a threshold, they are as they are before one dominates. `found` says where `vertex`
        is.

        Refusals: `vertex_not_found`.

        >>> [cluster["size"] for cluster in roads.overview(threshold=30).clusters]
        [2, 1]
        """
        wanted = {} if vertex is None else self._ends(vertex=vertex)
        reply = yield from self._get("/overview", threshold=threshold, limit=limit, **wanted)
        own = self._aliases.own
        return Overview.of(
            reply,
            clusters=[
                cluster | {"member": own(cluster["member"])} for cluster in reply["clusters"]
            ],
            edges=[edge | self._edge(edge)._asdict() for edge in reply["edges"]],
        )

    @operation
    def clusters(
        self, *, threshold: float | None = None, count: int | None = None
    ) -> Steps[Clusters]:
        """Single-linkage clusters, largest first. Give either `threshold` or their `count`.

        At one of the session's `levels`, they have `names`.

        Refusals: `cluster_count_out_of_range`.

        >>> roads.clusters(threshold=30).clusters
        [['Bern', 'Thun'], ['Basel']]
        """
        reply = yield from self._get("/clusters", threshold=threshold, count=count)
        return Clusters.of(
            reply, clusters=[[*map(self._aliases.own, c)] for c in reply["clusters"]]
        )

    @operation
    def bottleneck(self, u: Hashable, v: Hashable) -> Steps[Bottleneck]:
        """The forest's path from `u` to `v`, and its worst edge.

        Refusals: `vertex_not_found`.

        >>> roads.bottleneck("Basel", "Thun").path
        ['Basel', 'Bern', 'Thun']
        """
        reply = yield from self._get("/bottleneck", **self._ends(u=u, v=v))
        path, worst = [*map(self._aliases.own, reply["path"])], reply["bottleneck"]
        return Bottleneck.of(
            reply, path=path, edges=self._edges(reply), bottleneck=worst and self._edge(worst)
        )

    @operation
    def export(self, format: Literal["csv", "jsonl", "graphml"] = "csv") -> Steps[bytes]:
        """Every edge, as a file of that `format` which loads back to the same graph.

        Refusals: `invalid_request`, for a label that only "jsonl" can hold.

        >>> roads.export().splitlines()[0]
        b'source,target,weight'
        """
        return (yield from send(Request("GET", f"{self._path}/export", {"format": format}))).content

    @operation
    def forest_csv(self, *, level: float | None = None, cluster: int | None = None) -> Steps[bytes]:
        """The edges of `forest` as CSV, in one request.

        Refusals: as for `export`, and `cluster_not_found`.

        >>> len(roads.forest_csv().splitlines())
        3
        """
        query = {"level": level, "cluster": cluster}
        return (yield from send(Request("GET", f"{self._path}/forest.csv", query))).content

    @operation
    def newick(
        self, join: float | None = None, *, level: float | None = None, cluster: int | None = None
    ) -> Steps[str]:
        """The forest in Newick: a line for each tree, or one whose parts hang `join` from a root.

        `level` and `cluster` ask for one cluster's tree.

        Refusals: `invalid_request`, for a label with a line break; `cluster_not_found`.

        >>> roads.newick().count(";")
        1
        """
        query = {"format": "newick", "join": join, "level": level, "cluster": cluster}
        return (yield from send(Request("GET", f"{self._path}/forest", query))).text

    @operation
    def save(
        self,
        file: BinaryIO,
        format: Saved = "csv",
        *,
        level: float | None = None,
        cluster: int | None = None,
    ) -> Steps[None]:
        """As `export`, `forest_csv` or `newick`, but written to the open binary `file`.

        The `format` "vertices_csv" is the table of vertices, and "profiles_csv" that of the allele
        profiles, which loads back. `level` and `cluster` ask for one cluster's vertices or tree.

        >>> roads.save(file := io.BytesIO(), "jsonl")
        >>> len(file.getvalue().splitlines())
        3
        """
        route, query = SAVED.get(format, ("export", {"format": format}))
        query = {**query, "level": level, "cluster": cluster}
        yield from send(Request("GET", f"{self._path}/{route}", query, sink=file.write))

    def _get(self, route: str, **query: Any) -> Steps[dict[str, Any]]:
        return call(Request("GET", self._path + route, query))

    def _put(
        self, method: str, u: Hashable, v: Hashable, w: float | None, t: Any, query: dict[str, Any]
    ) -> Steps[Reading]:
        fields = self._ends(u=u, v=v) | ({} if w is None else {"w": float(w)})
        body = batches.as_json(fields if t is None else fields | {"t": sent_time(t)})
        return self._write(Reading, Request(method, f"{self._path}/edges", query, *body))

    def _write(self, kind: type[R], request: Request) -> Steps[R]:
        return kind.after((yield from call(request)), self._aliases)

    def _pages(
        self, route: str, most: int | None = None, size: int | None = None, **query: Any
    ) -> Steps[list[dict[str, Any]]]:
        """From the first again if a cursor expires, or a write parts pages that must agree."""
        way_out = "`forest_csv`" if route == "/forest" else f"A list of up to {PAGE:,}"
        for _ in range(ATTEMPTS):
            try:
                pages = yield from self._pages_once(route, most, size or PAGE, query)
            except SpanweightError as error:
                if (failure := error).code != "cursor_expired":
                    raise
                continue
            if route not in OF_ONE_VERSION or pages[0]["version"] == pages[-1]["version"]:
                return pages
            detail = f"Writes kept coming between the pages. {way_out} needs only one request."
            failure = SpanweightError("version_mismatch", detail)
        raise failure

    def _pages_once(
        self, route: str, most: int | None, size: int, query: dict[str, Any]
    ) -> Steps[list[dict[str, Any]]]:
        pages: list[dict[str, Any]] = []
        left, cursor = sys.maxsize if most is None else most, "0"
        while not pages or (cursor is not None and left > 0):
            pages.append(
                (yield from self._get(route, limit=min(left, size), cursor=cursor, **query))
            )
            left, cursor = left - len(pages[-1].get("edges", ())), pages[-1]["next"]
        return pages

    def _ends(self, **ends: Hashable) -> dict[str, Any]:
        return {name: self._aliases.sent(end) for name, end in ends.items()}

    def _edges(self, *pages: dict[str, Any]) -> list[Edge]:
        return [self._edge(edge) for page in pages for edge in page["edges"]]

    def _edge(self, edge: dict[str, Any]) -> Edge:
        return Edge.decoded(edge, self._aliases)
