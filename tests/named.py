"""The three rules for clusters' names, over plain sets."""

import json
from collections import Counter

import networkx as nx

from tests.api.helpers import accepted
from tests.watched import listed_vertices

ORDER = ["merged", "grew", "new", "split", "shrank", "gone"]


def end_of(links, name):
    while name in links:
        name = links[name]
    return name


def tally(graph, members, attribute):
    values = [graph.nodes[v][attribute] for v in members if attribute in graph.nodes[v]]
    return Counter(value if isinstance(value, str) else json.dumps(value) for value in values)


def smallest(members):
    return min(map(str, members))


class Level:
    def __init__(self, level, sign):
        self.level, self.sign, self.clusters, self.last = level, sign, {}, 0
        self.arrivals = {}

    def changes(self, then, since, events):
        """By name, of the clusters that differ from those `then`."""
        into = {event["name"]: event["into"] for event in events if "into" in event}
        parent = {event["name"]: event["from"] for event in events if "from" in event}
        found = {}
        for name in (then.keys() - into.keys()) | self.clusters.keys():
            members, before = self.clusters.get(name, ()), len(then.get(name, ()))
            merged = sorted(old for old in then if old != name and end_of(into, old) == name)
            arrived = sorted((v for v in members if self.arrivals[v] > since), key=str)
            change = {"size_before": before, "merged": merged, "arrived": arrived}
            if not members:
                change["event"] = "gone"
            elif merged:
                change["event"] = "merged"
            elif before:
                change["event"] = "shrank" if len(members) < before else "grew"
            elif end_of(parent, name) in then and len(arrived) < len(members):
                change |= {"event": "split", "from": end_of(parent, name)}
            else:
                change["event"] = "new"
            if len(members) != before or merged or arrived:
                found[name] = change
        return found

    def after(self, graph):
        """The events of a write that made this graph: name, size, kind and the other name."""
        close = nx.Graph()
        close.add_nodes_from(graph)
        edges = graph.edges(data="weight")
        close.add_edges_from((u, v) for u, v, w in edges if self.sign * (w - self.level) <= 0)
        now = sorted(map(frozenset, nx.connected_components(close)), key=smallest)
        old, received, events = self.clusters, {cluster: [] for cluster in now}, []
        for name, members in sorted(old.items()):
            if shared := [(c, c & members) for c in now if c & members]:
                heir, _ = min(shared, key=lambda pair: (-len(pair[1]), smallest(pair[1])))
                received[heir].append(name)
            else:
                events.append((name, 0, "gone", None))
        self.clusters = {}
        for cluster, names in received.items():
            if names:
                name, was = names[0], old[names[0]]
                events += [(n, len(old[n] & cluster), "merged", name) for n in names[1:]]
                if cluster != was and len(cluster) <= len(was):
                    events.append((name, len(cluster), "shrank", None))
                if cluster != was and len(cluster) >= len(was):
                    events.append((name, len(cluster), "grew", None))
            else:
                name = self.last = self.last + 1
                given = +Counter({n: len(members & cluster) for n, members in sorted(old.items())})
                source = max(given, key=given.get, default=None)
                events.append((name, len(cluster), "split" if source else "new", source))
            self.clusters[name] = cluster
        return sorted(events, key=lambda event: event[0])


class Names:
    def __init__(self, levels, objective="min"):
        self.sign, self.log = 1 if objective == "min" else -1, []
        self.levels = [Level(level, self.sign) for level in levels]
        self.history = {0: [{} for _ in levels]}  # by version: each level's clusters
        self.reach = 0  # the last version whose events have gone from the log

    def seed(self, graph, version, table):
        """`table` has, for some levels, each listed vertex's name or None."""
        self.reach, self.log = max([self.reach, *(event["version"] for event in self.log)]), []
        for level in self.levels:
            if (names := table.get(level.level)) is not None:
                level.clusters = {
                    name: frozenset(v for v in names if names[v] == name)
                    for name in set(names.values()) - {None}
                }
                level.last = max([level.last, *level.clusters])
                level.arrivals = {v: 0 for v in level.arrivals if v in names}
        before = [level.clusters for level in self.levels]
        self.history = dict.fromkeys(range(self.reach, version), before)
        return self.after(graph, version)

    def summary(self, graph, since=None, attributes=(), min_size=1):
        """By comparing the clusters of two versions. Only merges and splits come from the log."""
        rows = []
        for at, level in enumerate(self.levels):
            if since is None:
                changes = {name: {} for name in level.clusters}
            else:
                start = max(since, self.reach)
                then = self.history[max(v for v in self.history if v <= start)][at]
                events = [e for e in self.log if e["version"] > start and e["level"] == level.level]
                changes = level.changes(then, start, events)
            for name, change in changes.items():
                members = level.clusters.get(name, ())
                if max(len(members), change.get("size_before", 0)) >= min_size:
                    counts = {one: tally(graph, members, one) for one in attributes}
                    row = {"level": level.level, "name": name, "size": len(members)}
                    order = ORDER.index(change.get("event", "new")), at, -len(members), name
                    rows.append((order, row | {"attributes": counts} | change))
        return [row for _, row in sorted(rows, key=lambda pair: pair[0])]

    def assert_same_summary(self, session, graph, since=None, **params):
        attributes = sorted({name for _, values in graph.nodes(data=True) for name in values})
        expected = self.summary(graph, since, attributes, params.get("min_size", 1))
        params |= {"attributes": attributes} | ({} if since is None else {"since": since})
        clusters, page = summary_of(session, **params)
        assert clusters == expected
        assert page["complete"] == (since is None or since >= self.reach)
        return clusters

    def after(self, graph, version):
        events = [
            {"version": version, "level": level.level, "name": name, "size": size, "event": kind}
            | ({"into" if kind == "merged" else "from": other} if other else {})
            for level in self.levels
            for name, size, kind, other in level.after(graph)
        ]
        self.log += events
        self.history[version] = [level.clusters for level in self.levels]
        for level in self.levels:
            level.arrivals = {vertex: level.arrivals.get(vertex, version) for vertex in graph}
        return events

    def assert_same(self, session):
        by_level = [
            {member: name for name, members in level.clusters.items() for member in members}
            for level in self.levels
        ]
        assert names_of(session) == {v: [names[v] for names in by_level] for v in by_level[0]}
        assert log_of(session) == self.log


def names_of(session):
    return {vertex["id"]: vertex["clusters"] for vertex in listed_vertices(session, 1000)}


def summary_of(session, limit=500, **params):
    """The clusters of every page, and the last page."""
    clusters, params = [], params | {"limit": limit}
    while params.get("cursor", "") is not None:
        page = accepted(session.get("/clusters/summary", params=params))
        clusters, params["cursor"] = clusters + page["clusters"], page["next"]
    return clusters, page


def seed_something(rng, session, graph, names, **params):
    """Imports names for some levels, of some vertices and some strangers. Checks the reply."""
    listed = [*rng.sample(sorted(graph, key=str), rng.randint(1, len(graph))), "x", "y"]
    levels = [level.level for level in rng.sample(names.levels, rng.randint(1, len(names.levels)))]
    choices = [None, *rng.sample(range(1, rng.choice([9, 500])), 4)]
    table = {level: {vertex: rng.choice(choices) for vertex in listed} for level in levels}
    rows = [["sample", *(f"HC{level}" for level in levels)]]
    for vertex in listed:
        given = [table[level][vertex] for level in levels]
        rows.append([vertex, *(f"C{n}" if n else rng.choice(["", "singleton_3"]) for n in given)])
    file = "".join(",".join(map(str, row)) + "\n" for row in rows)
    reply = accepted(session.post("/clusters/import", content=file, params=params))
    assert reply["cluster_events"] == names.seed(graph, reply["version"], table)
    assert (reply["unknown"], reply["unlisted"]) == (2, len(graph) + 2 - len(listed))
    return reply


def log_of(session, limit=500, **params):
    events, params = [], params | {"limit": limit}
    while params.get("cursor", "") is not None:
        page = accepted(session.get("/clusters/log", params=params))
        events, params["cursor"] = events + page["events"], page["next"]
    return events
