"""Ordinary files give the same edges as their clean twin."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from app.edge_list import Label
from app.errors import SpanweightError
from app.formats import ReadOptions, read_file
from app.formats.decode import cells
from app.runtime import two_cores
from tests.formats.reading import parse, rows

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize(
    "text",
    [
        "a,b,1.5\nb,c,2\n",
        "a,b,1.5\r\nb,c,2",
        "a,b,1.5\rb,c,2\r",
        "a b 1.5\nb c 2\n",
        "  a   b 1.5 \nb \t c 2\t\n",
        "a\tb\t1.5\nb\tc\t2\n",
        "a\t\tb\t1.5\nb\tc\t2\n",
        "a,\tb,\t+1.5\n b , c\u00a0, .2e1\n",
        "\ufeffsource,target,weight\na,b,1.5\nb,c,2\n",
        "Cost,To,From\n1.5,b,a\n2,c,b\n",
        "city1,city2,Distance (km)\na,b,1.5\nb,c,2\n",
        "id,Source,Target,count,Weight\n0,a,b,9,1.5\n1,b,c,9,2\n",
        '"u","v","w"\n"a","b","1.5"\n"b","c"," 2"\n',
        '"a" , "b", 1.5\nb, "c" ,2\n',
        '"a"  "b" 1.5\n b "c" 2\n',
        "# roads, 2020\n\na,b,1.5\n,,\n% more\nb,c,2\n \n",
        "a;b;1,5\nb;c;2\n",
        "a\tb\t1,5\nb\tc\t2\n",
        "a|b|1.5\nb|c|2\n",
        'a,b,"1,5"\nb,c,2\n',
        "sep=;\na;b;1.5\nb;c;2\n",
        "Our road network\nfrom to cost\na b 1.5\nb c 2\n",
        "Roads,,\n,,\ncity1,city2,km\na,b,1.5\nb,c,2\n",
        "3 2\na b 1.5\nb c 2\n",
        "3\na b 1.5\nb c 2\n",
        "a b {'weight': 1.5}\nb c {'weight': 2}\n",
        ",C,B,A,\na,0,1.5,0,\nb,2,0,1.5,\nc,0,2,0,\n",
        '[["a", "b", 1.5], ["b", "c", {"weight": 2}]]',
        '{"links": [{"from": "a", "to": "b", "km": 1.5}, {"from": "b", "to": "c", "km": 2}]}',
        '<graphml><key id="k" attr.name="cost"><default>2</default></key><graph><edge source="a" '
        'target="b"><data key="k">1.5</data></edge><edge source="b" target="c"/></graph></graphml>',
        "a,b,1.5,,\nb,c,2,,\n",
        "0,1,2\na,b,1.5\nb,c,2\n",
        "# weight,source,target,\n1.5,a,b,\n2,b,c,\n",
        "0,a,b,1.5\n1,b,c,2\n",
        '"from" "to" "weight"\n"7" "a" "b" 1.5\n"3" "b" "c" 2\n',
        '"";"from";"to";"weight"\n"1";"a";"b";1,5\n"2";"b";"c";2\n',
        "# weight source target\n1.5,a,b\n2,b,c\n",
        "% sym posweighted\na b 1.5 1700000000\nb c 2 1700000001\n",
        ":START_ID(Town),:END_ID(Town),cost:double\na,b,1.5\nb,c,2\n",
        'a.name, b.name, r.cost\n"a", "b", 1.5\n"b", "c", 2\n',
        '[["from", "to", "km"], ["a", "b", 1.5], ["b", "c", 2]]',
        '[{"data": {"id": "a"}}, {"data": {"source": "a", "target": "b", "weight": 1.5}},'
        '{"group": "edges", "data": {"source": "b", "target": "c", "weight": 2}}]',
        '{"graph": {"edges": [{"source": "a", "target": "b", "metadata": {"weight": 1.5}},'
        '{"source": {"id": "b"}, "target": {"id": "c"}, "metadata": {"weight": 2}}]}}',
        '[{"a": {"identity": "a"}, "r": {"start": "a", "end": "b", "properties": {"cost": 1.5}}},'
        '{"r": {"start": "b", "end": "c", "properties": {"cost": 2}}}]',
        "trip,from_stop,to_stop,minutes\nx,a,b,1.5\ny,b,c,2\n",
        '{"a": {"b": 1.5}, "b": {"a": 1.5, "c": 2}}',
        '{"a": {"b": 1.5}, "b": {"a": 1.5, "c": 2}, "c": {"b": 2}}',
        '{"a": [["b", 1.5]], "b": [["c", 2]]}',
        "*Vertices 3\n1 a\n2 b\n3 c\n*Matrix\n0 1.5 0\n1.5 0 2\n0 2 0\n",
    ],
)
def test_twins(text: str) -> None:
    assert rows(text) == [("a", "b", 1.5), ("b", "c", 2.0)]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("*Vertices 3 1\n*Matrix\n1.5 2\n", [(1, 2, 1.5), (1, 3, 2)]),
        ("*Vertices 3\n1 a\n2 a\n3 b\n*Arcslist\n1 2 3\n", [(1, 2, 1), (1, 3, 1)]),
        ("*Vertices 3\n*Edges\n1 2 c Red\n2 3 5\n", [(1, 2, 1), (2, 3, 5)]),
        ("3 2 11 2\n9 9 2 5\n9 9 1 5 3 6\n9 9 2 6\n", [(1, 2, 5), (2, 3, 6)]),
        ("# Exported today\n% BIP unweighted\n1 1\n", [("left:1", "right:1", 1)]),
        (
            '<gexf><graph><edge source="a" target="b"/><edge source="b" target="c" weight="5"/>'
            "</graph></gexf>",
            [("a", "b", 1), ("b", "c", 5)],
        ),
        (
            'graph [ node [ id 1 label "a" ] node [ id 2 label "a" ] edge [ source 1 target 2 ] ]',
            [(1, 2, 1)],
        ),
    ],
)
def test_what_a_format_itself_lays_down(text, expected):
    assert rows(text) == expected


@pytest.mark.parametrize("text", ["1 2\n2 3\n", "from,to\n1,2\n2,3\n", "# From\tTo\n1\t2\n2\t3\n"])
def test_two_columns_weigh_one_and_say_so(text: str) -> None:
    assert rows(text) == [(1, 2, 1.0), (2, 3, 1.0)]
    read_as = parse(text).read_as
    assert read_as.w is None
    assert "every weight is 1" in read_as.notes[0]


@pytest.mark.parametrize("other", [5, 10**12, "x"])
@pytest.mark.parametrize(
    "label",
    [0, -7, 2**53 - 1, str(2**53), str(-(2**53)), "1" * 22, "007", "-0", "+7", "7.0", "NA", "٧"],
)
def test_labels_survive(label: Label, other: Label) -> None:
    assert rows(f"{label},7,1\n7,{other},2\n") == [(label, 7, 1.0), (7, other, 2.0)]


@pytest.mark.parametrize("label", ["1.0", "1E+00", "1,000", "１", "NaN", "n/a", "-"])
def test_labels_that_a_spreadsheet_may_have_mangled_are_noted(label: str) -> None:
    (note,) = parse(f'u,v,w\n5,2,3\n2,"{label}",4\n').read_as.notes
    assert repr(label) in note


def test_quotes_keep_what_is_inside() -> None:
    text = '"Zürich, CH"," a ""b"" ",1\nNew York,5" disk,2\n'
    assert rows(text) == [("Zürich, CH", ' a "b" ', 1.0), ("New York", '5" disk', 2.0)]


def test_loops_duplicates_and_negative_weights_stay() -> None:
    assert rows("1,1,0\n1,2,-3\n2,1,4\n") == [(1, 1, 0.0), (1, 2, -3.0), (2, 1, 4.0)]


def test_a_header_alone_is_an_empty_graph() -> None:
    assert rows("u,v,w\n") == []


def test_columns_by_name_or_position() -> None:
    text = "p,q,r,s\n1,2,3,4\n"
    assert rows(text, u="S", v="1", w=3) == [(4, 1, 3.0)]
    assert rows("1,2,3,4\n", w="3") == [(1, 2, 3.0)]
    assert parse(text, u="s", v="p", w="r").read_as.model_dump() == {
        "format": "edge_list",
        "delimiter": "comma",
        "header": True,
        "u": {"position": 4, "name": "s"},
        "v": {"position": 1, "name": "p"},
        "w": {"position": 3, "name": "r"},
        "notes": ["Columns not used: 2."],
        "warnings": [],
    }


def test_line_of_counts_every_line() -> None:
    parsed = parse("title\n# note\r\nu,v,w\r\r1,2,3\n\n2,3,4", skip=1)
    assert [parsed.line_of(row) for row in (-1, 0, 1, 2)] == [None, 5, 7, None]


@pytest.mark.parametrize("form", ["{}", "n{}", '"n{}"'])
def test_a_file_of_many_blocks(form: str) -> None:
    ends = np.random.default_rng(1).integers(0, 50_000, (80_000, 2)).tolist()
    text = "".join(f"{form.format(u)},{form.format(v)},{u / 7}\n" for u, v in ends)
    name = form.strip('"').format
    assert [(str(u), str(v), w) for u, v, w in rows(text)] == [
        (name(u), name(v), u / 7) for u, v in ends
    ]


def test_arrow_is_not_imported_at_start_up() -> None:
    code = "import sys, app.formats; sys.exit('pyarrow' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], cwd=ROOT, check=True)


def test_the_manual_names_every_option() -> None:
    manual = (ROOT / "docs" / "files.md").read_text(encoding="utf-8")
    assert [name for name in ReadOptions.model_fields if f"`{name}`" not in manual] == []


@pytest.mark.parametrize("row", ["{},{},2.5", '"a {}";"b;{}";2,5', "{}\t0{}\t2.5"])
def test_a_file_read_on_two_cores_is_the_same(row, monkeypatch):
    def outcome(text):
        try:
            edges = read_file(text.encode(), ReadOptions()).edges
        except SpanweightError as error:
            return error.detail
        return [(*edges.ends(index), edges.w[index]) for index in range(len(edges))]

    whole = "".join(row.format(x, x + 1) + "\n" for x in range(301))
    texts = [whole, whole + "1,2,3,4\n", whole + "\x01"]
    expected = [*map(outcome, texts)]
    for module in (two_cores, cells):
        monkeypatch.setattr(module, "WORTH_A_THREAD", 2)
    assert [*map(outcome, texts)] == expected
    assert len(expected[0]) == 301


def test_one_row_needs_no_line_break():
    assert rows('"a b c d e f g" x 3') == [("a b c d e f g", "x", 3)]
    assert rows("a b " + str(dict.fromkeys("pqrstuv", "x") | {"weight": 3})) == [("a", "b", 3)]
