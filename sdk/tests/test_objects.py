"""What `load` makes of each kind of object, whichever way it travels."""

import itertools
import random

import pytest

from spanweight_client import SpanweightError, graphs

nx, np, pd, distance = map(
    pytest.importorskip, ("networkx", "numpy", "pandas", "scipy.spatial.distance")
)

POINTS = np.random.default_rng(1).random((6, 2))
SQUARE = distance.squareform(distance.pdist(POINTS))
ODD = [" a", "a ", "'=b", "=b", "c\td", "e\nf", 'g"h', "\x01", "#i", "NA", "007", "7.0", "-0", "é"]


@pytest.fixture(autouse=True, params=[0, graphs.FEW_EDGES], ids=["many", "few"])
def few_edges(request, monkeypatch):
    monkeypatch.setattr(graphs, "FEW_EDGES", request.param)


def links(session):
    return {frozenset(edge[:2]): edge.w for edge in session.edges()}


def all_pairs(labels):
    pairs = itertools.combinations(range(len(labels)), 2)
    return {frozenset((labels[i], labels[j])): SQUARE[i, j] for i, j in pairs}


@pytest.mark.parametrize("matrix", [SQUARE, distance.pdist(POINTS), pd.DataFrame(SQUARE)])
def test_a_matrix_without_labels(roads, matrix):
    roads.load(matrix)
    assert links(roads) == all_pairs(range(6))


@pytest.mark.parametrize("labels", [[*"abcdef"], [*range(10, 70, 10)], [(x, 0) for x in range(6)]])
def test_a_square_frame(roads, labels):
    index = pd.Index(labels, tupleize_cols=False)
    roads.load(pd.DataFrame(SQUARE, index, index))
    assert links(roads) == all_pairs(labels)


def test_a_rectangle_of_new_samples(roads):
    frame = pd.DataFrame(SQUARE, [*"abcdef"], [*"abcdef"])
    with pytest.raises(ValueError, match="format=matrix"):
        roads.load(frame.iloc[4:, :4])
    assert roads.load(frame.iloc[:4, 4:], format="matrix").edges == 8
    assert roads.load(frame.iloc[4:]).edges == 9
    assert links(roads).items() <= all_pairs("abcdef").items()


def test_none_says_that_no_number_means_no_edge(roads):
    matrix = np.array([[0, 0, 3, 9], [0, 0, 7, 1], [3, 7, 0, 2], [9, 1, 2, 0]])
    assert roads.load(matrix).edges == 5
    assert roads.load(matrix, no_edge=None).edges == 6


@pytest.mark.parametrize(
    ("columns", "weights"),
    [
        ({"Source": "ab", "Target": "bc", "Weight": [3, 4], "Id": [0, 1]}, [3, 4]),
        ({"source": "ab", "target": "bc", "timestamp": [1700000000, 1700000009]}, [1, 1]),
        ({"source": "ab", "target": "bc", "time": [1700000000, 1700000009]}, [1, 1]),
        ({"source": "ab", "target": "bc", "time": [3, 4]}, [3, 4]),
        ({"source": "ab", "target": "bc", "lanes": [3, 4]}, [3, 4]),
        (
            {"source": "xy", "target": "yz", "u": "ab", "v": "bc", "w": [3, 4], "weight": [8, 9]},
            [3, 4],
        ),
        ({"src": "ab", "dst": "bc", "open": [True, False]}, [1, 0]),
        ({"src": "ab", "dst": "bc"}, [1, 1]),
        ({0: "ab", 1: "bc", 2: [3, 4]}, [3, 4]),
    ],
)
def test_a_frames_columns(roads, columns, weights):
    roads.load(pd.DataFrame({name: [*column] for name, column in columns.items()}))
    assert links(roads) == {frozenset("ab"): weights[0], frozenset("bc"): weights[1]}


def test_columns_are_picked_by_any_name(roads):
    roads.load(pd.DataFrame([[5, "a", 9, "b"]]), u=3, v=1, w=0)
    assert links(roads) == {frozenset("ab"): 5}


def test_a_graph_without_weights_may_have_attributes(roads, caplog):
    graph = nx.path_graph(4)
    nx.set_edge_attributes(graph, "red", "colour")
    graph.edges[0, 1]["route"] = [1, 2]
    assert (roads.load(graph).weight, caplog.messages) == (3, [])
    nx.set_edge_attributes(graph, 2, "lanes")
    assert roads.load(graph).weight == 6
    assert "weighted=" in caplog.messages[0]
    assert roads.load(graph, weighted=False).weight == 3
    graph.edges[0, 1]["weight"] = 5
    assert roads.load(graph).weight == 7


def test_polars_frames(client):
    pl, roads = pytest.importorskip("polars"), client.create("test-roads")
    edges = pl.DataFrame({"from": ["a", "b"], "to": ["b", "c"], "km": [3, 4]})
    for frame in (edges, edges.lazy(), edges.rename(str.title).cast({"From": pl.Categorical})):
        assert roads.load(frame).weight == 7
    roads.load(pl.DataFrame(SQUARE, [*"abcdef"]))
    assert links(roads) == all_pairs("abcdef")


@pytest.mark.parametrize("objective", [min, max])
def test_the_best_of_each_pair_replaces_the_sessions_edge(roads, client, objective):
    session, rng, expected = (
        client.create("test-s", objective=objective.__name__),
        random.Random(1),
        {},
    )
    for labels in (ODD, [*ODD[:4], 1, "2", 2.5, (1, "x"), 2**70], ODD, [], ["3", "4"], [5, 2**60]):
        rows = [(*rng.choices(labels, k=2), rng.choice([0, -1, rng.random()])) for _ in labels * 9]
        session.load(([row[0] for row in rows], [row[1] for row in rows], [row[2] for row in rows]))
        for pair in {frozenset(row[:2]) for row in rows if row[0] != row[1]}:
            expected[pair] = objective(row[2] for row in rows if {*row[:2]} == pair)
        assert links(session) == expected


@pytest.mark.parametrize("weight", [None, float("nan"), float("inf")])
def test_a_bad_weight_refuses_it_all(roads, weight):
    for weights in ([1, weight], np.array([1, weight], float)):
        with pytest.raises(ValueError, match="weight") as refusal:
            roads.load((["a", "b"], ["b", "c"], weights))
        assert isinstance(refusal.value, SpanweightError)
    assert roads.weight().version == 0


def test_names_and_their_log_as_frames(client):
    named = client.create("test-named", levels=np.array([2, 5]))
    named.load((["a", "c", "b"], ["b", "d", "c"], [1, 1, 4]))
    named.set_vertex("a", {"ward": "east"})
    assert named.clusters(threshold=2).to_pandas().sort_values("vertex").cluster.tolist() == [
        1,
        1,
        2,
        2,
    ]
    assert named.vertices("c").to_pandas().to_dict("records") == [
        {"id": "c", "degree": 2, "cluster_2": 2, "cluster_5": 1, "address": "1.2"}
    ]
    change = named.delete("b", "c", changes=True).change
    log = named.cluster_log(since=2, level=5)
    assert (log.events, log.complete) == (change.cluster_events, True)
    assert log.to_pandas()[["name", "event", "from"]].values.tolist() == [
        [1, "shrank", pd.NA],
        [2, "split", 1],
    ]
    assert named.newick().count(";") == 2 == 2 * named.newick(join=50).count(";")


def test_nodes_and_edges_keep_their_types(client):
    graph = nx.Graph([("1", 2), ("3", 2**60)])
    graph.add_nodes_from(["5", 6])
    client.create("test-kept", keep_vertices=True).load(graph)
    assert {vertex.id for vertex in client.session("test-kept").vertices()} == {*graph}
