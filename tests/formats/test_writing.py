"""Whatever is exported comes back unchanged."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from app.edge_list import EdgeList
from app.formats.write import WRITERS, export
from tests.formats.reading import rows

LABELS = st.text("a0'\"=-#%,;| \t\r\n\u00a0\ufeff<&{\\\x85", min_size=1, max_size=4) | st.integers()
WEIGHTS = st.floats(allow_nan=False, allow_infinity=False)


@settings(max_examples=500)
@given(st.lists(LABELS, min_size=2, max_size=5, unique_by=str), WEIGHTS)
def test_round_trip(labels, weight):
    ends = np.arange(len(labels), dtype=np.int32)
    edges = EdgeList(labels, ends[:-1], ends[1:], np.full(len(labels) - 1, weight))
    expected = [(str(labels[i]), str(labels[i + 1]), weight) for i in range(len(edges))]
    for format in WRITERS:
        read = rows(b"".join(export(edges, format)))
        assert [(str(u), str(v), w) for u, v, w in read] == expected
