"""Finding the column of times, and reading it."""

import json
from datetime import UTC, datetime

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from app.errors import AmbiguousFile, InvalidFile
from app.formats import ReadOptions, preview_file, read_file
from tests.formats.reading import parse, rows
from tests.formats.writers import saved

NOON = datetime(2021, 3, 14, 12, tzinfo=UTC).timestamp()
TIMES = [NOON, NOON + 61, NOON + 86_400]
EVENTS = [(1, 2, 5.0, TIMES[0]), (2, 3, 6.0, TIMES[1]), (1, 3, 7.0, TIMES[2])]
FRAME = pd.DataFrame(EVENTS, columns=["source", "target", "weight", "time"])
DATED = FRAME.assign(time=pd.to_datetime(FRAME.time, unit="s"))
GRAPH = nx.from_pandas_edgelist(FRAME, edge_attr=True)


def read(data, **options):
    raw = data.encode() if isinstance(data, str) else data
    return read_file(raw, ReadOptions(**options).for_events("last", True))


def events(data, **options):
    edges = read(data, **options).edges
    return [(*edges.ends(row), edges.w[row], edges.t[row]) for row in range(len(edges))]


def lines(row, top=""):
    dates = [datetime.fromtimestamp(t, UTC) for t in TIMES]
    return top + "".join(
        row.format(u=u, v=v, w=w, t=int(t), d=d) + "\n"
        for (u, v, w, t), d in zip(EVENTS, dates, strict=True)
    )


FORMS = {
    "csv": DATED.to_csv(index=False),
    "csv with an index": DATED.to_csv(),
    "csv indexed by time": DATED.set_index("time").to_csv(),
    "time last": lines("{u} {v} {w} {t}"),
    "time first": lines("{t}\t{u}\t{v}\t{w}"),
    "iso first": lines("{d:%Y-%m-%dT%H:%M:%SZ},{u},{v},{w}"),
    "iso split by its space": lines("{d:%Y-%m-%d %H:%M:%S} {u} {v} {w}"),
    "date and time": lines("{d:%d/%m/%Y},{d:%H:%M:%S},{u},{v},{w}", "date,time,a,b,km\n"),
    "american": lines("{u},{v},{w},{d:%m/%d/%Y %I:%M:%S %p}", "from,to,cost,seen\n"),
    "german": lines("{u};{v};{w};{d:%d.%m.%Y %H:%M:%S}"),
    "konect": lines("{u} {v} {w} {t}", "% sym positive\n% 3 3 3\n"),
    "commented header": lines("{u} {t} {v} {w}", "# from time to weight\n"),
    "s and t": lines("{u},{v},{w},{t}", "s,t,w,ts\n"),
    "jsonl": FRAME.to_json(orient="records", lines=True),
    "json columns": DATED.to_json(date_format="iso"),
    "json rows": json.dumps(EVENTS),
    "node link": json.dumps(nx.node_link_data(GRAPH, edges="edges")),
    "adjacency": json.dumps(nx.adjacency_data(GRAPH)),
    "graphml": "\n".join(nx.generate_graphml(GRAPH)),
    "gml": "\n".join(nx.generate_gml(GRAPH)),
    "gexf": "\n".join(nx.generate_gexf(GRAPH)),
    "edgelist": "\n".join(nx.generate_edgelist(GRAPH)),
    "parquet": saved(DATED.to_parquet),
    "parquet with a zone": saved(
        DATED.assign(time=DATED.time.dt.tz_localize("UTC").dt.tz_convert("Asia/Tokyo")).to_parquet
    ),
    "arrow": saved(DATED.to_feather),
    "xlsx": saved(lambda file: DATED.to_excel(file, index=False)),
    "npy": saved(lambda file: np.save(file, DATED.to_records(index=False))),
    "npy rows": saved(lambda file: np.save(file, FRAME.to_numpy())),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_with_columns_gives_its_times(form):
    assert sorted(events(FORMS[form])) == sorted(EVENTS)
    assert read(FORMS[form]).read_as.times.since_1970


@pytest.mark.parametrize("form", FORMS)
def test_and_leaves_them_out_of_a_plain_import(form):
    assert sorted(rows(FORMS[form])) == sorted(event[:3] for event in EVENTS)
    assert any("Times are left out" in note for note in parse(FORMS[form]).read_as.notes)


@pytest.mark.parametrize(
    "text",
    [
        "t,i,j\n20,1,2\n40,2,3\n40,1,3\n",
        "timestamp,user_a,user_b\n0,1,2\n0,2,3\n300,1,3\n",
        "1500000000 1 2\n1500000000 2 3\n1500000020 1 3\n",
        "1 2 1082040961\n2 3 1082155839\n1 3 1082414391\n",
        "2021-03-14,1,2\n2021-03-14,2,3\n2021-03-15,1,3\n",
    ],
)
def test_contacts_need_no_parameter(text):
    assert rows(text, strict=True) == [(1, 2, 1), (2, 3, 1), (1, 3, 1)]
    assert preview_file(text.encode(), ReadOptions()).read_as.times is not None


def test_seconds_from_the_start_earn_a_warning_that_t_settles():
    text = "20 101 102\n40 101 103\n40 102 103\n60 101 102\n80 103 104\n"
    assert parse(text).read_as.warning_details[0].code == "time_column"
    assert rows(text, t=1, strict=True)[0] == (101, 102, 1)
    assert rows(text, u=1, strict=True)[0] == (20, 101, 102)
    roles = "140 1157 1232 MED ADM\n160 1157 1191 MED MED\n500 1191 1232 MED ADM\n"
    with pytest.raises(AmbiguousFile, match="t=1"):
        parse(roles)
    assert events(roles, t=1)[0] == (1157, 1232, 1, 140)


@pytest.mark.parametrize(
    ("text", "first"),
    [
        ("a,b,1000000000\nb,c,1200000000\nc,d,1000000000\n", ("a", "b", 1e9)),
        ("a,b,400000123\nb,c,3900000001\nc,d,1000000007\n", ("a", "b", 400000123)),
        ("from,to,bytes\na,b,1700000001\nb,c,1700000002\nc,d,1700000003\n", ("a", "b", 1700000001)),
        (
            "1500000001 1500000002 4\n1500000002 1500000003 5\n1500000003 1500000001 6\n",
            (1500000001, 1500000002, 4),
        ),
        ("1500000001 70 4\n1500000002 80 5\n1500000003 90 4\n", (1500000001, 70, 4)),
        ("t,h,w\n1,2,4\n2,3,5\n", (1, 2, 4)),
        ("i,j,t\n1,2,4\n2,3,5\n", (1, 2, 4)),
    ],
)
def test_large_weights_and_ids_stay_what_they_are(text, first):
    assert rows(text)[0] == first


@pytest.mark.parametrize(
    ("cell", "offset"),
    [
        ("2021-03-14T12:00", 0),
        ("2021-03-14 13:00:00+01:00", 0),
        ("2021-03-14T06:30:00-0530", 0),
        ("2021-03-14T12:00:00.25Z", 0.25),
        ("2021-03-14T12:00:00.123456789", 0.123456),
        ("2021/3/14 12:00 PM", 0),
        ("2021/3/14 12:30 am", -41_400),
        ("2021-03-14 12:00:00 UTC", 0),
        ("2021-03-14", -43_200),
    ],
)
@pytest.mark.parametrize("other", [None, "2021-03-14T12:00Z", "2021/03/14"])
def test_a_date_is_the_same_whatever_its_neighbours(cell, offset, other):
    assert events(f"u,v,t\na,b,{cell}\nb,c,{other or cell}\n")[0][3] == NOON + offset


def test_day_and_month_are_settled_by_the_column_or_by_date_order():
    text = "u,v,date\na,b,03/10/2021\nb,c,04/10/2021\n"
    with pytest.raises(AmbiguousFile, match="date_order="):
        read(text)
    assert len(rows(text)) == 2
    for order, later, month in (("dmy", "13/10/2021", 10), ("mdy", "10/13/2021", 3)):
        for found in (events(text, date_order=order), events(f"{text}c,d,{later}\n")):
            assert datetime.fromtimestamp(found[0][3], UTC).month == month
    assert events("u,v,date\na,b,20210314\n")[0][3] == NOON - 43_200


@pytest.mark.parametrize(
    ("good", "bad"),
    [
        *(
            ("2021-03-14", bad)
            for bad in ("2021-02-29", "2021-13-01", "2021-03-14T25:00", "14", "", "1/2/21")
        ),
        *(("1700000000", bad) for bad in ("1700000000000", "nan", "inf", "2021-03-14", "1e31")),
        ("13/10/2021", "10/14/2021"),
    ],
)
def test_a_bad_time_is_refused_by_its_line(good, bad):
    with pytest.raises(InvalidFile, match="Line 4: the time"):
        read(f"u,v,time\na,b,{good}\nb,c,{good}\nc,d,{bad}\n")


def test_a_spreadsheets_day_numbers_are_dates_or_earn_a_warning():
    assert events("u,v,Date\na,b,44269.5\n")[0][3] == NOON
    assert read("u,v,time\na,b,44269.5\n").read_as.warning_details[0].parameters == ["time_unit"]
    assert events("u,v,date\na,b,44269.5\n", time_unit="s", strict=True)[0][3] == 44269.5
