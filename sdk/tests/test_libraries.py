"""Graphs from NetworkX, pandas and SciPy, where those are installed."""

from decimal import Decimal

import pytest

nx, np, pd, sparse = map(pytest.importorskip, ("networkx", "numpy", "pandas", "scipy.sparse"))


def test_a_networkx_graph_comes_back_with_its_nodes(roads):
    graph, rng = nx.grid_2d_graph(6, 7), np.random.default_rng(1)
    nx.set_edge_attributes(graph, {ends: rng.random() for ends in graph.edges}, "km")
    with pytest.raises(ValueError, match="weight"):
        roads.load(graph, w="miles")
    roads.load(graph, w="km")
    forest = roads.forest().to_networkx()
    assert nx.utils.edges_equal(forest.edges, nx.minimum_spanning_tree(graph, "km").edges)
    assert len(roads.edges((np.int64(0), np.int64(0)))) == 2


@pytest.mark.parametrize("kind", ["object", "string", "category"])
def test_a_data_frame(roads, kind):
    frame = pd.DataFrame({"from": ["7", "b"], "to": [1.0, 2.0], "km": [3, 4]}, index=[9, 5]).astype(
        {"from": kind}
    )
    assert roads.load(frame).weight == 7
    assert roads.edges().to_pandas().values.tolist() == [["7", 1, 3], ["b", 2, 4]]
    weights = pd.array([None, 9], "Int64")
    assert roads.apply(frame["from"], np.array([1, 2]), weights, trace=True).trace.tolist() == [
        4,
        9,
    ]
    assert roads.clusters(count=1).to_pandas().values.tolist() in (
        [["b", 0], [2, 0]],
        [[2, 0], ["b", 0]],
    )
    with pytest.raises(ValueError, match="u=, v= and w="):
        roads.load(frame.assign(minutes=1))


def test_a_sparse_matrix_and_arrays(roads):
    matrix = sparse.csr_array(np.maximum(np.random.default_rng(1).random((40, 40)) - 0.8, 0))
    matrix = matrix + matrix.T
    expected = pytest.importorskip("scipy.sparse.csgraph").minimum_spanning_tree(matrix).sum()
    assert roads.load(matrix).weight == pytest.approx(expected)
    u, v, w = np.array(["x", "x"]), np.array([1, 1], np.int16), np.array([2, np.nan], np.float32)
    assert roads.apply(u, v, w, trace=True).trace - expected == pytest.approx([2, 0])


def test_decimal_weights_are_the_nearest_floats(roads):
    roads.apply(range(200), range(1, 201), [Decimal("0.3"), Decimal("0.7")] * 100)
    assert {edge.w for edge in roads.edges()} == {0.3, 0.7}


@pytest.mark.parametrize("zone", [None, "Europe/Zurich"])
def test_frames_and_arrays_of_events(client, roads, zone):
    times = pd.date_range("2026-03-01", periods=150, freq="min", tz=zone)
    frame = pd.DataFrame({"caller": range(150), "callee": range(1, 151), "time": times})
    in_utc = times.tz_convert("UTC") if zone else times.tz_localize("UTC")
    stamps = in_utc.tz_localize(None).to_numpy().astype("datetime64[ns]")
    for events in (
        frame,
        frame.set_index("time"),
        (frame.caller.to_numpy(), frame.callee.to_numpy(), stamps),
    ):
        found = client.timeline(
            events, window=pd.Timedelta("10min"), step=np.timedelta64(1, "m")
        ).to_pandas()
        assert (found.index == in_utc).all()
        assert found.weight.tolist() == [min(n, 10) for n in range(1, 151)]
    calls = client.create("test-calls", window="10m", combine="count")
    for rows in (slice(0, 5), slice(5, 150)):
        for t in (frame.time[rows], stamps[rows]):
            reading = calls.apply(frame.caller[rows], frame.callee[rows], t=t)
            assert reading.t == in_utc[rows][-1].timestamp()
    assert [calls.set(0, 1, t=t[-1]).late for t in (times, stamps)] == [0, 0]
