"""Generated files: what Python's csv module writes comes back, and nothing crashes the reader."""

import csv
import io
import math

from hypothesis import given, settings
from hypothesis import strategies as st

from app.errors import AmbiguousFile, InvalidFile
from tests.formats.reading import parse, rows

SEEDED = settings(max_examples=300, derandomize=True, deadline=None, database=None)

LABELS = st.text('ab07-,;#"\t é\u00a0', min_size=1, max_size=5)
WEIGHTS = st.floats(allow_nan=False, allow_infinity=False)
PIECES = [*(bytes([byte]) for byte in b'012auvw,,, \t\n\n\r"#-.\xff'), b"1,2,3\n", b"\xef\xbb\xbf"]
PICKS = st.none() | st.integers(0, 4) | st.sampled_from(["u", "2", ""])
OPTIONS = st.fixed_dictionaries(
    {},
    optional={
        "u": PICKS,
        "w": PICKS,
        "header": st.booleans(),
        "weighted": st.booleans(),
        "comments": st.booleans(),
        "delimiter": st.sampled_from(["comma", "tab", "whitespace"]),
        "skip": st.integers(0, 2),
    },
)


@SEEDED
@given(
    st.lists(st.tuples(LABELS, LABELS, WEIGHTS), min_size=1, max_size=5),
    st.sampled_from([(",", "comma"), ("\t", "tab"), (" ", "whitespace")]),
)
def test_round_trip(edges: list[tuple[str, str, float]], delimiter: tuple[str, str]) -> None:
    file = io.StringIO()
    csv.writer(file, delimiter=delimiter[0], quoting=csv.QUOTE_NONNUMERIC).writerows(edges)
    read = rows(file.getvalue(), header=False, delimiter=delimiter[1])
    assert [(str(u), str(v), w) for u, v, w in read] == edges


@SEEDED
@given(st.binary() | st.lists(st.sampled_from(PIECES), max_size=20).map(b"".join), OPTIONS)
def test_any_bytes_are_read_or_refused(data: bytes, options: dict[str, object]) -> None:
    try:
        edges = parse(data, **options).edges
    except (InvalidFile, AmbiguousFile):
        return
    assert len({str(label) for label in edges.labels}) == len(edges.labels)
    assert all(map(math.isfinite, edges.w))
