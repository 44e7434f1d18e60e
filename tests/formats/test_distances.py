"""Distances as laboratories' tools write them: squares with zeros, halves and rectangles."""

import itertools

import numpy as np
import pytest

from app.errors import AmbiguousFile, InvalidFile
from tests.api.helpers import accepted
from tests.formats.reading import links, parse


def table(side, top, cells, corner="", sign="\t"):
    lines = [[corner, *top], *([label, *row] for label, row in zip(side, cells, strict=True))]
    return "".join(sign.join(map(str, line)) + "\n" for line in lines)


def samples(seed, count):
    """Labels, and the number of differing alleles. Some samples are identical."""
    rng = np.random.default_rng(seed)
    profiles = rng.integers(4, size=(count, 60))
    profiles[rng.integers(1, count, size=3)] = profiles[0]
    return [f"s{i}" for i in range(count)], (profiles[:, None] != profiles).sum(axis=2)


def pairs(labels, cells, rows=None, keep=lambda w: True):
    return {
        frozenset((labels[i], labels[j])): cells[i][j]
        for i, j in itertools.product(rows or range(len(labels)), range(len(labels)))
        if i != j and keep(cells[i][j])
    }


@pytest.mark.parametrize("seed", range(8))
def test_a_zero_between_identical_samples_is_a_distance(seed):
    labels, cells = samples(seed, 5 + 4 * seed)
    text = table(labels, labels, cells)
    assert links(text) == pairs(labels, cells)
    assert [advice.code for advice in parse(text).read_as.warning_details] == ["no_edge"]
    assert links(text, no_edge=0) == pairs(labels, cells, keep=bool)


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.parametrize("heaviest", [1, 9])
def test_a_zero_in_an_adjacency_matrix_is_no_edge(seed, heaviest):
    rng, size = np.random.default_rng(seed), 4 + seed
    half = rng.integers(1, heaviest + 1, (size, size)) * (rng.random((size, size)) < rng.random())
    cells, labels = np.triu(half, 1) + np.triu(half, 1).T, [f"v{i}" for i in range(size)]
    assert links(table(labels, labels, cells)) == pairs(labels, cells, keep=bool)


@pytest.mark.parametrize("corner", ["", "dists"])
@pytest.mark.parametrize("sign", ["\t", ","])
def test_new_samples_against_all_need_no_parameter(corner, sign):
    labels, cells = samples(1, 30)
    text = table(labels[-4:], labels, cells[-4:], corner, sign)
    assert links(text) == pairs(labels, cells, range(26, 30))
    assert len(parse(text).edges) == 4 * 26 + 6


@pytest.mark.parametrize(("new", "old"), [(2, 3), (3, 3), (5, 20), (20, 5), (3, 30_000)])
def test_new_samples_against_old_ones_are_offered_as_a_matrix(new, old):
    cells = np.random.default_rng(new).integers(1, 99, (new, old))
    side, top = [f"n{i}" for i in range(new)], [f"o{i}" for i in range(old)]
    text = table(side, top, cells, "dists")
    with pytest.raises((InvalidFile, AmbiguousFile), match="format=matrix"):
        parse(text)
    assert links(text, format="matrix") == {
        frozenset((side[i], top[j])): w for (i, j), w in np.ndenumerate(cells)
    }


def test_a_square_that_was_cut_short_is_not_taken_for_a_rectangle():
    labels, cells = samples(2, 12)
    with pytest.raises(InvalidFile, match="must be square"):
        parse(table(labels[:7], labels, cells[:7]))


@pytest.mark.parametrize("form", ["square", "rectangle", "list"])
def test_dropped_pairs_leave_their_vertices(new_session, form):
    labels, cells = samples(3, 20)
    rows = range(15, 20) if form == "rectangle" else range(20)
    text = table(labels[rows.start :], labels, cells[rows.start :])
    if form == "list":
        text = "".join(f"{u},{v},{w}\n" for (u, v), w in pairs(labels, cells).items())
    close = pairs(labels, cells, rows, lambda w: w <= 39)
    assert links(text, drop_above=39) == close
    assert links(text, drop_below=50) == pairs(labels, cells, rows, lambda w: w >= 50)
    reply = accepted(new_session(levels=[39]).post("/import?drop_above=39", content=text))
    assert (reply["vertices"], reply["edges"]) == (20, len(close))
    assert len({*itertools.chain(*close)}) < 20


@pytest.mark.parametrize("half", ["lower", "upper"])
@pytest.mark.parametrize("padding", [0, 7])
def test_one_half_is_read_when_asked(half, padding):
    labels, cells = samples(4, 9)
    cells += 1 - np.eye(9, dtype=int)
    other = np.tri(9, k=-1, dtype=bool)
    padded = np.where(other.T if half == "lower" else other, padding, cells)
    assert links(table(labels, labels, padded), triangle=half) == pairs(labels, cells)


@pytest.mark.parametrize("diagonal", ["x", "-", "100", "self"])
def test_the_diagonal_may_hold_anything(diagonal):
    labels, cells = ["a", "b", "c", "d"], np.add.outer(range(1, 5), range(1, 5)).tolist()
    expected = pairs(labels, cells)
    for at, row in enumerate(cells):
        row[at] = diagonal
    assert links(table(labels, labels, cells)) == expected
    assert links("4\n" + table(labels, [], cells, sign=" ").lstrip()) == expected


@pytest.mark.parametrize(("cell", "mark"), [("Infinity", "inf"), ("inf", "inf"), ("", "empty")])
def test_a_list_may_mark_a_missing_edge_in_words(cell, mark):
    text = f"source,target,cost\na,b,4\nb,c,{cell}\nc,d,5\n"
    with pytest.raises(InvalidFile, match=f"no_edge={mark}"):
        parse(text)
    assert links(text, no_edge=mark) == {frozenset("ab"): 4, frozenset("cd"): 5}


def test_listeria_needs_no_parameter(session, data):
    reply = session.post("/import", content=(data / "Lm_dist_hamming.tsv").read_bytes())
    assert accepted(reply)["weight"] == 63_835


def test_a_rectangle_as_a_spreadsheet_saves_it():
    text = "dists,s1,s2,s3\nn1,4,9,6\nn2,8,2,7\n"
    assert links(text.replace("\n", ",\n"), format="matrix") == links(text, format="matrix")
    (warning,) = parse(text + "Total,12,11,13\n", format="matrix").read_as.warnings
    assert "'Total', is read as a vertex" in warning
