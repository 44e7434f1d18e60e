"""The command line on allele profiles and named clusters. Commands run in this process."""

import csv
import io
import itertools
import json
import logging
import shlex

import pytest

from app.cli import main
from tests.servers import ROOT

# At level 1, `link` joins the pair a1, a2 to the pair b1, b2.
FIRST = "id,x,y,z\na1,1,1,1\na2,1,1,1\nb1,2,2,1\nb2,2,2,1\nc1,5,5,5\nc2,5,5,5\nlone,7,7,7\n"
SECOND = "id,x,y,z\n=link,1,2,1\nc3,5,5,6\nc4,5,5,5\nc5,5,5,5\nc6,5,5,5\nfar,9,9,9\npoor,1,,\n"
NAMES = "id,HC1\na1,30\na2,30\nb1,20\nb2,20\nc1,10\nc2,10\nold,44\n"


@pytest.fixture
def run(server, client, capsys, tmp_path, monkeypatch):
    """Gives standard output, and standard error with any failure. `text` becomes a last FILE."""
    monkeypatch.setattr(logging.getLogger("spanweight_client"), "disabled", False)
    numbers = itertools.count()

    def run(command, text=None):
        words, failure = shlex.split(command), ""
        if text is not None:
            (file := tmp_path / f"{next(numbers)}.csv").write_text(text)
            words.append(str(file))
        try:
            main([*words, "--url", server.url])
        except SystemExit as end:
            failure = str(end)
        out, errors = capsys.readouterr()
        return out, errors + failure

    yield run
    client.delete("/sessions/lab")


@pytest.fixture
def week(run):
    """At version 3."""
    run("load --session lab --metric hamming --levels 1", FIRST)
    run("names lab", NAMES)
    return run("load --session lab", SECOND)


def rows_of(text):
    return [*csv.DictReader(io.StringIO(text))]


@pytest.mark.parametrize("flags", ["", "--levels 5", "--levels 5 --dry-run", "--min-called 0.5"])
@pytest.mark.parametrize("no_call", ["LNF", "0"])
def test_profiles_into_a_new_session_ask_for_a_metric(run, client, flags, no_call):
    text = (ROOT / "examples/new_profiles.tsv").read_text().replace("LNF", no_call)
    out, errors = run(f"load --session lab {flags}", text)
    assert (out, "pass --metric hamming" in errors) == ("", True)
    assert client.get("/sessions/lab").status_code == 404


def test_load_takes_the_settings_and_how_to_read(run, client):
    flags = "--metric percent --max-distance 50 --min-called 0.5 --id name --drop-columns ST"
    text = "ST,name,x,y\n4,a,1,1\n4,b,1,none\n5,c,none,none\n"
    out, _ = run(f"load --session lab {flags} --missing none --json", text)
    assert (json.loads(out)["samples_added"], json.loads(out)["rejected"]) == (2, ["c"])
    info = client.get("/sessions/lab").json()
    assert (info["metric"], info["max_distance"], info["min_called"]) == ("percent", 50, 0.5)
    assert run("profiles lab")[0] == "id,x,y\r\na,1,1\r\nb,1,0\r\n"
    assert json.loads(run("profiles lab --json")[0]) == client.get("/sessions/lab/profiles").json()
    assert "--copy-of lab --metric percent --levels" in run("report lab")[1]


def test_load_says_what_became_of_each_sample(run, week):
    assert "7 profiles: 6 added, 0 corrected, 0 unchanged, 1 rejected (poor)." in week[1]
    assert "1 row left out" in week[1]
    assert "\n  cluster 30 merged into 20, bringing 2 members\n  cluster 10 grew" in week[1]
    errors = run("load --session lab --dry-run", "id,x,y,z\na1,1,1,1\nfar,8,8,8\n")[1]
    assert "Would load 2 profiles: 0 added, 1 corrected, 1 unchanged, 0 rejected." in errors
    assert "`spanweight vertices`" in run("load --session lab", "id,site\na1,shop\n")[1]


def test_names_are_tried_and_then_taken(run, client):
    run("load --session lab --metric hamming --levels 0,2", FIRST)
    tried = run("names lab --columns ,HC1 --dry-run", NAMES)
    assert client.get("/sessions/lab/weight").json()["version"] == 1
    for words in (
        "Would take the names of 6 vertices, from 'HC1' at 2.",
        "1 row left out",
        "Vertices of the session that the table lacks: 1.",
        "cluster 30 merged into 20",
    ):
        assert words in tried[1]
    assert "needs a FILE" in run("names --session lab")[1]
    assert run("names --session lab --columns ,HC1", NAMES)[0] == tried[0]
    assert client.get("/sessions/lab/vertices?id=a1").json()["vertices"][0]["clusters"][1] == 20


def test_the_report_has_merges_first_and_covers_the_last_write(run, week):
    out, errors = run("report lab")
    assert out.splitlines() == [
        "Clusters of lab, from version 2 to version 3:",
        "EVENT   LEVEL  NAME  BEFORE  NOW  FROM  ARRIVED",
        "merged      1    20       2    5  30    =link",
        "grew        1    10       2    6        c3, c4, c5, c6",
    ]
    assert "Not shown: 1 changed cluster of under 2 members" in errors
    assert "far" in run("report lab --min-size 1")[0]
    assert "still to come" in run("report lab --since 4")[1]
    assert "starts from version 1, and not from 0" in run("report lab --since 0")[1]


def test_after_attributes_the_report_names_the_since_that_was_meant(run, week):
    before = run("report lab --csv")[0]
    assert "no vertex of the session: 1." in run("vertices lab", "id,site\na1,x\npoor,y\n")[1]
    out, errors = run("report lab")
    assert (out, "The last write, version 4, changed no cluster." in errors) == ("", True)
    assert run(errors.split("`")[1].removeprefix("spanweight ") + " --csv")[0] == before
    assert run("report lab --csv --attributes site")[0].endswith(",arrived,site\r\n")


def test_the_report_tells_of_splits_and_of_clusters_that_went(run, week):
    run("vertices lab --delete =link far")
    found = [json.loads(line) for line in run("report lab --json")[0].splitlines()]
    assert [(one["event"], one["size"], one.get("from")) for one in found] == [
        ("split", 2, 20),
        ("shrank", 2, None),
        ("gone", 0, None),
    ]


def test_users_text_stays_text_in_the_report(run, week, client, tmp_path):
    for id, value in (("a1", "=SUM(A1)"), ("c1", '\x1b[2J,"x"\n')):
        client.put("/sessions/lab/vertices", json={"id": id, "attributes": {"name": value}})
    assert '\\x1b[2J,"x"\\n (1)' in run("report lab --since 2 --attributes name")[0]
    run(f"report lab --since 2 --attributes name -o {tmp_path / 'report.csv'}")
    merged, grew, new = rows_of((tmp_path / "report.csv").read_text())
    assert [*merged.values()] == [
        "merged",
        "1",
        "20",
        "2",
        "5",
        "30",
        "",
        "'=link",
        "'=SUM(A1) (1)",
    ]
    assert (grew["arrived"], grew["attributes.name"]) == ("c3; c4; c5; c6", '\\x1b[2J,"x"\\n (1)')
    assert (new["event"], new["arrived"]) == ("new", "far")


def test_one_clusters_members_and_tree(run, week, client):
    members = rows_of(run("vertices lab --cluster 20")[0])
    assert sorted(row["id"] for row in members) == ["'=link", "a1", "a2", "b1", "b2"]
    assert len(rows_of(run("forest lab --level 1 --cluster 10")[0])) == 5
    tree = client.get("/sessions/lab/forest?format=newick&cluster=10").text
    assert run("forest lab --cluster 10 --format newick")[0] == tree
    assert "`spanweight clusters` lists" in run("forest lab --cluster 99")[1]
    assert "needs --cluster" in run("forest lab --level 1")[1]
    assert "WARNING" not in run("forest lab --level 3 --cluster 10")[1]
    assert "takes no FILE" in run("vertices --session lab --cluster 20", "id\na1\n")[1]


def test_existing_only_makes_no_vertex(run):
    run("load --session lab", "a,b,1\n")
    out, errors = run("vertices lab --existing-only", "id,x\na,1\nz,2\n")
    assert ("2 vertices" in out, "Loaded 1 vertex." in errors) == (True, True)


def test_a_real_laboratorys_names_survive(run, data):
    run(f"load {data / 'Listeria_alleles.tsv'} --session lab --metric hamming --levels 4,7")
    run(f"names lab {data / 'Listeria_nomenclature.tsv'}")
    for level in (4, 7):
        merges = [row["merged"] for row in rows_of(run(f"report lab --csv --level {level}")[0])]
        assert len(" ".join(merges).split()) == 3
