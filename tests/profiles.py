"""Profiles as plain dictionaries, their distances by definition, and generated tables."""

from itertools import combinations

import networkx as nx

from tests import oracle


def distance(one, other, loci, metric):
    """Of profiles that lack their missing loci. None if they share no locus."""
    shared = [locus for locus in loci if locus in one and locus in other]
    differing = sum(one[locus] != other[locus] for locus in shared)
    if not shared or metric == "hamming":
        return differing if shared else None
    return differing * (len(loci) if metric == "scaled" else 100) / len(shared)


class Laboratory:
    def __init__(self, metric="hamming", max_distance=None, min_called=0.95):
        self.metric, self.max_distance, self.min_called = metric, max_distance, min_called
        self.loci, self.samples = None, {}

    def put(self, loci, profiles):
        """Returns the samples that it rejects."""
        own, rejected = self.loci or loci, []
        for sample, profile in profiles.items():
            calls = {locus: allele for locus, allele in profile.items() if locus in own}
            if len(calls) / len(own) < self.min_called:
                rejected.append(sample)
            else:
                self.loci, self.samples[sample] = own, calls
        return rejected

    def edges(self):
        edges = {}
        for u, v in combinations(self.samples, 2):
            w = distance(self.samples[u], self.samples[v], self.loci, self.metric)
            if w is not None and (self.max_distance is None or w <= self.max_distance):
                edges[oracle.pair(u, v)] = w
        return edges

    def graph(self):
        graph = nx.Graph(oracle.as_networkx(self.edges()))
        graph.add_nodes_from(self.samples)
        return graph


ALLELES = ["1", "2", "7", "32767", "32768", "4294967295", "*7", "007", "9f86d081884c7d65"]
MARKS = ["", "0", "-", "-1", "?", "NA", "LNF", "PLOT5", "NIPHEM", "ASM"]


def some_profile(rng, loci, ancestors, missing=0.05):
    """Near one of the ancestors."""
    profile = dict(rng.choice(ancestors))
    for locus in rng.sample(loci, rng.randint(0, min(4, len(loci)))):
        profile[locus] = rng.choice(ALLELES)
    return {locus: profile.get(locus, "1") for locus in loci if rng.random() >= missing}


def some_ancestors(rng, loci):
    return [{locus: rng.choice(ALLELES) for locus in loci} for _ in range(3)]


def spelled(rng, allele):
    if allele is None:
        return rng.choice(MARKS)
    return f"INF-{allele}" if rng.random() < 0.1 else allele


def as_table(rng, loci, profiles):
    rows = [["FILE", *loci]]
    for sample, profile in profiles.items():
        rows.append([sample, *(spelled(rng, profile.get(locus)) for locus in loci)])
    return "".join("\t".join(row) + "\n" for row in rows)


def profiles_of(session):
    """As a laboratory has them."""
    found, params = {}, {"limit": 7}
    while params.get("cursor", "") is not None:
        page = session.get("/profiles", params=params).json()
        for row in page["profiles"]:
            found[row["id"]] = {k: str(v) for k, v in row["alleles"].items() if v is not None}
        params["cursor"] = page["next"]
    return found


def write_something(rng, session, laboratory, loci, ancestors, **params):
    """An import, one profile or a withdrawal, to both. Returns the reply."""
    kind, samples = rng.random(), [f"s{number}" for number in range(16)]
    if kind < 0.2 and laboratory.samples:
        gone = rng.sample(sorted(laboratory.samples), min(2, len(laboratory.samples)))
        for sample in gone:
            del laboratory.samples[sample]
        return session.delete("/vertices", params=params | {"id": gone})
    given = rng.sample(loci, len(loci) - (laboratory.loci is not None and rng.random() < 0.3))
    chosen = rng.sample(samples, 1 if kind < 0.45 else rng.randint(1, 6))
    profiles = {
        sample: some_profile(rng, given, ancestors, rng.choice([0, 0.05, 0.05, 0.9]))
        for sample in chosen
    }
    if kind < 0.45:
        alleles = {locus: spelled(rng, profiles[chosen[0]].get(locus)) for locus in given}
        reply = session.put("/profiles", json={"id": chosen[0], "alleles": alleles}, params=params)
    else:
        reply = session.post("/import", content=as_table(rng, given, profiles), params=params)
    assert reply.is_success, reply.text
    assert reply.json()["rejected"] == laboratory.put(given, profiles)
    return reply
