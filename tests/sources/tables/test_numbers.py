from math import nan

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from wwfmi.errors import InputError
from wwfmi.sources.tables import Column

reusing_files = settings(suppress_health_check=[HealthCheck.function_scoped_fixture])


@pytest.fixture
def column(read):
    def column(cells, between=";", **keys):
        rows = "".join(f'{time}{between}"{cell}"\n' for time, cell in enumerate(cells))
        table = read(f"t{between}x\n{rows}", "x", time_unit="s", **keys)
        return table.frame["x"].to_numpy(), " ".join(table.warnings)

    return column


@reusing_files
@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1, unique=True))
def test_floats_come_back_exactly(read, numbers):
    text = "t,x\n" + "".join(f"{number!r},{number!r}\n" for number in numbers)
    frame = read(text, "x", time_unit="s", sentinels=[]).frame
    assert frame.index.tolist() == frame["x"].tolist() == sorted(numbers)


@reusing_files
@given(
    st.lists(st.integers(-(10**9), 10**9)),
    st.sampled_from([",.", ".,", " ,", "\u202f,", "'."]),
    st.sampled_from(",;\t"),
)
def test_any_convention_gives_the_same_numbers(column, quarters, marks, between):
    numbers = [*(quarter / 4 for quarter in quarters), 21477, 0.5]
    cells = [
        f"{number:,}".removesuffix(".0").translate(str.maketrans(",.", marks)) for number in numbers
    ]
    assert column(cells, between, sentinels=[])[0].tolist() == numbers


@pytest.mark.parametrize(("between", "cell"), [(",", "1,234"), ("\t", "1,234"), (";", "1.234")])
def test_a_mark_that_nothing_settles_needs_the_key(column, between, cell):
    with pytest.raises(InputError, match=r"line 3.*source\.decimal"):
        column(["980", cell], between)
    mark, other = cell[1], ",.".replace(cell[1], "")
    assert column([cell], between, decimal=mark)[0] == 1.234
    assert column([cell], between, decimal=other)[0] == 1234
    assert column([cell], between, thousands=mark)[0] == 1234


def test_other_columns_settle_the_mark(read):
    assert read("t;DO;Q\n0;2,5;21.477\n", "Q", time_unit="s").frame["Q"].tolist() == [21477]


def test_the_last_row_of_a_long_file_settles_the_mark(column):
    values, _ = column(["1,234"] * 60_000 + ["1,234,567"], "\t")
    assert set(values) == {1234, 1234567}


def test_a_decimal_key_that_the_column_contradicts_is_refused(column):
    with pytest.raises(InputError, match=r"source\.decimal"):
        column(["1.5", "1.234"], decimal=",")


def test_what_is_no_measurement_is_dropped_and_counted(column):
    cells = ["1.5", "Bad", "#N/A", "", "inf", "1_0", "-9999", "Off", "<0.1", "−2", " 3E1 "]
    values, warnings = column(cells)
    np.testing.assert_array_equal(values, [1.5, *[nan] * 8, -2, 30])
    assert "not a number: 4 cells, first at log.csv, line 3 ('Bad')" in warnings
    assert "source.sentinels" in warnings
    assert "source.censored" in warnings


@pytest.mark.parametrize(
    ("rule", "expected"), [("limit", [0.1, 20]), ("half", [0.05, nan]), ("zero", [0, nan])]
)
def test_values_beyond_a_limit(column, rule, expected):
    np.testing.assert_array_equal(column(["< 0,1", ">20"], censored=rule)[0], expected)


def test_a_possible_sentinel_is_kept_with_a_warning_until_listed(column):
    values, warnings = column([2, 9999])
    assert values.tolist() == [2, 9999]
    assert "source.sentinels" in warnings
    assert column([9500, 9999])[1] == ""
    np.testing.assert_array_equal(column([2, 9999], sentinels=9999)[0], [2, nan])


def test_a_switch_is_one_or_zero(column):
    assert column(["ON", "off", "True"])[0].tolist() == [1, 0, 1]


def test_a_column_of_numbers_with_units_is_refused(column):
    with pytest.raises(InputError, match="'2 mg/L' is not a number"):
        column(["2 mg/L", "3 mg/L"])


@pytest.mark.parametrize(
    ("good", "bad", "keys"),
    [
        ("Good", "Uncertain", {}),
        ("", "E", {}),
        ("Ｇｏｏｄ", "Bad", {}),
        ("192", "0", {}),
        ("0", "9", {"good_status": 0}),
        ("TRUE", "FALSE", {"good_status": [True]}),
    ],
)
def test_a_status_column_drops_what_is_not_good(read, good, bad, keys):
    text = f"t,x,s\n0,1,{good}\n1,2,{bad}\n"
    table = read(text, Column("x", status="s"), time_unit="s", **keys)
    np.testing.assert_array_equal(table.frame["x"], [1, nan])
    assert f"line 3 ('{bad}')" in table.warnings[0]


def test_status_codes_are_not_guessed(read):
    with pytest.raises(InputError, match=r"source\.good_status"):
        read("t,x,s\n0,1,0\n1,2,1\n", Column("x", status="s"), time_unit="s")


def test_a_status_column_named_after_its_values_applies_unasked(read):
    table = read("t,x,x Quality\n0,1,Good\n1,2,Bad\n2,3,7\n", "x", time_unit="s")
    np.testing.assert_array_equal(table.frame["x"], [1, nan, 3])
    assert "'7'" in table.warnings[0]


def test_one_quality_column_may_cover_a_wide_row(read):
    text = "t,State,x,y\n0,Failure,1,2\n1,Ok,3,4\n"
    table = read(text, "x", "y", time_unit="s", quality="State")
    np.testing.assert_array_equal(table.frame, [[nan, nan], [3, 4]])


@pytest.mark.parametrize(("between", "cell"), [("\t", "1.234"), (";", "1,234")])
def test_a_mark_that_only_custom_settles_is_reported(column, between, cell):
    values, warnings = column([cell], between)
    assert values == 1.234
    assert "source.decimal" in warnings
