from datetime import date, datetime

import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from wwfmi.errors import InputError


@pytest.fixture
def dated(read):
    """Read a file whose values count its rows."""

    def dated(cells, heading="Time", **keys):
        rows = "".join(f"{cell};{row}\n" for row, cell in enumerate(cells))
        return read(f"{heading};row\n{rows}", "row", **keys)

    return dated


@pytest.mark.parametrize(
    "cell",
    [
        *("2024-03-15 14:30", "2024-03-15T14:30:00.000", "2024/3/15 14:30", "20240315T143000"),
        *("15.03.2024 14:30", "15/03/2024 14.30", "3/15/2024 2:30 PM", "03/15/24 02:30:00 p.m."),
        *("15-Mar-2024 14:30", "15. März 2024, 14:30", "Friday, March 15th, 2024 2:30pm"),
        *("45366.6041667", "45366,60417", "202403151430"),
    ],
)
def test_spellings_of_a_time(dated, cell):
    assert dated([cell]).frame.index.tolist() == [datetime(2024, 3, 15, 14, 30)]


@pytest.mark.parametrize(
    "cells",
    ["15.03.2024;14:30", "3/15/2024 12:00:00 AM;2:30 PM", "45366;0,604166667", "45366;14:30"],
)
@pytest.mark.parametrize("keys", [{}, {"time": ["Date", "Time"]}, {"time": ["Time", "Date"]}])
def test_separate_date_and_time(dated, cells, keys):
    assert dated([cells], "Date;Time", **keys).frame.index[0] == datetime(2024, 3, 15, 14, 30)


def test_midnight_and_noon(dated):
    cells = ["1/13/24 12:00 AM", "1/13/24 12:00 PM", "1/13/24 24:00", "1/15/24"]
    hours = (dated(cells).frame.index - datetime(2024, 1, 13)) / pd.Timedelta("1h")
    assert hours.tolist() == [0, 12, 24, 48]


@settings(max_examples=100, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.datetimes(datetime(2000, 1, 1), datetime(2060, 1, 1)),
    st.integers(1, 40),
    st.sampled_from(["%d/%m/%Y", "%m/%d/%Y", "%d-%m-%y", "%m/%d/%y", "%y-%m-%d", "%d %b %y"]),
)
def test_dates_are_read_right_or_with_a_word_on_their_order(dated, first, count, spelling):
    moments = pd.date_range(first.replace(microsecond=0), periods=count, freq="11h")
    cells = moments.strftime(spelling + " %H:%M:%S")
    order = spelling[1::3].upper().replace("B", "M")
    assert dated(cells, date_order=order).frame.index.tolist() == moments.tolist()
    try:
        table = dated(cells)
    except InputError as error:
        said = str(error)
    else:
        said = "".join(table.warnings)
        if table.frame.index.tolist() == moments.tolist():
            return
    assert "source.date_order" in said


def test_day_and_month_are_never_guessed(dated):
    with pytest.raises(InputError, match=r"line 2: '01/02/2024'.*source\.date_order"):
        dated(["01/02/2024 23:55", "02/02/2024 00:00"])
    with pytest.raises(InputError, match="line 3: '01/13/2024' cannot be day first"):
        dated(["13/01/2024", "01/13/2024"])
    with pytest.raises(InputError, match=r"source\.date_order says"):
        dated(["13/01/2024"], date_order="mdy")


def test_only_files_with_the_same_header_settle_each_other(read):
    files = {"a.csv": "Time,x\n01/02/2024,1\n", "b.csv": "Time,x\n13/02/2024,2\n"}
    assert read(files, "x").frame.index[0] == datetime(2024, 2, 1)
    with pytest.raises(InputError, match=r"source\.date_order"):
        read(files | {"b.csv": "Time,y\n13/02/2024,2\n"}, "x", "y")


@pytest.mark.parametrize(
    ("date_format", "cell"),
    [("unix", "1710513000"), ("unix_ms", "1710513000000"), ("%j/%Y %H%M %z", "075/2024 1430 Z")],
)
def test_date_format(dated, date_format, cell):
    assert dated([cell], date_format=date_format).frame.index[0] == pd.Timestamp(
        "2024-03-15 14:30Z"
    )


@pytest.mark.parametrize(
    ("cells", "keys", "key"),
    [
        (["1710513000"], {"timezone": "UTC"}, "date_format"),
        (["0"], {"heading": "time [d]"}, "time_unit"),
        (["2024-01-01"], {"time_unit": "d"}, "time_unit"),
        (["0"], {"time_unit": "h", "start": "noon"}, "start is 'noon'"),
        (["0"], {"time_unit": "s", "heading": "time [d]"}, "time_unit"),
        (["12:00", "12:05"], {}, "date_format"),
        (["2024-01-01"], {"timezone": "Oslo"}, "timezone.*Europe/Oslo"),
        (["2024-01-01"], {"time": "Tme"}, "time"),
        (["2024-01-01"], {"heading": "When"}, "time to one of 'When'"),
        (["2024-01-01 00:00Z", "2024-01-01 01:00"], {}, "timezone"),
        (["2024-03-31 02:30"], {"timezone": "Europe/Oslo"}, "timezone"),
        (["2024-01-01"], {"start": 3}, "start"),
        (["2024-01-01"], {"start": "2025-01-01"}, "start"),
        (["0"], {"time_unit": "d", "stop": "2024-01-01"}, "stop"),
    ],
)
def test_errors_name_the_key(dated, cells, keys, key):
    with pytest.raises(InputError, match=rf"source\.{key}"):
        dated(cells, **keys)


@pytest.mark.parametrize("times", [[0, 0.5], [36_000, 36_060]])
def test_numbers_stay_numbers_without_a_unit(dated, times):
    assert dated(times).frame.index.tolist() == times


def test_numbers_and_dates_are_not_merged(read):
    with pytest.raises(InputError, match=r"dates in a\.csv but numbers in b\.csv"):
        read({"a.csv": "Time,x\n2024-01-01,1\n", "b.csv": "Time,x\n0,1\n"}, "x")


def test_a_row_without_a_time_is_dropped_and_counted(dated):
    table = dated(["2024-02-28", "2024-02-30", "2024-03-01"])
    assert table.frame["row"].tolist() == [0, 2]
    assert "1 row, first at log.csv, line 3" in table.warnings[0]


@pytest.mark.parametrize("day", ["2024-03-31", "2024-10-27"])
@pytest.mark.parametrize("step", ["15min", "1h"])
@pytest.mark.parametrize("order", ["logged", "newest first", "by wall clock", "with offsets"])
def test_both_clock_change_nights(read, day, step, order):
    moments = pd.date_range(day, periods=24, freq=step, tz="Europe/Oslo")
    spelling = "%Y-%m-%d %H:%M" + ("%z" if order == "with offsets" else "")
    rows = [f"{moment:{spelling}},{row:02}\n" for row, moment in enumerate(moments)]
    rows = {"newest first": rows[::-1], "by wall clock": sorted(rows)}.get(order, rows)
    table = read("Time,row\n" + "".join(rows), "row", timezone="Europe/Oslo")
    assert table.frame["row"].to_dict() == dict(zip(moments, range(24), strict=True))
    assert str(table.frame.index.tz) == "Europe/Oslo"
    assert table.warnings == []


def test_a_lone_time_in_the_repeated_hour_is_reported(dated):
    table = dated(["2024-10-27 02:30"], timezone="Europe/Oslo")
    assert table.frame.index[0].timestamp() == pd.Timestamp("2024-10-27 00:30Z").timestamp()
    assert "summer time" in table.warnings[0]


@pytest.mark.parametrize(("heading", "hour"), [("Time (UTC)", 13), ("Date Time GMT-05:00", 18)])
def test_a_zone_in_the_heading_goes_before_the_key(dated, heading, hour):
    assert dated(["2024-01-01 12:00"], heading, timezone="Europe/Oslo").frame.index[0].hour == hour


def test_a_logger_on_fixed_time(dated):
    assert dated(["2024-03-31 02:30"], timezone="UTC+1").frame.index[0] == pd.Timestamp(
        "2024-03-31 01:30Z"
    )


@pytest.mark.parametrize("keys", [{}, {"timezone": "America/Denver"}])
@pytest.mark.parametrize(
    ("start", "stop"),
    [
        (date(2024, 1, 14), date(2024, 1, 14)),
        ("2024-01-14", "14/01/2024"),
        (datetime(2024, 1, 14), "2024-01-14 23:55"),
    ],
)
def test_start_and_stop_are_included(dated, start, stop, keys):
    cells = ["2024-01-13 23:55", "2024-01-14 00:00", "2024-01-14 23:55", "2024-01-15 00:00"]
    assert dated(cells, start=start, stop=stop, **keys).frame["row"].tolist() == [1, 2]


def test_start_and_stop_as_numbers(dated):
    assert dated(range(5), time_unit="d", start=1, stop="72 h").frame.index.tolist() == [1, 2, 3]
