"""Events at exactly T − window, across restarts."""

import numpy as np

from app.graph.window import Window
from tests.api.helpers import accepted, all_edges
from tests.api.test_windows import put
from tests.graph.test_window import as_rows
from tests.store.helpers import serving
from tests.store.test_formats import unpacked
from tests.store.test_windows import create


def test_a_restart_brings_no_event_back(store):
    with serving(store) as (server, session):
        create(server, "s", window="12 min", time_unit="h")
        for tenths in (1, 2, 3):
            accepted(put(session, tenths, 9, 1, tenths / 10))
        assert accepted(put(session, 4, 9, 1, 0.1))["late"] == 1
    with serving(store) as (_, session):
        assert sorted(all_edges(session)) == [(2, 9), (3, 9)]
        assert accepted(session.post("/clock", json={"t": 0.4}))["edges"] == 1


def test_one_that_a_release_kept_stays_until_the_next_write(store, tmp_path):
    """The last release wrote events at 0.1, 0.2 and 0.3 to a window of 0.2, and kept all three."""
    with serving(unpacked("3-boundary", store, tmp_path)) as (_, session):
        assert sorted(all_edges(session)) == [(1, 9), (2, 9), (3, 9)]
        assert accepted(put(session, 4, 9, 1, 0.3))["edges"] == 3
    with serving(store) as (_, session):
        assert sorted(all_edges(session)) == [(2, 9), (3, 9), (4, 9)]


def test_and_through_a_compaction():
    window = Window("last", 0.2)
    window.restore(as_rows([(0, 1, 5, 0.1), (1, 2, 6, 0.3)]), 0.3, 0.1)
    window = window.compacted(np.arange(3, dtype=np.int32))
    assert window.feed_all(as_rows([]), 0.3).previous.tolist() == [5]
