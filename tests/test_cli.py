"""The command line, run as users run it, against servers of our own."""

import json
import os
import pty
import shlex
import subprocess
import sys
from contextlib import suppress
from typing import Literal, get_args

import pytest

from app.cli import main
from app.cli.plan import name_after
from app.formats import ReadOptions
from app.formats.models import DecimalMark, Delimiter, Format
from app.formats.write import ExportFormat
from app.sessions.config import Algorithm, SessionConfig
from app.sessions.updates import Duplicates
from app.settings import Settings
from tests.servers import ROOT, clean_environment, free_port, running_server

TRIANGLE = "from,to,km\na,b,2\nb,c,3\na,c,9\n"


def start(url, *arguments, python=(), **environment):
    return subprocess.Popen(
        [sys.executable, *python, "-m", "app", *map(str, arguments)],
        cwd=ROOT,
        env=clean_environment(SPANWEIGHT_URL=url, **environment),
        text=True,
        **dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE),
    )


def run(url, *arguments, text="", **options):
    process = start(url, *arguments, **options)
    out, errors = process.communicate(text, timeout=120)
    assert "Traceback" not in errors
    return process.returncode, out, errors


@pytest.fixture
def load(server, client):
    """Loads text into a session that does not exist yet."""
    yield lambda text, *flags: run(server.url, "load", "-", "--session", "cli", *flags, text=text)
    client.delete("/sessions/cli")


def test_load_creates_a_session_that_fits_the_file(server, client, tmp_path):
    (file := tmp_path / "Zürich map.csv").write_text(TRIANGLE)
    status, out, errors = run(server.url, "load", file, python=["-X", "importtime"])
    assert (status, out) == (0, "weight 5 (exact), 3 vertices, 3 edges, version 1\n")
    assert "Zurich-map: deterministic, epsilon 0.1, weights 2 to 9" in errors
    assert "numba" not in errors
    assert run(server.url, "weight", "Zurich-map")[1] == out
    assert "Zurich-map deterministic 5 3 3" in " ".join(run(server.url, "sessions")[1].split())
    assert json.loads(run(server.url, "sessions", "--json")[1]) == client.get("/sessions").json()
    client.delete("/sessions/Zurich-map")


@pytest.mark.parametrize(
    ("text", "flags", "weight", "reason"),
    [
        ("a,b,-2\nb,c,3\n", [], 1, "positive weights"),
        ("a,b,1\nb,c,5000\n", [], 5001, "too far apart"),
        ("a,b,2\nb,a,3\n", ["--duplicates", "sum"], 5, "sums"),
    ],
)
def test_load_says_when_it_needs_exact(load, text, flags, weight, reason):
    _, out, errors = load(text, "--json", *flags)
    assert json.loads(out)["weight"] == weight
    assert "exact, because" in errors
    assert reason in errors


@pytest.mark.parametrize(
    ("flags", "settings", "weight"),
    [
        (["--algorithm", "adaptive"], ("adaptive", None, None, "min"), 5),
        (["--algorithm", "adaptive", "--W", "50"], ("adaptive", None, 50, "min"), 5),
        (["--W", "50"], ("deterministic", 2, 50, "min"), 5),
        (["--w-min", "0.5", "--w", "km"], ("deterministic", 0.5, 9, "min"), 5),
        (["--w-min", "-1"], ("exact", -1, None, "min"), 5),
        (["--objective", "max"], ("exact", None, None, "max"), 12),
    ],
)
def test_flags_set_a_new_sessions_range_and_objective(load, client, flags, settings, weight):
    assert load(TRIANGLE, *flags)[1].startswith(f"weight {weight} ")
    view = client.get("/sessions/cli").json()
    assert (view["algorithm"], view["w_min"], view["W"], view["objective"]) == settings


def test_the_list_shows_what_an_adaptive_session_runs(load, server):
    load(TRIANGLE, "--algorithm", "adaptive")
    assert "adaptive (exact)" in run(server.url, "sessions")[1]
    _, _, errors = load("".join(f"{x},{x + 1},3\n" for x in range(12_000)), "--W", "1")
    assert "ignores --W" in errors
    assert "adaptive (K=8)" in run(server.url, "sessions")[1]


def test_deletions_do_not_count_towards_the_range(load):
    _, out, errors = load("+ a b 2\n+ b c 3\n- a b\n")
    assert "weights 2 to 3" in errors
    assert out.startswith("weight 3 ")


def test_a_flag_settles_an_ambiguous_file(load):
    text = "6,2,4,1289241912\n6,5,2,1289241941\n"
    status, out, errors = load(text)
    assert (status, out) == (1, "")
    assert "Line 1" in errors
    assert load(text, "--w", "3")[1].startswith("weight 6 ")


def test_a_refused_file_leaves_no_session_and_spares_an_old_one(load, client):
    assert load("a,b,2\nb,a,3\n", "--duplicates", "error")[0] == 1
    assert client.get("/sessions/cli").status_code == 404
    load(TRIANGLE)
    status, _, errors = load("c,d,50\nd,e,2\n")
    assert (status, "W = 50" in errors) == (1, True)
    assert client.get("/sessions/cli").json()["weight"] == 5


def test_watch_follows_a_session_until_it_is_deleted(server, client, session):
    assert run(server.url, "watch", "--session", session.name, "--count", 1)[0] == 0
    with start(server.url, "watch", session.name, "--json") as watch:
        try:
            assert json.loads(watch.stdout.readline())["weight"] == 0
            session.put("/edges", json={"u": 1, "v": 2, "w": 7})
            assert json.loads(watch.stdout.readline())["weight"] == 7
        finally:
            client.delete(f"/sessions/{session.name}")
        assert "was deleted" in watch.stderr.read()
    assert watch.returncode == 1


def test_watch_takes_the_only_session_and_says_when_the_server_goes():
    with running_server() as own:
        run(own.url, "load", "-", text=TRIANGLE)
        watch = start(own.url, "watch")
        assert watch.stdout.readline().startswith("weight 5 ")
    assert "went away" in watch.communicate(timeout=120)[1]
    assert watch.returncode == 1


def test_mistakes_get_plain_messages(server):
    for arguments, words in [
        (["sessions", "--url", f"127.0.0.1:{free_port()}"], "spanweight serve"),
        (["sessions", "--url", "ftp://127.0.0.1"], "--url must"),
        (["weight", "nobody"], "nobody"),
        (["load", "no-such-file"], "Cannot read no-such-file"),
        (["load", "-", "--header", "perhaps"], "--header"),
    ]:
        status, out, errors = run(server.url, *arguments)
        assert (status, out, words in errors) == (1, "", True), errors


def test_the_key_is_sent_as_a_bearer_token():
    with running_server(SPANWEIGHT_API_KEY="open", SPANWEIGHT_READ_ONLY_KEY="look") as locked:
        url, load = locked.url, ("load", "-", "--session", "s")
        assert "needs an API key" in run(url, "sessions")[2]
        assert "refused the API key" in run(url, "sessions", "--api-key", "shut")[2]
        assert run(url, *load, "--api-key", "look", text=TRIANGLE)[0] == 1
        assert run(url, *load, text=TRIANGLE, SPANWEIGHT_API_KEY="open")[0] == 0
        assert json.loads(run(url, "weight", "s", "--json", "--api-key", "look")[1])["weight"] == 5


def test_help_lists_every_way_to_read_a_file(capsys):
    with pytest.raises(SystemExit):
        main(["load", "--help"])
    shown = capsys.readouterr().out
    assert all(f"--{name.replace('_', '-')} " in shown for name in ReadOptions.model_fields)
    assert ",".join(get_args(Duplicates)) in shown


@pytest.mark.parametrize(("file", "name"), [("a/b.csv.gz", "b"), ("地図.csv", "graph")])
def test_a_session_is_named_after_its_file(file, name):
    assert name_after(file) == name


def test_a_warning_stands_out_and_strict_makes_it_a_refusal(load, client):
    text = "a,b,c\n0,-1,2\n-1,0,3\n2,3,0\n"
    status, _, errors = load(text, "--strict")
    assert (status, "strict" in errors) == (1, True)
    assert client.get("/sessions/cli").status_code == 404
    last = load(text)[2].splitlines()[-1]
    assert last.startswith("WARNING: -1 is read as a weight. Pass --no-edge=-1 ")
    client.delete("/sessions/cli")
    status, out, errors = load(text, "--no-edge=-1", "--strict")
    assert (status, out.split()[1], "WARNING" in errors) == (0, "5", False)


def test_critical_forest_export_and_delete(load, server, client, tmp_path):
    load(TRIANGLE + "c,d,4\n")
    client.put("/sessions/cli/edges", json={"u": "d", "v": "\x1b[2J", "w": 5})
    table = [line.split() for line in run(server.url, "critical", "cli")[1].splitlines()]
    assert table[1:4] == [
        ["c", "d", "4", "cuts", "off", "2", "none"],
        ["d", "\\x1b[2J", "5", "cuts", "off", "1", "none"],
        ["b", "a", "2", "costs", "7", "a", "to", "c", "(9)"],
    ]
    printed = json.loads(run(server.url, "critical", "cli", "--limit", 2, "--json")[1])
    assert printed == client.get("/sessions/cli/critical?limit=2").json()
    assert json.loads(run(server.url, "forest", "cli", "--json")[1])["weight"] == 14
    assert run(server.url, "forest", "cli")[1].splitlines()[:2] == [
        "source,target,weight",
        "a,b,2.0",
    ]

    (kept := tmp_path / "edges.csv").write_text("an earlier file")
    status, _, errors = run(server.url, "export", "cli", "-o", kept)
    assert (status, "jsonl" in errors, kept.read_text()) == (1, True, "an earlier file")
    assert run(server.url, "export", "cli", "-o", lines := tmp_path / "edges.jsonl")[0] == 0
    assert lines.read_bytes() == client.get("/sessions/cli/export?format=jsonl").content
    assert set(tmp_path.iterdir()) == {kept, lines}

    assert run(server.url, "delete")[0] == 2
    assert run(server.url, "delete", "cli")[0] == 0
    assert client.get("/sessions/cli").status_code == 404


@pytest.mark.parametrize(
    ("command", "kinds"),
    [
        ("load", [Algorithm, Delimiter, DecimalMark, Format, Literal["true", "false"]]),
        ("export", [ExportFormat]),
        (
            "serve",
            [field.annotation for name, field in Settings.model_fields.items() if "log_" in name],
        ),
    ],
)
def test_the_help_lists_each_options_values(capsys, command, kinds):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    shown = capsys.readouterr().out
    assert [kind for kind in kinds if "{" + ",".join(get_args(kind)) not in shown] == []


def test_create_takes_every_setting_and_has_the_apis_defaults(server, client, capsys):
    with pytest.raises(SystemExit):
        main(["create", "--help"])
    shown = capsys.readouterr().out
    assert all(
        f"--{n.replace('_', '-')} " in shown for n in {*SessionConfig.model_fields} - {"name"}
    )
    expected = client.post("/sessions", json={"name": "made"}).json()
    client.delete("/sessions/made")
    assert json.loads(run(server.url, "create", "made", "--json")[1]) == expected
    client.put("/sessions/made/edges", json={"u": 1, "v": 2, "w": 3})
    flags = "--algorithm randomized --W 9 --w-min 0.5 --seed 7 --vertex-count 5 --copy-of made"
    assert run(server.url, "create", "copy", *flags.split())[:2] == (0, "")
    view = client.get("/sessions/copy").json()
    assert [view[k] for k in ("W", "w_min", "seed", "vertex_count", "weight")] == [9, 0.5, 7, 5, 3]
    status, _, errors = run(server.url, "create", "bad", "--epsilon", 2)
    assert (status, "epsilon" in errors) == (1, True)
    for name in ("made", "copy"):
        client.delete(f"/sessions/{name}")


def test_the_commands_that_a_refused_range_gives_do_mend_it(load, server, client, tmp_path):
    load(TRIANGLE, "--epsilon", 0.2)
    (file := tmp_path / "week 2.csv").write_text("c,d,1,50\nd,e,1,-2\n")
    errors = run(server.url, "load", file, "--session", "cli", "--w", 4)[2]
    for command in errors.rpartition("any weights: ")[2].split(" && "):
        assert run(server.url, *shlex.split(command)[1:])[0] == 0
    view = client.get("/sessions/cli-2").json()
    assert (view["weight"], view["epsilon"]) == (53, 0.2)
    client.delete("/sessions/cli-2")


CONTACTS = "t,i,j\n10,a,b\n20,b,c\n30,a,c\n"


def test_timeline_writes_what_the_route_gives(server, client, tmp_path):
    flags = "--window", 15, "--step", 2.5
    expected = client.post("/timeline?window=15&step=2.5&output=csv", content=CONTACTS).text
    assert run(server.url, "timeline", "-", *flags, text=CONTACTS)[:2] == (0, expected)
    assert (
        run(server.url, "timeline", "-", *flags, "-o", tmp_path / "t.csv", text=CONTACTS)[1] == ""
    )
    assert (tmp_path / "t.csv").read_text() == expected
    assert json.loads(run(server.url, "timeline", "-", "--json", text=CONTACTS)[1])["edges"] == [
        1,
        2,
        3,
    ]
    status, _, errors = run(server.url, "timeline", "-", "--step", "often", text=CONTACTS)
    assert (status, "such as 500ms" in errors) == (1, True)


def test_on_a_terminal_timeline_draws_the_curve(server):
    ours, theirs = pty.openpty()
    command = [sys.executable, "-m", "app", "timeline", "examples/contacts.csv", "--window", "2h"]
    environment = clean_environment(
        SPANWEIGHT_URL=server.url, PYTHONIOENCODING="utf-8", COLUMNS="70"
    )
    with subprocess.Popen(command, cwd=ROOT, env=environment, stdout=theirs, stderr=theirs):
        os.close(theirs)
        shown = b""
        with suppress(OSError), open(ours, "rb", 0) as screen:
            while piece := screen.read(4096):
                shown += piece
    drawing = [line for line in shown.decode().splitlines() if "█" in line]
    assert (len(drawing), max(map(len, drawing)) <= 70) == (14, True)
    assert "2026-03-02 08:" in shown.decode()


@pytest.mark.parametrize(
    "lines",
    [
        ["time,from,to,km\n", "10,a,b,4\n", "20,b,", "c,5\n", "# a remark\n", "1,x,y,1\n26,a,c,6"],
        [
            f"{line}\n"
            for line in ('{"t":10,"u":"a","v":"b","w":4}', '{"w":5,"u":"b","v":"c","t":20}')
        ]
        + ['{"t":1,"u":"x","v":"y","w":1}\n{"t":26,"u":"a","v":"c","w":6}\n'],
    ],
    ids=["csv", "jsonl"],
)
def test_stream_sends_lines_as_they_arrive(server, new_session, lines):
    session, weights = new_session(window=15), []
    with start(server.url, "stream", session.name, "--json") as stream:
        for line in lines[:-1]:
            print(line, end="", file=stream.stdin, flush=True)
            if line.endswith("\n") and any(map(str.isdigit, line)):
                weights.append(json.loads(stream.stdout.readline())["weight"])
        _, errors = stream.communicate(lines[-1], timeout=120)
    assert (stream.returncode, weights, session.get("/weight").json()["weight"]) == (0, [4, 9], 11)
    assert "1 event came too late" in errors


def test_stream_replaces_weights_and_says_how_far_it_got(server, session):
    with start(server.url, "stream", session.name) as stream:
        for line, weight in (("a b 2\nb c 1\n", 3), ("a b 7\n", 8)):
            print(line, end="", file=stream.stdin, flush=True)
            assert stream.stdout.readline().startswith(f"weight {weight} ")
        _, errors = stream.communicate("c d 1\nd e heavy\n", timeout=120)
    assert (stream.returncode, "Line 5: " in errors, "first 3 lines" in errors) == (1, True, True)
    assert session.get("/weight").json()["weight"] == 8


def test_vertices_are_loaded_and_listed(server, new_session, tmp_path):
    name = new_session().name
    (file := tmp_path / "sites.csv").write_text("x,site\n1.5,=a\n")
    status, out, errors = run(server.url, "vertices", name, file, "--id", "site")
    assert (status, out) == (0, "weight 0 (exact), 1 vertex, 0 edges, version 1\n")
    assert "Loaded 1 vertex." in errors
    assert run(server.url, "vertices", "-", "--session", name, text="id,x\nb,2\n")[0] == 0
    assert run(server.url, "vertices", name)[1] == "id,degree,x\n'=a,0,1.5\nb,0,2\n"
    listed = json.loads(run(server.url, "vertices", name, "--json")[1])
    assert listed["vertices"][0] == {"id": "=a", "degree": 0, "attributes": {"x": 1.5}}


def test_watch_names_each_change_and_outlasts_a_restart(tmp_path):
    port, flags = free_port(), ("--store", tmp_path / "s.db")
    with running_server(*flags, port=port) as server, server.client("/sessions/s") as session:
        assert run(server.url, "create", "s", "--track-changes")[0] == 0
        session.post("/import", content=TRIANGLE)
        watch = start(server.url, "watch", "s", "--changes", "--count", 8)
        lines = [watch.stdout.readline()]
        for u, v in ("ab", "ac"):
            session.delete("/edges", params={"u": u, "v": v})
        for u, v, w in (("a", "b", 1), ("a", "b", 4), ("a", "\x1b", 1)):
            session.put("/edges", json={"u": u, "v": v, "w": w})
        session.delete("/vertices", params={"id": "\x1b"})
        lines += [watch.stdout.readline() for _ in range(6)]
    with running_server(*flags, port=port):
        lines.append(watch.communicate(timeout=60)[0])
    assert "".join(lines).splitlines() == [
        "version 1: start: 2 forest edges; weight 5, 1 component",
        "version 2: swap: a to b (2) left, a to c (9) entered; weight 12, 1 component",
        "version 3: split: a to c (9) left; weight 3, 2 components",
        "version 4: join: a to b (1) entered; weight 4, 1 component",
        "version 5: reweight: a to b (4) reweighted; weight 7, 1 component",
        "version 6: growth: a to \\x1b (1) entered, 1 vertex came; weight 8, 1 component",
        "version 7: loss: a to \\x1b (1) left, 1 vertex went; weight 7, 1 component",
        "version 7: reset: 2 forest edges; weight 7, 1 component",
    ]


def test_clusters_and_what_a_load_did_to_them(server, client, load, tmp_path):
    reply = json.loads(load("a,b,1\nb,=c,4\n=c,d,9\n", "--levels", "2,5", "--json")[1])
    assert reply["cluster_events"] == client.get("/sessions/cli/clusters/log").json()["events"]
    assert "cluster 2 grew to 3 members" in load("b,d,2\n")[2]
    assert "luster" not in load("b,d,2\n")[2]

    def clusters(*flags):
        return run(server.url, "clusters", "cli", *flags)

    found = [json.loads(line) for line in clusters("--level", 2, "--json")[1].splitlines()]
    assert [(one["name"], len(one["members"])) for one in found] == [(2, 3), (1, 1)]
    assert sorted(clusters("--threshold", 3, "--csv")[1].split())[:2] == ["'=c,2,2", "a,1,1"]
    assert "No vertex has the attribute 'ward'" in clusters("--attributes", "ward")[2]
    assert run(server.url, "forest", "cli", "-o", tree := tmp_path / "tree.nwk")[0] == 0
    assert tree.read_text() == client.get("/sessions/cli/forest?format=newick").text


def test_strict_stays_a_flag_and_all_refuses_more(load, server, client, tmp_path):
    (file := tmp_path / "closed.csv").write_text(text := "source,target,km\na,b,-1\nb,c,2\nc,d,3\n")
    status, _, errors = load(text, "--strict=all")
    assert (status, "strict=all" in errors) == (1, True)
    status, out, errors = run(server.url, "load", "--strict", file, "--session", "cli")
    assert (status, out.split()[1], "WARNING: -1 is read" in errors) == (0, "4", True)


def test_a_dry_run_into_a_new_session_leaves_none(load, server, client):
    before = client.get("/sessions").json()
    status, out, errors = load(TRIANGLE, "--levels", 2, "--dry-run")
    assert (status, out) == (0, "weight 5 (exact), 3 vertices, 3 edges, version 1\n")
    for words in ("Would create the session cli", "is new, with 2 members", "nothing has changed"):
        assert words in errors
    assert load(TRIANGLE, "--W", 3, "--dry-run")[0] == 1
    assert run(server.url, "load", "-", "--session", "a b", "--dry-run", text=TRIANGLE)[0] == 1
    assert client.get("/sessions").json() == before


def test_a_correction_is_tried_and_then_made(load, client):
    load(TRIANGLE, "--levels", 4)
    fix, flags = "from,to,km\na,b,40\nb,c,4\n", ("--replace", "--drop-above", 15)
    assert "--replace" in load(fix, "--dry-run")[2].partition("WARNING:")[2]
    _, out, errors = load(fix, *flags, "--dry-run")
    assert "1 edge of the session reweighted, 1 edge of the session dropped" in errors
    assert "cluster 2 split from 1, with 1 member" in errors
    tried = json.loads(load(fix, *flags, "--dry-run", "--json")[1])
    assert client.get("/sessions/cli/weight").json()["version"] == 1
    assert tried == json.loads(load(fix, *flags, "--json")[1]) | {"dry_run": True}
    assert out == "weight 13 (exact), 3 vertices, 2 edges, version 2\n"


def test_vertices_are_deleted_all_or_none(load, server, client):
    def vertices(*arguments, text=""):
        return run(server.url, "vertices", "cli", *arguments, text=text)

    load("from,to,km\na,b,1\nb,c,1\nc,d,1\nd,7,1\n", "--levels", 4)
    status, _, errors = vertices("--delete", "b", "nobody")
    assert (status, '"nobody"' in errors, "Nothing was deleted" in errors) == (1, True, True)
    _, tried, errors = vertices("--delete", "b", 7, "--dry-run")
    assert "Would delete 2 vertices and 3 edges" in errors
    assert "Would load 1 vertex" in vertices("-", "--dry-run", text="id,ward\nz,1\n")[2]
    assert (vertices("--dry-run")[0], vertices("-", "--delete", "b")[0]) == (1, 1)
    assert client.get("/sessions/cli/weight").json()["version"] == 1
    _, out, errors = vertices("--delete", "b", 7)
    assert out == tried == "weight 1 (exact), 3 vertices, 1 edge, version 2\n"
    assert "cluster 1 shrank to 2 members\n  cluster 2 split from 1, with 1 member" in errors


def test_each_command_says_how_it_read_the_file(server, new_session):
    def line(*arguments, text):
        errors = run(server.url, *arguments, text=text)[2]
        return [line for line in errors.splitlines() if line.startswith("Read as a")]

    name = new_session(algorithm="exact").name
    text = "a,b,km,day,hour\nx,y,2,2024-01-01,09:00\nx,,3,2024-01-01,10:00\n"
    text += "y,z,1,2024-01-02,09:00:30\n"
    flags = "--u", "a", "--v", "b", "--t", "day,hour", "--no-edge", "empty"
    assert line("timeline", "-", *flags, text=text) == [
        "Read as a table: ends from 'a' and 'b', weights from 'km', times from 'day' + 'hour' "
        "(2024-01-01 09:00 to 2024-01-02 09:00:30 UTC, in s), 1 row left out."
    ]
    assert line("load", "-", "--session", name, text="1 2\n2 3\n3 3\n") == [
        "Read as a table: ends from column 1 and column 2, no weights, 1 row left out."
    ]
    assert line("vertices", name, "-", text="id,x\n1,5\n") == [
        "Read as a table: ids from 'id', no rows left out."
    ]


def test_stream_keeps_joining_columns(server, session):
    with start(
        server.url, "stream", session.name, "--u", "1,2", "--v", "1,3", "--w", "4"
    ) as stream:
        for line, weight in (("x a b 2\n", 2), ("y a b 7\n", 9)):
            print(line, end="", file=stream.stdin, flush=True)
            assert stream.stdout.readline().startswith(f"weight {weight} ")
        stream.communicate(timeout=120)
    assert session.get("/weight").json()["vertices"] == 4
