"""A random graph, as each real library writes it, comes back the same or says why it may not."""

import random
import re

import networkx as nx
import pytest

from app.errors import AmbiguousFile, InvalidFile
from tests.formats.reading import links, parse
from tests.formats.writers import NUMBERED, WRITERS

LABELS = {
    "from 0": lambda i: i,
    "numbers": lambda i: 101 + 7 * i,
    "words": lambda i: chr(97 + i) * 3,
    "phrases": lambda i: f"St. Zürich {chr(97 + i)}",
    "tuples": lambda i: divmod(i, 3),
}
WEIGHTS = {
    "fractions": lambda rng: rng.randrange(1, 400) / 8,
    "whole": lambda rng: rng.randint(1, 9),
    "none": None,
}
# Forms that leave something open, and what settles it. Every other must be read as it is.
SETTLED_BY = {
    "pandas csv, no header": lambda weighted: (
        {"u": 2, "v": 3} | ({"w": 4} if weighted else {"weighted": False})
    ),
    "pandas csv, unnamed, no index": lambda _: {"header": True},
    "pandas adjacency csv, no header": lambda _: {"format": "matrix"},
    "pandas adjacency stacked": lambda _: {"no_edge": 0},
}
# These put spaces between cells and quote nothing, so labels with spaces are lost.
SPACED = re.compile(r"nx (weighted )?edgelist(, more fields)?|pandas (adjacency )?string")


def random_graph(rng, label, weight):
    size = rng.choice([5, 8, 20])
    graph = nx.gnm_random_graph(size, rng.randint(size + 1, 2 * size), seed=rng.randrange(10**9))
    for *_, fields in graph.edges(data=True) if weight else ():
        fields["weight"] = weight(rng)
    return nx.relabel_nodes(graph, label)


def outcome(data, **options):
    """The edges, and what was said."""
    try:
        return links(data, **options), " ".join(parse(data, **options).read_as.warnings)
    except (InvalidFile, AmbiguousFile) as refusal:
        return None, refusal.detail


@pytest.mark.parametrize("name", WRITERS)
def test_a_graph_comes_back(name):
    rng = random.Random(name)
    cases = [(labels, weights) for labels in LABELS for weights in WEIGHTS]
    is_slow = re.search("parquet|feather|pyarrow|xlsx", name)
    for labels, weights in rng.sample(cases, 3) if is_slow else cases:
        graph = random_graph(rng, LABELS[labels], WEIGHTS[weights])
        data, options = WRITERS[name](graph), {}
        if name in NUMBERED:
            graph = nx.convert_node_labels_to_integers(graph, int("mmwrite" in name))
            options = {"ids": "numbers"}  # savetxt spells 7 as 7.000e+00
        edges = graph.edges(data="weight", default=1)
        expected = {frozenset((str(u), str(v))): w for u, v, w in edges}
        found, said = outcome(data, **options)
        if SPACED.fullmatch(name) and (labels == "phrases" or (labels, name[0]) == ("tuples", "p")):
            assert found is None
            assert labels == "tuples" or "space" in said
        elif found != expected and name in SETTLED_BY:
            settings = SETTLED_BY[name](weights != "none")
            assert f"{next(iter(settings))}=" in said
            assert outcome(data, **settings)[0] == expected
        else:
            assert found == expected, (labels, weights, said)
