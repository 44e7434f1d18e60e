"""Distances in every layout, against the matrix that they were written from."""

import json

import numpy as np
import pytest
from scipy.spatial.distance import pdist, squareform

from app.errors import InvalidFile
from app.formats.columns import matrix
from tests.formats.reading import links, parse, rows
from tests.formats.writers import saved

# The first two are one place, so their distance is a true 0.
PLACES = np.array([[0.0], [0], [3], [7], [9.5], [14]])
DISTANCES = squareform(pdist(PLACES))
NAMES = ["ash", "birch", "cedar", "dune", "elm", "fir"]
SIZE = len(NAMES)
PARTS = {
    "lower": lambda i: slice(i),
    "lower with diagonal": lambda i: slice(i + 1),
    "upper": lambda i: slice(i + 1, None),
    "upper with diagonal": lambda i: slice(i, None),
    "square": lambda i: slice(None),
}


def expected(names):
    pairs = zip(*np.triu_indices(SIZE, 1), strict=True)
    return {frozenset((str(names[i]), str(names[j]))): DISTANCES[i, j] for i, j in pairs}


def cells(part):
    return [[f"{x:g}" for x in row[PARTS[part](i)]] for i, row in enumerate(DISTANCES)]


def joined(rows, sign):
    return "".join(sign.join(row) + "\n" for row in rows)


@pytest.mark.parametrize("part", PARTS)
@pytest.mark.parametrize(("sign", "most"), [(" ", 9), (" ", 2), ("\t", 9)])
@pytest.mark.parametrize("names", [NAMES, [f"Sample {i}" for i in range(SIZE)]])
def test_phylip(part, sign, most, names):
    text = f"   {SIZE}\n"
    for name, row in zip(names, cells(part), strict=True):
        lines = [sign.join(row[at : at + most]) for at in range(0, len(row), most)]
        text += (name.ljust(10) if sign == " " else name + sign) + "\n ".join(lines) + "\n"
    assert links(text, strict=True) == expected(names)
    assert parse(text).read_as.format == "phylip"


@pytest.mark.parametrize("sign", [",", "\t", " ", ";"])
@pytest.mark.parametrize("part", ["lower", "lower with diagonal", "upper with diagonal"])
def test_triangles(part, sign):
    side = [[name, *row] for name, row in zip(NAMES, cells(part), strict=True)]
    assert links(joined([["", *NAMES], *side], sign), strict=True) == expected(NAMES)
    assert links(joined(side, sign), strict=True) == expected(NAMES)
    assert links(joined(cells(part), sign), strict=True) == expected(range(SIZE))


def test_as_r_prints_and_writes_them():
    below = [[name, *row] for name, row in zip(NAMES, cells("lower"), strict=True)][1:]
    assert links(joined([NAMES[:-1], *below], "  "), strict=True) == expected(NAMES)
    numbers = range(1, SIZE + 1)
    for top, side in (('"V{}"', '"{}"'), ("[,{}]", "[{},]")):
        rows = [[side.format(i), *row] for i, row in zip(numbers, cells("square"), strict=True)]
        text = joined([map(top.format, numbers), *rows], " ")
        assert links(text, no_edge="none") == expected(numbers)


def test_scipys_condensed_form_and_json_rows():
    assert links(saved(np.save, pdist(PLACES)), strict=True) == expected(range(SIZE))
    assert links(json.dumps(DISTANCES.tolist()), no_edge="none") == expected(range(SIZE))


def test_a_matrix_may_be_wider_than_a_table_up_to_its_own_limit(monkeypatch):
    weights = np.zeros((1200, 1200), np.int8)
    weights[3, 1199] = weights[1199, 3] = 5
    text = saved(np.savetxt, weights, fmt="%d")
    assert links(text) == {frozenset(("3", "1199")): 5}
    monkeypatch.setattr(matrix, "MOST_COLUMNS", 1199)
    with pytest.raises(InvalidFile, match="at most 1199 columns"):
        parse(text)


def test_a_bad_cell_in_a_later_block_is_given_its_own_line():
    rows = [["0" if i == j else "1" for j in range(300)] for i in range(300)]
    rows[290][7] = "x"
    with pytest.raises(InvalidFile, match="Line 291: the weight 'x'"):
        parse(joined(rows, " "))


@pytest.mark.parametrize("options", [{}, {"format": "matrix"}])
def test_trailing_delimiters_do_not_turn_numeric_labels_into_a_row(options):
    text = "id,1,2,3,\n1,0,4,2,\n2,4,0,5,\n3,2,5,0,\n"
    assert rows(text, **options) == [(1, 2, 4), (1, 3, 2), (2, 3, 5)]
