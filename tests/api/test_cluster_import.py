"""Starting from a user's own names for the clusters."""

import gzip
import io
import json
from collections import Counter

import pandas
import pytest

from tests.api.helpers import accepted, batch, put, refused
from tests.named import log_of, names_of, summary_of
from tests.rehearsals import Rehearsing

EDGES = [("a", "b", 1), ("b", "c", 6), ("d", "e", 2), ("e", "f", 20)]


@pytest.fixture
def session(new_session):
    session = new_session(levels=[4, 7])
    accepted(batch(session, EDGES))
    return session


def seed(session, file, **params):
    return session.post("/clusters/import", content=file, params=params)


def brief(events):
    return [[*event.values()][1:] for event in events]


def test_a_worked_example(session):
    table = (
        "sample,MST-1x1.0,MST-7x1.0,country\n"
        "a,cluster_1,cluster_65,PT\nb,cluster_1,cluster_65,PT\nc,singleton_1,cluster_12,ES\n"
        "d,cluster_2,cluster_30,\nf,singleton_2,cluster_30,\nold,singleton_3,cluster_90,\n"
    )
    reply = accepted(seed(session, table, changes=True))
    assert (reply["version"], reply["rows"], reply["unknown"], reply["unlisted"]) == (2, 6, 1, 1)
    assert reply["columns"] == [{"level": 7, "position": 3, "name": "MST-7x1.0"}]
    assert "'MST-1x1.0', 'country'" in reply["read_as"]["notes"][0]
    assert "old" in reply["read_as"]["notes"][-1]
    assert brief(reply["cluster_events"]) == [
        [7, 12, 3, "grew"],
        [7, 30, 2, "shrank"],
        [7, 30, 2, "grew"],
        [7, 65, 2, "merged", 12],
        [7, 90, 0, "gone"],
        [7, 91, 1, "split", 30],
    ]
    assert reply["cluster_events"] == reply["change"]["cluster_events"] == log_of(session)
    assert names_of(session) == {
        **{"a": [1, 12], "b": [1, 12], "c": [2, 12]},
        **{"d": [3, 30], "e": [3, 30], "f": [4, 91]},
    }
    assert not accepted(session.get("/clusters/log"))["complete"]
    assert accepted(session.get("/clusters/log?since=1"))["complete"]
    assert accepted(session.get("/vertices"))["attributes"] == []


@pytest.mark.parametrize("attributes", [{}, {"week7": 3}, {"cluster_7": "007", "id": 1}])
def test_last_weeks_listing_undoes_a_merge_and_names_a_copy(session, new_session, attributes):
    accepted(session.put("/vertices", json={"id": "a", "attributes": attributes}))
    before, file = names_of(session), session.get("/vertices?format=csv").content
    accepted(put(session, "a", "d", 1))
    accepted(session.delete("/edges?u=a&v=d"))
    assert names_of(session) != before
    reply = accepted(seed(session, file, strict="all"))
    assert (reply["cluster_events"], names_of(session)) == ([], before)
    accepted(put(session, "y", "z", 1))
    assert names_of(session)["z"] == [6, 5]  # above those that the mistake used
    accepted(seed(copy := new_session(copy_of=session.name, levels=[7, 9]), file))
    assert {v: names[0] for v, names in names_of(copy).items() if v in before} == {
        v: names[1] for v, names in before.items()
    }


FRAME = pandas.DataFrame({"id": [*"abd"], "HC7": [8, None, 5]})


def saved(write):
    write(out := io.BytesIO())
    return out.getvalue()


@pytest.mark.parametrize(
    ("file", "params"),
    [
        ("id;cluster_7\na;8\nb;\nd;5\n", {}),
        ("id\tlevel 7\na\tC008\nb\tSingleton\nd\t C5 \n", {}),
        ("id,HC7\na,ST2_8\nd,ST2_5\na,ST2_8\n", {}),
        ('id,HC7,dose\na,8,"1,234"\nd,5,"2,345"\n', {"strict": "all"}),
        ("#ST_id\tHC0\tHC7\na\t1\t8\nd\t2\t5\n", {}),
        ("lab,key,outbreak\nx,a,8\nx,d,5\n", {"id": "key", "columns": ",outbreak"}),
        ("sequence,5,7\na,1,8\nd,2,5\n", {}),
        ("Id,Mst 7X1.0\na,8\nd,5\n", {}),
        ("a,8\nd,5\n", {"columns": ",2", "header": False}),
        ("id,HC7,ST7\na,8,1\nd,5,1\n", {"drop_columns": "ST7"}),
        (FRAME.to_csv(index=False), {}),
        (gzip.compress(FRAME.to_csv(index=False).encode(), mtime=0), {}),
        (FRAME.to_json(orient="records", lines=True), {}),
        (saved(FRAME.to_parquet), {}),
    ],
    ids=lambda value: repr(value)[:40],
)
def test_spellings(session, file, params):
    assert accepted(seed(session, file, **params))["read_as"]["warnings"] == []
    assert [names_of(session)[vertex] for vertex in "cef"] == [[2, 8], [3, 5], [4, 9]]


def test_levels_that_are_fractions_or_negative(new_session):
    session = new_session(levels=[0.95, -1.5, 1e-05], objective="max")
    accepted(put(session, "a", "b", 1))
    accepted(seed(session, "id,cluster_1e-05,cluster_-1.5,p0.95\na,7,8,9\n"))
    assert names_of(session)["b"] == [9, 8, 7]


def test_long_names_among_many_clusters(new_session):
    session, great = new_session(levels=[1]), 10**15 - 1
    accepted(batch(session, [(x, x + 1, 9) for x in range(10_000)]))
    accepted(seed(session, f"id,cluster_1\n0,{great}\n1,{great - 1}\n"))
    events = accepted(session.put("/edges?changes=true", json={"u": 0, "v": 1, "w": 1}))
    assert brief(events["change"]["cluster_events"]) == [
        [1, great - 1, 2, "grew"],
        [1, great, 1, "merged", great - 1],
    ]
    assert summary_of(session, 10_000)[0][-1]["name"] == great + 9999


@pytest.mark.parametrize(
    ("file", "params", "cause"),
    [
        ("id,HC7\na,8\nb,Lisbon\n", {}, "Line 3: 'Lisbon' in the column 'HC7' is no name"),
        ("id,HC7\na,NA\n", {}, "as an attribute"),
        ("id,HC7\na,-1\nb,-1\n", {}, "'-1' in the column 'HC7' is no name"),
        ("id,HC7\na,1.2.3\nb,1.2.4\n", {}, "is no name"),
        ("id,HC7\na,2.02E+11\nd,2.02E+11\n", {}, "is no name"),
        ("id,HC4,HC7_2024\na,1,1\n", {"strict": True}, "its title has several numbers"),
        ("id,HC7\na,1.5\n", {}, "is no name"),
        ("id,HC7\na,A1\nb,B1\n", {}, "'B1' in the column 'HC7' has another prefix than 'A1'"),
        ("id,HC7\na,0\n", {}, "names count from 1"),
        (f"id,HC7\na,{10**20}\n", {}, "over 15 digits"),
        ("id,HC7\na,1\nb,1\na,2\n", {}, "Line 4: 'a' is listed again"),
        ("id,HC5\na,1\n", {}, "for each of the levels 4, 7"),
        ("id,MST-7x2.0\na,1\n", {}, "columns="),
        ("id,HC7,ST7\na,1,2\n", {}, "both the column 'HC7' and the column 'ST7'"),
        ("id,HC7\na,1\n", {"columns": "HC7"}, "for each of the levels 4, 7"),
        ("id,HC7\na,1\n", {"columns": "HC4,HC7"}, "no column is called 'HC4'"),
        ("id,HC7\na,1\n", {"columns": "id,"}, "which has the vertices"),
        ("id,HC7\nq,1\n", {}, "None of the table's vertices"),
        ("id,HC7\n", {}, ""),
        ("", {}, ""),
        (json.dumps({"nodes": [{"id": "a"}], "links": []}), {}, ""),
    ],
)
def test_a_bad_table_changes_nothing(session, file, params, cause):
    before = names_of(session), log_of(session)
    reply = seed(session, file, **params)
    assert reply.status_code == 422
    assert reply.json()["code"] in ("invalid_file", "ambiguous_file")
    assert cause in reply.json()["detail"]
    assert (names_of(session), log_of(session)) == before


def test_it_is_a_write_like_any_other(session, new_session):
    file = "id,HC7\na,8\nd,8\n"
    refused(seed(session, file, if_version=0), 412, "version_mismatch")
    assert "levels" in refused(seed(new_session(), file), 422, "invalid_request")["detail"]
    cursor = accepted(session.get("/changes"))["next"]
    old_page = accepted(session.get("/clusters/log?limit=1"))
    with Rehearsing(session) as rehearsing:
        reply = accepted(seed(rehearsing, file, if_version=1, changes=True))
    assert accepted(session.get("/changes", params={"cursor": cursor}))["changes"] == [
        reply["change"]
    ]
    stale = session.get("/clusters/log", params={"cursor": old_page["next"]})
    refused(stale, 409, "cursor_expired")


def test_listerias_earlier_names(new_session, data):
    session, file = new_session(levels=[4, 7, 15]), data / "Listeria_nomenclature.tsv"
    matrix = (data / "Lm_dist_hamming.tsv").read_bytes()
    accepted(session.post("/import?drop_above=15", content=matrix))
    reply = accepted(seed(session, file.read_bytes(), strict="all"))
    assert (reply["unknown"], reply["unlisted"]) == (4, 3)
    table = pandas.read_csv(file, sep="\t")
    merges = Counter(e["level"] for e in reply["cluster_events"] if e["event"] == "merged")
    for level, count, surviving in ((4, 123, 120), (7, 128, 125)):
        cells = set(table[f"MST-{level}x1.0"])
        old = {int(cell.removeprefix("cluster_")) for cell in cells if "cluster" in cell}
        now = {cluster["name"] for cluster in summary_of(session, level=level)[0]}
        assert (len(old), len(old & now)) == (count, surviving)
    assert merges[7] == 3
