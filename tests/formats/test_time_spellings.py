"""Month names, times of day, stamps, patterns and joined columns, against the standard library."""

import random
from datetime import UTC, datetime, timedelta

import pandas as pd
import pytest

from app.errors import InvalidFile
from app.values.times import as_time
from tests.formats.reading import rows
from tests.formats.test_times import read
from tests.formats.writers import saved

RNG = random.Random(1)
MOMENTS = [
    datetime(1999, 1, 1, tzinfo=UTC) + timedelta(days=29 * i, minutes=RNG.randrange(1440))
    for i in range(40)
]
SECONDS = [moment.timestamp() for moment in MOMENTS]
DAYS = [t - t % 86_400 for t in SECONDS]


def table(top, pattern):
    header = f"a;b;{top}\n" if top else ""
    return header + "".join(f"x{i};x{i + 1};{at:{pattern}}\n" for i, at in enumerate(MOMENTS))


def times(text, **options):
    return read(text, strict="all", **options).edges.t.tolist()


NAMED = {
    **dict.fromkeys(["%d %b %Y", "%B %d, %Y", "%d-%b-%Y", "%Y-%b-%d", "%b. %d %Y", "%d%b%Y"], DAYS),
    **dict.fromkeys(
        [
            *("%a, %d %b %Y %H:%M:%S GMT", "%a, %d %b %Y %H:%M:%S -0000 (UTC)", "%c"),
            *("%a %b %d %H:%M:%S +0000 %Y", "%d/%b/%Y:%H:%M:%S +0000", "%dth of %B %Y %H:%M"),
            *("%A, %B %d, %Y at %I:%M %p", "%a %b %d %Y %H:%M:%S GMT+0000", "%d%b%Y:%H:%M:%S"),
        ],
        SECONDS,
    ),
    "%B %Y": [at.replace(day=1, hour=0, minute=0).timestamp() for at in MOMENTS],
}


@pytest.mark.parametrize("pattern", NAMED)
def test_month_names(pattern):
    for top in ("date", "match_date", ""):
        assert times(table(top, pattern), delimiter="semicolon") == NAMED[pattern]
    assert times(table("", pattern), delimiter="semicolon", t=3) == NAMED[pattern]
    for spell in (str.upper, str):
        assert [as_time(spell(f"{at:{pattern}}")) for at in MOMENTS] == (NAMED[pattern])


@pytest.mark.parametrize("top", ["timestamp", "sent_on", ""])
@pytest.mark.parametrize("pattern", ["%Y%m%d%H%M", "%Y%m%d%H%M%S", "%d-%b-%y %H:%M"])
def test_spellings_that_only_files_have(pattern, top):
    assert times(table(top, pattern)) == SECONDS


def test_spaces_and_commas_as_spreadsheets_write_them():
    assert times(table("date", "%d\u00a0%b\u00a0%Y %I:%M\u202f%p")) == SECONDS
    assert times("u;v;time\na;b;1 000,125\nb;c;1 500,250\n") == [1000.125, 1500.25]


def test_a_unit_keeps_stamps_numbers():
    assert times(table("time", "%Y%m%d%H%M"), time_unit="ms")[0] == int(f"{MOMENTS[0]:%Y%m%d%H%M}")


@pytest.mark.parametrize("top", ["time", "clock", ""])
@pytest.mark.parametrize("pattern", ["%H:%M", "%H:%M:%S", "%I:%M %p", "0 days %H:%M:%S"])
def test_times_of_day(pattern, top):
    parsed = read(table(top, pattern), strict="all")
    assert parsed.edges.t.tolist() == [t % 86_400 for t in SECONDS]
    assert (parsed.time_unit, parsed.read_as.times.since_1970) == ("s", False)


def test_a_timetable_goes_past_midnight():
    assert times("u,v,time\na,b,23:50:00\nb,c,25:10:00\n") == [85_800, 90_600]


@pytest.mark.parametrize(
    ("good", "bad"),
    [
        *(("14 Mar 2021", bad) for bad in ("30 Feb 2021", "14 Mrz 2021", "10:30", "Mar 14")),
        *(("10:30", bad) for bad in ("10:60", "55:10", "12:30.5", "10:30-11:30", "7")),
    ],
)
def test_a_bad_one_is_refused_by_its_line(good, bad):
    with pytest.raises(InvalidFile, match="Line 4: the time"):
        read(f"u,v,time\na,b,{good}\nb,c,{good}\nc,d,{bad}\n")


@pytest.mark.parametrize("label", ["14 March 2021", "10:30", "May 2020"])
def test_a_plain_import_keeps_such_labels(label):
    assert rows(f"{label},b,5\n{label},c,6\n")[0] == (label, "b", 5)


@pytest.mark.parametrize(
    ("pattern", "expected"),
    [
        ("%m/%d/%y %H:%M", SECONDS),
        ("%d%m%Y", DAYS),
        ("%y%j %Hh%M%z", SECONDS),
        ("%F %T.%f", SECONDS),
        ("%Hh%M", [t % 86_400 for t in SECONDS]),
    ],
)
def test_a_pattern(pattern, expected):
    assert times(table("time", pattern), time_format=pattern) == expected


def test_a_pattern_reads_a_long_table_of_numbers():
    text = "u,v,time\n" + "".join(f"{i},{i + 1},{10 + i % 9}032021\n" for i in range(20_000))
    first = datetime(2021, 3, 10, tzinfo=UTC).timestamp()
    assert times(text, time_format="%d%m%Y") == [first + i % 9 * 86_400 for i in range(20_000)]


@pytest.mark.parametrize(
    ("pattern", "words"),
    [
        ("%d.%m.%y", "Line 4: the time '30.02.21' does not fit"),
        ("%d.%d.%y", "twice"),
        ("%d.%m.%Q", "has %Q"),
        ("dd.mm.yy", "no directive"),
        ("%d.%m.%I", "without %p"),
    ],
)
def test_a_pattern_that_does_not_fit(pattern, words):
    text = "u,v,time\na,b,01.02.21\na,b,01.02.21\nb,c,30.02.21\nc,d,02.02.21\n"
    with pytest.raises(InvalidFile, match=words) as refusal:
        read(text, time_format=pattern)
    assert refusal.value.reason == "time_format"


@pytest.mark.parametrize(
    ("top", "pattern", "expected"),
    [
        ("date;time", "%Y-%m-%d;%H:%M", SECONDS),
        ("time;date", "%I:%M %p;%d/%m/%Y", SECONDS),
        ("date;time", "%Y%m%d;%H:%M:%S", SECONDS),
        ("date;time", "%Y-%m-%d 00:00:00;%H%M", SECONDS),
        ("date;time;half", "%b %d, %Y;%I:%M;%p", SECONDS),
        ("date;hour", "%Y-%m-%d;%-H", [t - t % 3600 for t in SECONDS]),
        ("date;hour;minute", "%Y-%m-%d;%-H;%-M", SECONDS),
        ("year;month;day", "%Y;%-m;%-d", DAYS),
        ("month;day;year", "%-m.0;%-d.0;%Y.0", DAYS),
        ("Day;Month;Year", "%d;%B;%Y", DAYS),
        ("jahr;monat;tag", "%Y;%-m;%-d", DAYS),
        ("year;month;day;dep_time", "%Y;%-m;%-d;%-H%M", SECONDS),
        ("year;month;day;time", "%Y;%-m;%-d;%H:%M", SECONDS),
        ("year;month;day;hour;minute;second", "%Y;%-m;%-d;%-H;%-M;%-S", SECONDS),
        ("year;month", "%Y;%-m", NAMED["%B %Y"]),
        ("hour;minute", "%-H;%-M", [t % 86_400 for t in SECONDS]),
    ],
)
def test_joined_columns(top, pattern, expected):
    assert times(table(top, pattern), t=top.replace(";", ",")) == expected


def test_joined_columns_of_other_kinds():
    assert times("u,v,day,time\na,b,1,09:00\nb,c,2,8:00\n", t="day,time") == [118_800, 201_600]
    serial = "u,v,date,time\na,b,45292,0.375\nb,c,45293,0\n"
    assert times(serial, t="date,time") == [1_704_099_600, 1_704_153_600]
    text = table("year;week;weekday", "%G;%V;%u")
    assert times(text, t="year,week,weekday", time_format="%G %V %u") == DAYS
    with pytest.raises(InvalidFile, match="time_format="):
        read("u,v,year,week\na,b,2021,3\nb,c,2021,4\n", t="year,week")
    with pytest.raises(InvalidFile, match="Line 3: the time is missing"):
        read("u,v,date,time\na,b,2021-03-14,9:00\nb,c,2021-03-14,\n", t="date,time")


@pytest.mark.parametrize("write", ["to_excel", "to_parquet"])
def test_joined_columns_with_types(write):
    moments = pd.to_datetime(SECONDS, unit="s")
    frame = pd.DataFrame({"u": "a", "v": "b", "date": moments.normalize(), "hour": moments.hour})
    file = saved(lambda file: getattr(frame, write)(file, index=False))
    assert times(file, t="date,hour") == [t - t % 3600 for t in SECONDS]
