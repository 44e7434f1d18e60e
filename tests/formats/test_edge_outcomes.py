"""What is said of edges that read well enough, and are likely to be misread."""

import itertools
import json

import numpy as np
import pandas as pd
import pytest

from app.errors import AmbiguousFile, InvalidFile
from app.formats import ReadOptions, read_file
from tests.formats.reading import links, parse, rows
from tests.formats.test_picks import saved


def codes(text, **options):
    return [warning.code for warning in parse(text, **options).read_as.warning_details]


def events(text, combine="last", **options):
    return read_file(text.encode(), ReadOptions(**options).for_events(combine, True))


@pytest.mark.parametrize("signs", ["\t  ", " \t "])
def test_tabs_and_spaces_between_numbers_both_separate(signs):
    table = [(1, 2, 5), (1, 2, 6), (1, 3, 4), (2, 3, 2), (3, 4, 7)]
    layout = "{}" + "{}".join(signs) + "{}\n"
    text = "".join(layout.format(*row, 1_100_000_001 + 7 * i) for i, row in enumerate(table))
    assert (rows(text), codes(text)) == (table, [])
    assert len(events(text).edges.t) == 5
    assert " " in "".join(map(str, rows(text, delimiter="tab")[0][:2]))


@pytest.mark.parametrize(
    "text",
    [
        "20\t1 2 NUR PAT\n40\t1 3 NUR MED\n60\t2 3 PAT MED\n60\t1 2 NUR PAT\n",
        "1\t2 3 4\n1\t5 3\n3\t1 2\n",
        "a,b 1\nb,c 2\na,d 1\n",
    ],
)
def test_labels_that_hold_another_delimiter_earn_a_warning(text):
    assert codes(text, strict=True) == ["delimiter"]


def test_a_row_of_numbers_is_not_taken_for_a_header():
    with pytest.raises(AmbiguousFile, match="splits at tabs and at spaces"):
        parse("1 2 5\t1100000001\n1 3 4\t1100000008\n")


@pytest.mark.parametrize("options", [{}, {"t": 1}, {"t": 1, "u": 2, "v": 3}])
def test_a_refusal_for_want_of_columns_names_the_spaces(options):
    with pytest.raises(InvalidFile, match="delimiter=whitespace"):
        events("20\t1 2\n40\t1 3\n60\t2 3\n60\t1 2\n", **options)


@pytest.mark.parametrize(
    "text",
    [
        "0 0\t0 1\t1\n0 1\t1 1\t2\n",
        '"1 2"\t"3 4"\t1\n"1 3"\t"3 5"\t1\n',
        "User 1\tItem 2\t5\nUser 2\tItem 1\t4\n",
        "Bern\tBern Nord\t5\nThun\tThun West\t4\n",
        "source\ttarget\n1 2\t3 4\n1 3\t3 5\n",
        "gene1,gene2,1\ngene3,gene4,2\n",
        "source,sink,1\nsource,a,2\n",
        "person,group_id,weight\nann,1,5\nbo,1,4\ncy,2,3\n",
        "1 2 1\n2 3 -1\n3 1 -1\n3 4 1\n",
        "source,target,weight,change\na,b,1,up\nb,c,2,down\n",
        "source,target,weight,action\na,b,1,follow\nb,c,2,like\n",
        "source,target,weight,deleted\na,b,1,false\nb,c,2,false\n",
    ],
)
def test_a_clean_file_earns_no_warning(text):
    assert codes(text) == []


@pytest.mark.parametrize(
    "text",
    [
        "protein1,protein2,2020\na,b,1\nb,c,2\n",
        "name,team,2020\na,1,1\na,2,2\nc,1,2\n",
        "a,b\nb,c\nsource,target\nc,d\n",
    ],
)
def test_a_header_that_became_an_edge_earns_a_warning(text):
    assert (codes(text, strict=True), codes(text, header=False)) == (["header"], [])


@pytest.mark.parametrize("corner", ["", "#query", "dists"])
@pytest.mark.parametrize("prefix", ["s", ""])
@pytest.mark.parametrize("shared", [False, True])
def test_a_rectangle_of_any_shape_is_read_or_its_parameter_is_named(corner, prefix, shared):
    rng = np.random.default_rng(1)
    for height, width in itertools.product(range(1, 5), repeat=2):
        count = max(height, width) if shared else height + width
        labels = [f"{prefix}{100 + 7 * i}" for i in range(count)]
        side, top = labels[-height:], labels[-width:] if shared else labels[:width]
        between = rng.integers(1, 40, (count, count))
        between = pd.DataFrame(
            (between + between.T) * (1 - np.eye(count, dtype=int)), labels, labels
        )
        text = between.loc[side, top].rename_axis(corner).to_csv(sep="\t")
        expected = {frozenset((u, v)): between[u][v] for u in side for v in top if u != v}
        if not expected:
            continue
        assert links(text, format="matrix", header=True, comments=False) == expected, text
        if links(text, format="matrix") != expected:
            assert not prefix, text
            assert codes(text, format="matrix"), text
        if prefix:  # with numbers for labels, a narrow one is just a list of edges
            try:
                is_right, said = links(text) == expected, " ".join(parse(text).read_as.warnings)
            except (InvalidFile, AmbiguousFile) as refusal:
                is_right, said = False, refusal.detail
            assert is_right or "format=matrix" in said or "comments=" in said, (text, said)


def test_a_rectangle_without_labels_on_top_earns_a_warning():
    assert codes("q1\t0.02\t0.3\t0.5\nq2\t0.04\t0.1\t0.6\n", format="matrix") == ["header"]


def test_a_comment_above_a_square_stays_a_comment():
    assert links("# x,y\n0,2\n2,0\n", format="matrix") == {frozenset("01"): 2}


@pytest.mark.parametrize(
    ("adds", "removes"),
    [("+1", "-1"), ("+", "-"), ("up", "down"), ("add", "REMOVE_EDGE"), ("ADD", "DROP")],
)
@pytest.mark.parametrize("combine", ["last", "count"])
def test_rows_that_mark_removals_earn_a_warning(adds, removes, combine):
    lines = [f"{i},{i + 1},{adds},{i}\n" for i in range(300)] + [f"8,7,{removes},400\n"]
    read_as = events("source,target,op,time\n" + "".join(lines), combine).read_as
    (warning,) = [one.detail for one in read_as.warning_details if one.code == "removals"]
    assert removes in warning


def test_a_column_that_flags_deleted_rows_earns_a_warning():
    assert codes("source,target,weight,is_deleted\na,b,1,0\nb,c,2,1\n") == ["removals"]


def test_signs_that_repeat_are_no_removals():
    rng = np.random.default_rng(2)
    lines = (
        f"{rng.integers(5)} {rng.integers(5)} {rng.choice([1, 1, 1, -1])}\n" for _ in range(500)
    )
    assert codes("".join(lines)) == []


@pytest.mark.parametrize(
    ("name", "objective", "query", "is_doubted"),
    [
        ("match_probability", "min", {}, True),
        ("cosineSimilarity", "min", {"strict": True}, True),
        ("similarity", "max", {}, False),
        ("similarity", "min", {"weighted": True}, False),
        ("jaccard_distance", "min", {}, False),
        ("failure_probability", "min", {}, False),
    ],
)
def test_a_similarity_is_doubted_under_min(new_session, name, objective, query, is_doubted):
    session = new_session(algorithm="exact", objective=objective)
    text = f"source,target,{name}\na,b,0.9\n"
    reply = session.post("/import", content=text, params={"w": name} | query).json()
    found = [one["code"] for one in reply["read_as"].get("warning_details", ())]
    assert found == ["objective"] * is_doubted


@pytest.mark.parametrize("format", ["csv", "jsonl", "parquet"])
def test_rows_with_an_empty_end_are_skipped_and_counted(format):
    table = [
        ("a", "b", 1, 10),
        ("lone", None, 2, None),
        (None, "c", 3, 30),
        ("b", "c", 4, 40),
    ] * 200
    frame = pd.DataFrame(table, columns=["source", "target", "weight", "time"], dtype=object)
    data = saved(frame, format)
    data = data if isinstance(data, bytes) else data.encode()
    with pytest.raises(InvalidFile, match="no_edge=empty"):
        parse(data)
    parsed = read_file(data, ReadOptions(no_edge="empty").with_vertices())
    assert rows(data, no_edge="empty") == [("a", "b", 1), ("b", "c", 4)] * 200
    assert (parsed.read_as.rows_left_out, parsed.read_as.warnings) == (400, [])
    assert "lone" in [label for some in parsed.vertices for label in some.labels.unpacked()]
    timed = read_file(data, ReadOptions(no_edge="empty").for_events("last", True))
    assert timed.edges.t.tolist() == [10, 40] * 200


def test_a_later_fault_keeps_its_line_once_rows_are_skipped():
    with pytest.raises(InvalidFile, match="Line 4"):
        parse("source,target,weight\na,,1\na,b,1\nb,c,x\n", no_edge="empty")


def test_every_row_may_be_skipped():
    assert rows(json.dumps([{"source": "a", "target": ""}]), no_edge="empty") == []


@pytest.mark.parametrize("cell", ["#DIV/0!", "inf", "5,5"])
def test_one_odd_cell_does_not_hide_a_narrow_rectangle(cell):
    text = f"dists;N1\nS1;{cell}\nS2;4\nS3;6\nN1;0,00\n"
    read_as = parse(text).read_as
    assert read_as.format == "matrix" or codes(text) == ["matrix_or_list"]


def test_numbers_that_only_resemble_a_rectangle_are_none():
    assert parse("a,1,2\n2,1,0\n").read_as.format == "edge_list"
    with pytest.raises(InvalidFile, match="must be square"):
        parse("# a,b,c,d\n0,1,2,5\n1,0,3,6\n", format="matrix")
