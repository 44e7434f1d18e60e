"""Durations, against pandas."""

from datetime import timedelta

import numpy as np
import pandas as pd
import pytest

from app.sessions.config import SessionConfig
from app.values.times import length
from spanweight_client.times import sent_parameters


@pytest.mark.parametrize(
    "text",
    [
        *("30D", "2 days", "1 day", "2W", "15min", "15 minutes", "1h 30m", "1.5h", "3 hr"),
        *("1 days 06:05:01.00003", "00:15:00", "36:00:00", "1 day, 2:00:00", "250 millis", "7us"),
        *("PT15M", "P1W", "P2D", "P1DT12H", "PT0.5S", "P0DT0H15M0S", "5 nanoseconds"),
    ],
)
def test_as_pandas_reads_it(text):
    assert length(text, "ns") == pd.Timedelta(text).value


@pytest.mark.parametrize(
    ("text", "same"),
    [
        *(("1H", "1h"), ("15T", "15m"), ("30S", "30s"), ("500L", "500ms"), ("2 Weeks", "14d")),
        *(("PT1,5H", "90m"), ("P0Y0M7D", "1w"), ("pt15m", "15m"), ("3µs", "3us"), (".5h", "30m")),
    ],
)
def test_older_and_rarer_spellings(text, same):
    assert length(text, "s") == length(same, "s")


@pytest.mark.parametrize("span", [timedelta(days=3), timedelta(1, 5, 250), timedelta(minutes=15)])
def test_as_python_and_pandas_write_it(span):
    for text in (str(span), str(pd.Timedelta(span)), pd.Timedelta(span).isoformat()):
        assert length(text, "s") == span.total_seconds()


@pytest.mark.parametrize(
    "window", ["1M", "3MS", "1ME", "6 months", "1mo", "1Y", "2 years", "P1M", "P1Y", "P1MT1M", "1Q"]
)
def test_months_and_years_are_refused_with_the_reason(window):
    with pytest.raises(ValueError, match="differ in length"):
        SessionConfig(name="s", window=window)


def test_the_client_gives_no_month_a_length():
    with pytest.raises(ValueError, match="differ in length"):
        SessionConfig(name="s", **sent_parameters({"window": np.timedelta64(1, "M")}))


@pytest.mark.parametrize(
    "window", ["", "P", "PT", "P1H", "PT1D1", "-1d", "1:30", "0:61:00", "2B", "1..5h", "1d" * 51]
)
def test_anything_else_is_refused(window):
    with pytest.raises(ValueError, match="a duration"):
        SessionConfig(name="s", window=window)
