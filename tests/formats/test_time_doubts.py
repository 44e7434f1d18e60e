"""Times that are in doubt earn one warning, which its parameter settles. Clean ones earn none."""

import pytest

from app.formats import ReadOptions, read_file
from app.formats.models import Purpose

DATES = "2024-01-30", "2024-01-31", "2024-06-05"
LATER = "2024-02-10", "", "2024-06-06"
CLOCK = "09:00", "17:00", "09:30"
MS = 1_700_000_000_000, 1_700_000_060_000, 1_700_000_120_000
S = tuple(t // 1000 for t in MS)


def warnings(columns, window=None, session_unit=None, **options):
    text = ",".join(["source,target,weight", *columns]) + "\n"
    for i, cells in enumerate(zip(*columns.values(), strict=True)):
        text += ",".join(map(str, [f"x{i}", f"x{i + 1}", 2**i, *cells])) + "\n"
    asked = ReadOptions(strict=True, **options).with_purpose(Purpose("min", window, session_unit))
    return read_file(text.encode(), asked.for_events("last", True)).read_as.warning_details


@pytest.mark.parametrize(
    ("columns", "window", "way_out"),
    [
        ({"year": [2024] * 3, "match_date": DATES}, "2d", "t=match_date"),
        ({"Year": [2022, 2023, 2024], "played": ["3 May 2022"] * 3}, None, "t=played"),
        ({"day": [30, 31, 5], "sent_time": S}, None, "t=sent_time"),
        ({"date": DATES[:1] * 3, "seen": DATES}, None, "t=seen"),
        ({"date": DATES, "seen": [f"{day} 10:30" for day in DATES]}, "1d", "t=seen"),
        ({"time": CLOCK, "date": DATES}, "2h", "t=date,time"),
        ({"time": CLOCK, "match_date": DATES}, "2h", "t=match_date,time"),
        ({"date": [20240130, 20240131, 20240605], "time": CLOCK}, None, "t=date,time"),
        ({"date": DATES, "hour": [9, 17, 9]}, None, "t=date,hour"),
        ({"date": DATES, "time": [930, 1700, 5]}, None, "t=date,time"),
        ({"date": [45321, 45322, 45323], "time": [0.375, 0.5, 0.25]}, None, "t=date,time"),
        ({"time": ['"1,250"', '"2,500"', 7]}, None, "decimal=comma"),
        ({"day": [1, 1, 2], "time": CLOCK}, "2h", "t=day,time"),
        ({"day": [3, 4, 5], "month": [1, 1, 2], "year": [2024] * 3}, "2d", "t=year,month,day"),
        ({"year": [2023, 2024, 2024], "month": ["Dec", "Jan", "Feb"]}, None, "t=year,month"),
        ({"start_date": DATES, "end_date": LATER}, "2d", "t=start_date"),
        ({"starttime": S, "stoptime": S}, "1h", "t=starttime"),
        ({"year": [1990, 1991, 1995], "end_year": [1992, 1999, ""]}, 3, "t=year"),
        ({"date": DATES, "valid_to": LATER}, "30d", "t=date"),
        ({"time": ["23:40", "23:55", "00:05"]}, "1h", "time_unit=s"),
        ({"timestamp": [0, *MS]}, "1h", "time_unit=ms"),
        ({"timestamp": [*S, -1]}, None, "time_unit=s"),
        ({"timestamp": [*MS, 9e18]}, None, "time_unit=ms"),
        ({"timestamp": [10**11, *MS]}, "1h", "time_unit=ms"),
        ({"date": [20240130, 0, 20240605]}, None, "time_unit="),
        ({"date": [20240130, 20240200, 20240605, 20240606]}, None, "time_unit="),
        ({"date": [45321, 45322, 0]}, None, "time_unit=d"),
        ({"time": [2024013023, 2024013100, 2024013101]}, "2h", "time_format=%Y%m%d%H"),
        ({"time": [202311, 202312, 202401]}, None, "time_format=%Y%m"),
        ({"date": [30012024, 31012024, 5062024]}, "2d", "time_unit="),
        ({"day": [1, 3, 20]}, "7d", "time_unit=d"),
        ({"Time (min)": [1, 30, 9000]}, "1h", "time_unit=min"),
        ({"time_ms": [5e8, 5e8 + 20, 6e8]}, 100, "time_unit=ms"),
        ({"year": [1990, 1991, 1995]}, "730d", "time_unit="),
        ({"t": [1, 3, 20]}, "7d", "time_unit="),
        ({"t": [0, 60_000, 120_000]}, "5m", "time_unit="),
        ({"date": DATES}, 7, "time_unit=s"),
        ({"timestamp": MS}, 3600, "time_unit=ms"),
        ({"date": [f"2024-01-{day}" for day in range(10, 25)]}, "1h", "time_unit="),
    ],
)
def test_one_warning_names_what_settles_it(columns, window, way_out):
    (warning,) = warnings(columns, window)
    name, value = way_out.split("=")
    assert way_out in warning.detail
    assert name in warning.parameters
    assert warnings(columns, window, **{name: value or "d"}) == []


@pytest.mark.parametrize(
    ("columns", "window"),
    [
        *(({"date": DATES}, window) for window in (None, "1d", "2h", "365d", 86_400)),
        ({"date": DATES, "year": [2024] * 3, "month": [1, 1, 6], "day": [30, 31, 5]}, "2d"),
        ({"date": DATES, "time": CLOCK}, "2h"),
        ({"date": DATES, "end_station": [5, 6, 7], "end_lat": [1.5, 2.5, 3.5]}, "2d"),
        ({"date": DATES, "user": ["a", "b", "c"], "duration": ["1:30", "0:45", "2:00"]}, "2d"),
        ({"created_at": DATES, "updated_at": LATER}, "2d"),
        ({"t": [20, 20, 20, 40], "birth_date": [*DATES, "1990-01-01"]}, "20s"),
        ({"timestamp": S, "date": DATES[:1] * 3, "hour": [22] * 3}, "1h"),
        ({"year": [1990, 1991, 1995]}, 3),
        ({"day": range(1, 20)}, 1),
        ({"day": S}, "1h"),
        ({"time_ms": MS}, "1h"),
        ({"time": ["17:00", "09:00", "12:00", "10:00"]}, "1h"),
        ({"t": range(0, 10**9, 10**8)}, 10**8),
        ({"t": range(0, 7200, 600)}, "1h"),
    ],
)
def test_a_clean_file_earns_none(columns, window):
    assert warnings(columns, window) == []


def test_a_sessions_unit_is_that_of_plain_numbers():
    assert warnings({"day": [1, 3, 20]}, "7d", "d") == []
    assert warnings({"t": [1, 3, 20]}, "700d", "d") == []
    assert "time_unit=d" in warnings({"day": [1, 3, 20]}, 7, "s")[0].detail


def test_a_session_may_be_sent_less_than_a_window_at_a_time():
    assert warnings({"t": [100, 120, 140]}, "1h", "s") == []
    assert warnings({"t": [1, 3, 20]}, "7d", "s")[0].code == "window"


def test_a_stray_time_is_named_by_its_line():
    assert "0 on line 3" in warnings({"timestamp": [MS[0], 0, MS[1]]})[0].detail


def test_times_that_a_spreadsheet_has_rounded():
    (warning,) = warnings({"timestamp": ["1.70001E+12", "1.70001E+12", "1.7001E+12"]})
    assert "lost digits" in warning.detail


def test_with_no_header_a_second_column_of_times_may_be_the_ends():
    text = "".join(f"{i} {i + 1} {t} {t + 500}\n" for i, t in enumerate(S)).encode()
    (warning,) = read_file(text, ReadOptions().for_events("count", True)).read_as.warnings
    assert "column 3" in warning
