"""A session's vertices as CSV."""

import csv
import io

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from app.errors import InvalidFile
from app.formats.write import GUARDED, export_vertices
from app.formats.write.texts import ROWS_PER_PIECE
from app.values.packed_labels import PackedLabels
from app.values.vertex_list import Attribute, VertexList
from tests.formats.test_vertices import table, typed

TEXTS = st.text("a01.e'\"=-+#%,;| \t\r\n\u00a0\ufeff{}\x85−", max_size=5) | st.sampled_from(
    ["3011", "true", "False", "NA", "nan", "inf", "1,234", "1 234", "1e5", "007", "a;b;c", "9" * 30]
)
NAMES = TEXTS.filter(bool) | st.sampled_from(
    [
        "id",
        "degree",
        "address",
        "cluster_1",
        "cluster_2.5",
        "data.size",
        "size",
        "data.",
        "attributes.id",
        "attributes.degree",
        "source",
        "target",
        "name",
    ]
)
KINDS = [
    TEXTS,
    st.booleans(),
    st.integers(-(2**63), 2**63 - 1),
    st.floats(allow_nan=False, allow_infinity=False),
]
# The columns that a session works out: with no levels, with one cut, and with levels.
OWN = [{"degree": 0}, {"degree": 1, "cluster_1": 2}, {"degree": 1, "cluster_1": 2, "address": "2"}]


@st.composite
def listings(draw):
    labels = draw(st.lists(TEXTS.filter(bool), max_size=4, unique=True))
    found = {label: {} for label in labels}
    for name in draw(st.lists(NAMES, max_size=3, unique=True)):
        values = draw(st.sampled_from([*KINDS, st.one_of(KINDS)]))
        for label in labels:
            if draw(st.booleans()):
                found[label][name] = draw(values)
    return found


def written(found, own=OWN[0]):
    attributes = {}
    for name in {name: None for values in found.values() for name in values}:
        pairs = [(at, values[name]) for at, values in enumerate(found.values()) if name in values]
        attributes[name] = Attribute.of(*zip(*pairs, strict=True))
    columns = {title: [value] * len(found) for title, value in own.items()}
    vertices = VertexList(PackedLabels.of([*found]), attributes)
    return b"".join(export_vertices(vertices, columns)).decode()


def as_read_elsewhere(value):
    if not isinstance(value, str):
        return str(value).lower()
    return "'" + value if value.startswith(GUARDED) else value


def as_floats_among_floats(found):
    """A column of numbers needs no quotes, and so has one type."""
    floats = {name for row in found.values() for name in row if isinstance(row[name], float)}
    return {
        label: {name: float(value) if name in floats else value for name, value in row.items()}
        for label, row in found.items()
    }


@settings(max_examples=1000)
@given(listings(), st.sampled_from(OWN))
def test_it_comes_back_and_other_programs_see_no_difference(found, own):
    text = written(found, own)
    expected = found if text.startswith('"id"') else as_floats_among_floats(found)
    assert typed({str(label): values for label, values in table(text).items()}) == typed(expected)
    names = [*{name: None for values in found.values() for name in values}]
    titles = [f"attributes.{name}" if name in ("id", *own) else name for name in names]
    rows = [
        [label, *own.values(), *(values.get(name, "") for name in names)]
        for label, values in found.items()
    ]
    expected = [[*map(as_read_elsewhere, row)] for row in (["id", *own, *titles], *rows)]
    assert [*csv.reader(io.StringIO(text, newline=""))] == expected


@pytest.mark.parametrize(
    ("values", "lines"),
    [
        ({"address": "Aarberg", "n": 1}, ["id,degree,address,n", "a,0,Aarberg,1"]),
        (
            {"seen": "2024-01-01", "degree": 2.5},
            ["id,degree,seen,attributes.degree", "a,0,2024-01-01,2.5"],
        ),
        ({"zip": "3011", "n": 3011}, ['"id",degree,zip,n', 'a,0,"3011",3011']),
        ({"cluster_1": 2, "data.size": "S"}, ['"id",degree,"cluster_1","data.size"', "a,0,2,S"]),
    ],
)
def test_quotes_are_added_only_where_they_are_needed(values, lines):
    assert written({"a": values}).splitlines() == lines


@pytest.mark.parametrize(
    "values",
    [{f"x{i}": "é" * 4096 for i in range(100)}, {f"x{i}": i for i in range(1100)}],
    ids=["long", "wide"],
)
def test_rows_past_the_limits_of_other_tables(values):
    assert table(written({"a": values})) == {"a": values}


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ('"id","degree","cluster_1","n"\n"a","0","4","3011"\n', {"n": 3011}),
        ('id,degree,"area, km2"\na,0,"1,5"\n', {"area, km2": 1.5}),
        ("id,degree,data.n,cluster_4,address\na,0,1,2,2\n", {"n": 1}),
        ("id;degree;n\na;0;1,5\n", {"n": 1.5}),
        ('"id",degree,n\na, 0, "1"\n', {"n": 1}),
        ('"id",degree,n,m\na,0,1e999,9223372036854775808\n', {"n": "1e999", "m": str(2**63)}),
    ],
)
def test_tables_that_others_have_written_or_edited(text, values):
    assert table(text) == {"a": values}


@pytest.mark.parametrize("row", ["b,0", 'b,0,"1', '"",0,1'])
def test_a_broken_row_is_refused_by_its_line(row):
    with pytest.raises(InvalidFile, match="Line 3"):
        table(f'"id",degree,n\na,0,"1"\n{row}\n')


def test_no_step_takes_every_row_at_once():
    class Watched(np.ndarray):
        def tolist(self):
            sizes.append(len(self))
            return np.asarray(self).tolist()

    sizes, numbers = [], np.arange(200_000).view(Watched)
    labels = PackedLabels.of_numbers(np.asarray(numbers))._replace(numbers=numbers)
    texts = np.full(len(numbers), "x", object).view(Watched)
    rows = np.arange(len(numbers), dtype=np.int32)
    vertices = VertexList(labels, {"n": Attribute(rows, numbers), "x": Attribute(rows, texts)})
    pieces = [*export_vertices(vertices, lambda part: {"degree": numbers[part].tolist()})]
    assert b"".join(pieces).splitlines()[1:] == [b"%d,%d,%d,x" % (n, n, n) for n in rows]
    assert max(sizes) <= 2**16
    assert max(piece.count(b"\n") for piece in pieces) <= ROWS_PER_PIECE
