"""The forest as Newick, read back by DendroPy and Biopython."""

import io
import random

import dendropy
import networkx as nx
import pytest
from Bio import Phylo

from tests import oracle
from tests.api.helpers import accepted, batch, paged, put, refused

ODD = ["a b", "a_b", "it's", "(x,y):1;", "[note]", "é", '"q"', "-1", "1e5", 7, "tab\there"]


def newick(session, **params):
    reply = session.get("/forest", params={"format": "newick"} | params)
    assert reply.status_code == 200, reply.text
    return reply.text


def edges_of(tree):
    """An inner node is the vertex that is its first child."""

    def vertex(node):
        return (node if node.is_leaf() else node.child_nodes()[0]).taxon.label

    below = (node for node in tree.preorder_node_iter() if node.parent_node)
    edges = {frozenset((vertex(n), vertex(n.parent_node))): n.edge_length for n in below}
    assert all(w == 0 for ends, w in edges.items() if len(ends) == 1)
    return {ends: w for ends, w in edges.items() if len(ends) == 2}


@pytest.mark.parametrize("seed", range(4))
def test_a_forest_with_any_labels_comes_back(new_session, seed):
    session, rng, labels = new_session(keep_vertices=True), random.Random(seed), [*ODD, *"ABCDEFG"]
    weights = [0, 1, -2.5, 1e-7, 1e22, 0.1]
    accepted(batch(session, [(*rng.sample(labels, 2), rng.choice(weights)) for _ in range(14)]))
    for label in labels:
        accepted(session.put("/vertices", json={"id": label}))
    trees = dendropy.TreeList.get(data=newick(session), schema="newick")
    forest = {frozenset((str(u), str(v))): w for u, v, w in paged(session, "/forest")}
    assert {ends: w for tree in trees for ends, w in edges_of(tree).items()} == forest
    assert len(trees) == len(labels) - len(forest)
    leaves = [leaf.taxon.label for tree in trees for leaf in tree.leaf_nodes()]
    assert sorted(leaves) == sorted(map(str, labels))


def test_biopython_finds_the_forests_distances_in_one_joined_tree(session):
    rows = [("a b", "c_d", 2), ("c_d", "(e)", 0), ("c_d", "f", 3.5), ("x", "y", 1)]
    accepted(batch(session, rows))
    assert len([*Phylo.parse(io.StringIO(newick(session)), "newick")]) == 2
    tree = Phylo.read(io.StringIO(newick(session, join=50)), "newick")
    graph = oracle.as_networkx({(u, v): w for u, v, w in rows})
    for u, lengths in nx.all_pairs_dijkstra_path_length(graph):
        assert {v: tree.distance(u, v) for v in lengths} == lengths
    assert tree.distance("x", "f") >= 100


def test_nothing_a_long_path_and_a_line_break(session):
    assert newick(session) == newick(session, join=1) == ""
    accepted(batch(session, [(x, x + 1, 1) for x in range(25_000)]))
    text = newick(session)
    assert (text.count("("), text.count(","), text.count(";")) == (text.count(")"), 25_000, 1)
    accepted(put(session, 1, "two\nlines", 1))
    assert (
        "line break"
        in refused(session.get("/forest?format=newick"), 422, "invalid_request")["detail"]
    )
    refused(session.get("/forest?join=1"), 422, "invalid_request")
