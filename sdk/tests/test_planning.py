"""The planner's questions, and files that earn a warning."""

import pytest

from spanweight_client import Edge, SpanweightError

A, B, C, D = (0, 0), "b", 3, "d"


@pytest.fixture
def towns(roads):
    roads.apply([A, B, A, C], [B, C, C, D], [2, 3, 9, 4])
    return roads


def test_what_if_takes_tuples_or_the_apis_dictionaries(towns):
    as_dictionary = {"updates": [{"op": "delete_vertex", "id": C}]}
    answer = towns.what_if([[("delete", A, B)], as_dictionary, [("set", A, (1, 1), 5)]])
    assert [(r.weight, r.change, r.cut_off) for r in answer] == [(16, 7, 0), (2, -7, 1), (14, 5, 0)]
    assert (answer[0].entered, answer[2].entered) == ([Edge(A, C, 9)], [Edge(A, (1, 1), 5)])
    assert answer.version == towns.weight().version == 1
    with pytest.raises(SpanweightError) as refusal:
        towns.what_if([[], [("delete", A, D)]])
    assert (refusal.value.code, refusal.value.index) == ("edge_not_found", 1)
    with pytest.raises(ValueError, match="list of updates"):
        towns.what_if([("delete", A, B)])


def test_critical_links_come_in_pages(towns, monkeypatch):
    monkeypatch.setattr("spanweight_client.operations.PAGE", 1)
    links = towns.critical()
    assert [(link.extra_cost, link.cut_off) for link in links] == [(None, 1), (7, 0), (6, 0)]
    assert (links[0].v, links[1].replacement, links.bridges) == (D, Edge(A, C, 9), 1)
    assert towns.critical(2).edges == links.edges[:2]


def test_linkage_and_overview(towns):
    towns.set("far", "away", 1)
    tree = towns.linkage()
    assert set(tree.labels) == {A, B, C, D, "far", "away"}
    assert [row[2] for row in tree.linkage] == [1, 2, 3, 4, None]
    seen = towns.overview(threshold=3, vertex=A)
    assert [cluster["size"] for cluster in seen.clusters] == [3, 2, 1]
    assert seen.found == {"cluster": 0, "inside": True}
    hierarchy = pytest.importorskip("scipy.cluster.hierarchy")
    assert max(hierarchy.fcluster(tree.to_numpy(), 3, "distance")) == 3
    assert len(hierarchy.dendrogram(tree.to_numpy(), no_plot=True)["leaves"]) == 6


def test_a_copy_changes_the_settings(towns, client):
    assert client.create("test-copy", copy_of=towns.name, objective="max").weight().weight == 16


def test_a_files_warning_is_logged(roads, client, caplog):
    file = b"source,target,time\na,b,4\n"
    assert client.preview(file).columns == ["source", "target", "time"]
    (warning,) = roads.load(file).read_as["warnings"]
    assert "w=time" in warning
    assert caplog.messages == [f"test-roads: {warning}"]
