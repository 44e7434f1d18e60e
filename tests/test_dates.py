"""One grammar of times, wherever a time is given."""

from datetime import UTC, datetime, timedelta, timezone

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from app.errors import InvalidFile
from app.values.times import as_time
from spanweight_client.times import sent_time
from tests.api.helpers import accepted, refused
from tests.api.test_arrow import post, stream
from tests.formats.reading import rows
from tests.formats.test_times import events, read

NEW_YEAR = datetime(2024, 1, 1, tzinfo=UTC).timestamp()  # a Monday
HALF_PAST_TEN = 37_800
# Each with its seconds since then.
GOOD = {
    **dict.fromkeys(
        ["2024-01-01", "2024-01", "2024-001", "2024-W01", "2024W011", "2023-12-31T24:00"], 0
    ),
    **dict.fromkeys(
        [
            *("20240101T103000Z", "20240101T1030", "20240101T113000+0100", "2024001T1030"),
            *("2024-01-01T10.5", "2024-01-01T10,5Z", "2024-W01-1T10:30", "2024-01-01t10:30z"),
            *("2024-01-01T11:30:00.0+01", "2024-01-01T05:00−05:30", "2024-01-01 11:30:00 +01:00"),
            *("2024-01-01T10:29:60Z", "2024-01-01T10:59:46+00:29:46", "2024-01-01_10:30"),
            *("2024/1/1 10:30 am", "2024.01.01, 10:30 UTC", "2024-01-01+10:30:00"),
        ],
        HALF_PAST_TEN,
    ),
    "2024-01-01T10:30.5": HALF_PAST_TEN + 30,
    "2024-01-01T1030,25": HALF_PAST_TEN + 15,
    "2024-01-01T10:30:00.2500009": HALF_PAST_TEN + 0.25,
    "2024-01-01 10:30:00:250": HALF_PAST_TEN + 0.25,
    "2024-01-01 10": 36_000,
    "2024-01-01 12:00 AM": 0,
    "2024-366": 365 * 86_400,
    "2020-W53-7": -1093 * 86_400,
}
BAD = [
    *("2024-01-01T10:30+99:99", "2024-01-01T10:30:00+01:60", "2024-01-01T10:30:00-24:00"),
    *("2024-01-01T24:00:01", "2024-01-01T25:00", "2024-01-01T10:60", "2024-01-01T10:30:61"),
    *("2023-02-29", "2023-366", "2024-000", "2021-W53", "2024-W00", "2024-W01-8", "2024-13"),
    *("2024-01-01 10.30", "2024-01-01T10.5:30", "2024-01-01 13:00 PM", "20241301T1030", "soon"),
]
WAYS = ["json", "arrow", "clock", "until", "until, with a bare +", "file", "jsonl"]


def send(session, way, text):
    if way == "json":
        return session.put("/edges", json={"u": 1, "v": 2, "w": 3, "t": text})
    if way == "arrow":
        return post(session, stream(pa.table({"u": [1], "v": [2], "w": [3], "t": [text]})))
    if way == "clock":
        return session.post("/clock", json={"t": text})
    if way.startswith("until"):
        until = text if way == "until" else text.replace("+", " ")
        return session.post("/import", params={"until": until}, content="u,v,time\n1,2,0\n")
    if way == "file":
        return session.post("/import", content=f'u,v,time\n1,2,"{text}"\n')
    return session.post("/import", content=f'{{"source": 1, "target": 2, "time": "{text}"}}\n')


@pytest.mark.parametrize("way", WAYS)
def test_every_way_reads_the_same_time(new_session, way):
    for text, offset in GOOD.items():
        reading = accepted(send(new_session(window="1h", time_unit="ms"), way, text))
        assert reading["t"] == 1000 * (NEW_YEAR + offset), text


@pytest.mark.parametrize("way", WAYS)
def test_every_way_refuses_the_same(new_session, way):
    session, is_file = new_session(window="1h"), way in ("file", "jsonl")
    for text in BAD:
        refused(send(session, way, text), 422, "invalid_file" if is_file else "invalid_request")
    assert accepted(session.get("/weight"))["version"] == 0


@pytest.mark.parametrize("way", WAYS)
def test_digits_are_a_number(new_session, way):
    session = new_session(window="1h", time_unit="ms")
    assert accepted(send(session, way, "1701011200000"))["t"] == 1_701_011_200_000


@pytest.mark.parametrize("way", WAYS)
def test_eight_digits_are_a_date_except_in_a_query(new_session, way):
    expected = 20_240_101 if way.startswith("until") else NEW_YEAR
    assert accepted(send(new_session(window="1h"), way, "20240101"))["t"] == expected


def test_a_column_of_arrow_may_mix_numbers_and_dates(new_session):
    session = new_session(window="1h", time_unit="ms", combine="count")
    t = ["2024-01-01", f"{1000 * NEW_YEAR + 5:.0f}"]
    reading = accepted(post(session, stream(pa.table({"u": [1, 1], "v": [2, 2], "t": t}))))
    assert (reading["t"], reading["weight"]) == (1000 * NEW_YEAR + 5, 2)


def test_nanoseconds_before_1970_round_down_in_every_way(new_session):
    moment = np.datetime64(-1500, "ns")
    for way, t in (("arrow", moment), ("json", sent_time(moment)), ("file", str(moment))):
        assert accepted(send(new_session(window=5, time_unit="us"), way, t))["t"] == -2


def test_the_client_sends_no_date_as_a_number():
    with pytest.raises(ValueError, match="ISO 8601"):
        as_time(sent_time(np.datetime64("12024-01-01")))


@st.composite
def spelt(draw):
    """A time as the standard library spells it, with its seconds since 1970."""
    zone = timezone(timedelta(minutes=draw(st.integers(-1439, 1439))))
    moment = draw(st.datetimes(datetime(1000, 1, 8), datetime(2250, 1, 1))).replace(tzinfo=zone)
    if moment.year < 1700:  # so far from 1970, a float no longer holds each microsecond
        moment = moment.replace(microsecond=0)
    day = draw(st.sampled_from(["%Y-%m-%d", "%Y%m%d", "%G-W%V-%u", "%GW%V%u", "%Y-%j", "%Y/%m/%d"]))
    time = draw(st.sampled_from(["T%H:%M:%S.%f", "T%H%M%S,%f", " %I:%M:%S.%f %p "]))
    return moment.strftime(f"{day}{time}%z"), moment.timestamp()


@settings(max_examples=300)
@given(st.lists(spelt(), min_size=1, max_size=6))
def test_against_the_standard_library(times):
    texts, expected = zip(*times, strict=True)
    assert tuple(map(as_time, texts)) == expected
    file = "u,v,time\n" + "".join(f'a,b,"{text}"\n' for text in texts)
    assert tuple(event[3] for event in events(file)) == expected


@pytest.mark.parametrize("top", ["", "from,to,km,seen\n"])
def test_a_column_of_compact_timestamps_is_found(top):
    text = f"{top}a,b,5,20240101T103000Z\nb,c,6,20240101T103001Z\n"
    t = NEW_YEAR + HALF_PAST_TEN
    assert events(text) == [("a", "b", 5, t), ("b", "c", 6, t + 1)]


@pytest.mark.parametrize("label", ["2024-001", "2024-W01", "2024-01", "20240101T103000Z"])
def test_labels_that_could_be_dates_stay_labels(label):
    assert rows(f"{label},b,5\n{label},c,6\n")[0] == (label, "b", 5)


def test_only_an_exports_time_unit_is_that_of_its_times():
    other = "from,to,time,duration,time_unit\na,b,1700000000,5,ms\n"
    assert events(other)[0][3] == 1.7e9
    ours = "source,target,weight,time,time_unit\na,b,1,20240101,ms\n"
    assert events(ours)[0][3] == 20_240_101
    with pytest.raises(InvalidFile, match="Line 3: the time_unit is 'us'"):
        events(ours + "b,c,1,20240102,us\n")


@pytest.mark.parametrize(
    "text",
    [
        "SOURCE,TARGET,WEIGHT,TIME,TIME_UNIT\na,b,1,500000000.5,MS\n",
        "source,target,weight,time,time_unit,remarks\na,b,1,500000000.5,ms,checked\n",
        "source;target;weight;time;time_unit\na;b;1;500000000,5;ms\n",
    ],
)
def test_an_export_that_a_spreadsheet_has_saved(text):
    assert (read(text).time_unit, events(text)[0][3]) == ("ms", 500_000_000.5)


def test_an_unknown_unit_earns_a_warning_that_strict_lets_pass():
    parsed = read("source,target,weight,time,time_unit\na,b,1,5,days\n", strict=True)
    assert (parsed.edges.t[0], parsed.read_as.warning_details[0].code) == (5, "time_unit")
