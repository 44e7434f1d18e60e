"""The three rules for clusters' names, over plain sets."""

from collections import Counter

import networkx as nx

from tests.api.helpers import accepted
from tests.watched import listed_vertices


def smallest(members):
    return min(map(str, members))


class Level:
    def __init__(self, level, sign):
        self.level, self.sign, self.clusters, self.last = level, sign, {}, 0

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

    def after(self, graph, version):
        events = [
            {"version": version, "level": level.level, "name": name, "size": size, "event": kind}
            | ({"into" if kind == "merged" else "from": other} if other else {})
            for level in self.levels
            for name, size, kind, other in level.after(graph)
        ]
        self.log += events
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


def log_of(session, limit=500, **params):
    events, params = [], params | {"limit": limit}
    while params.get("cursor", "") is not None:
        page = accepted(session.get("/clusters/log", params=params))
        events, params["cursor"] = events + page["events"], page["next"]
    return events
