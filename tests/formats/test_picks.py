"""Picks of several columns, joined by commas."""

import io
import json

import pandas as pd
import pytest

from app.errors import InvalidFile
from app.formats import ReadOptions, read_file
from tests.formats.reading import parse, rows

RECORDS = pd.DataFrame(
    {"cost": [0.5, 2], "set_l": ["a", "a"], "set_r": ["b", "b"], "id_l": [1, 2], "id_r": [2, 2]}
)
EDGES = [("a:1", "b:2", 0.5), ("a:2", "b:2", 2)]


def saved(frame, format):
    if format == "jsonl":
        return "".join(json.dumps(row) + "\n" for row in frame.to_dict("records"))
    getattr(frame, f"to_{format}")(file := io.BytesIO(), index=False)
    return file.getvalue()


@pytest.mark.parametrize("format", ["csv", "jsonl", "parquet", "excel"])
def test_an_end_is_joined_in_any_format(format):
    data = saved(pd.concat([RECORDS] * 300), format)
    assert rows(data, u="set_l,id_l", v="set_r, id_r", w="cost") == EDGES * 300


def test_the_reply_names_every_part_and_the_weight_is_still_found():
    read_as = parse(saved(RECORDS, "csv"), u="set_l,id_l", v="3,5").read_as
    assert read_as.u.model_dump() == {
        "position": 2,
        "name": "set_l",
        "parts": [{"position": 2, "name": "set_l"}, {"position": 4, "name": "id_l"}],
    }
    assert read_as.w.model_dump() == {"position": 1, "name": "cost"}
    assert (read_as.notes, read_as.warnings) == ([], [])


def test_positions_need_no_header_and_ends_may_share_a_column():
    assert rows("x,1,2,5\nx,2,3,6\n", u="1,2", v="1,3", w=4) == [
        ("x:1", "x:2", 5),
        ("x:2", "x:3", 6),
    ]


@pytest.mark.parametrize("name", ["a,b", "2,3"])
def test_a_column_whose_name_has_a_comma_wins(name):
    assert rows(f'"{name}",a,b,w\nx,y,z,1\n', u=name, v="3", w="4") == [("x", "z", 1)]


def test_different_parts_never_make_one_label():
    text = "a,b,c\nx:y,z,k\nx,y:z,k\nx\\,:z,k\nx:,z,k\nx\\:,z,k\n"
    assert len({u for u, _, _ in rows(text, u="a,b", v="c")}) == 5


def test_a_time_is_joined():
    data = b"source,target,time,date\na,b,09:00,1970-01-02\n"
    parsed = read_file(data, ReadOptions(t="date,time").for_events("last", True))
    assert parsed.edges.t.tolist() == [(24 + 9) * 3600]


def test_joined_columns_lose_the_rows_that_lack_an_end():
    data = b"set,a,b,date,time\nx,1,,,\nx,1,2,1970-01-02,09:00\n"
    options = ReadOptions(u="set,a", v="set,b", t="date,time", no_edge="empty")
    edges = read_file(data, options.for_events("last", True)).edges
    assert (edges.ends(0), edges.t.tolist()) == (("x:1", "x:2"), [(24 + 9) * 3600])


def test_a_long_table_of_numbers_is_joined_to_its_end():
    text = "a,b,c,w\n" + "".join(f"{i % 2},{i},{i + 1},1\n" for i in range(30_000))
    assert rows(text, u="a,b", v="a,c")[-1] == ("1:29999", "1:30000", 1)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"u": "a,nope", "v": "c"}, "no column is called 'nope'"),
        ({"u": "a,a", "v": "c"}, "picks a column twice"),
        ({"u": "a,b", "v": "b,a"}, "is picked twice"),
        ({"u": "a,b,c"}, "leave no column for an end"),
        ({"u": "a,b", "v": "c"}, "Line 3: a vertex is empty"),
        ({"w": "a,b"}, "no column is called 'a,b'"),
    ],
)
def test_a_bad_pick_is_refused(options, cause):
    with pytest.raises(InvalidFile, match=cause):
        parse("a,b,c\nx,1,y\nx,,y\n", **options)
