import subprocess
import sys

import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from wwfmi.errors import InputError
from wwfmi.sources.tables import Column

CLEAN = """\
Time,DO,Flöde
2024-01-13 00:00,2.5,1200.5
2024-01-13 00:05,2.25,980
2024-01-13 00:10,0.5,1010.25
"""
EXPECTED = pd.DataFrame(
    {"DO": [2.5, 2.25, 0.5], "Flöde": [1200.5, 980, 1010.25]},
    pd.date_range("2024-01-13", periods=3, freq="5min", name="time", unit="us"),
)
HEADER, *ROWS = CLEAN.splitlines(keepends=True)
BODY = "".join(ROWS)
SAME_TABLE = {
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be")},
    **{name: CLEAN.encode(name) for name in ("cp1252", "cp850", "mac_roman", "utf-32")},
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "aligned": CLEAN.replace(",", "   "),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "declared": "sep=;\n" + CLEAN.replace(",", ";"),
    "quoted": '"' + CLEAN.strip().replace(",", '","').replace("\n", '"\n"') + '"',
    "padded": CLEAN.replace(",", " , "),
    "trailing delimiter": HEADER + BODY.replace("\n", ",\n"),
    "titles": "Plant report,,\nExported:,2024-02-01\nInterval,5\n2024\n\n" + CLEAN,
    "title naming the columns": "Tags:,DO,Flöde\n" + CLEAN,
    "header as a comment": "# " + CLEAN,
    "unit row": HEADER + ",mg/L,m3/h\n" + BODY,
    "empty rows": CLEAN.replace("\n", "\n\n,,\n"),
    "case and spaces": " TIME , d_o ,FLÖDE\n" + BODY,
    "header again": CLEAN.replace(ROWS[1], HEADER + ROWS[1]),
    "columns swapped": HEADER
    + "".join(ROWS[:2])
    + "Time,Flöde,pH,DO\n2024-01-13 00:10,1010.25,7,0.5",
    "column added": HEADER + ROWS[0] + "".join(ROWS[1:]).replace("\n", ",7.1\n"),
    "column left off": HEADER.replace("\n", ",pH\n")
    + ROWS[0].replace("\n", ",7\n")
    + "".join(ROWS[1:]),
    "remark of two lines": HEADER.replace("\n", ",Note\n") + BODY.replace("\n", ',"a,\nb"\n'),
    "totals": CLEAN + "Mean,1.75,1063.6\nEnd of report\n\x1a",
    "newest first": HEADER + "".join(reversed(ROWS)),
    "rows twice": CLEAN + BODY,
}


@pytest.mark.parametrize("form", SAME_TABLE)
def test_every_form_gives_the_clean_table(read, form):
    table = read(SAME_TABLE[form], "DO", "Flöde")
    pd.testing.assert_frame_equal(table.frame, EXPECTED, check_freq=False, check_exact=True)


def test_digits_in_a_title_or_a_name_do_not_turn_tabs_into_whitespace(read):
    table = read("Line 1\nTime\tDO 5\tQ\n0\t2.5\t7\n1\t\t8\n2\t2\t9\n", "Q", time_unit="h")
    assert table.frame["Q"].tolist() == [7, 8, 9]


def test_a_clean_file_has_notes_and_no_warnings(read):
    table = read(CLEAN, "DO")
    assert table.warnings == []
    assert "3 rows" in table.notes[-1]


@pytest.mark.parametrize(("page", "name"), [("cp1251", "Кислород"), ("cp1250", "Průtok")])
def test_the_code_page_is_the_one_that_has_the_wanted_name(read, page, name):
    assert read(f"t,{name}\n0,1\n".encode(page), name, time_unit="s").frame[name].tolist() == [1]


def test_a_stated_encoding_is_binding(read):
    with pytest.raises(InputError, match=r"source\.encoding"):
        read(CLEAN.encode("cp1252"), "DO", encoding="utf-8")


def test_units_come_from_headings_and_unit_rows(read):
    text = "t,NH4 [mg N/l],Q (m³/h),T,std(x),C[2]\ns,,,°C,,\n0,1,2,3,4,5\n"
    table = read(text, "NH4", "Q (m³/h)", "T", "std(x)", "C[2]", time_unit="s")
    assert table.frame.iloc[0].tolist() == [1, 2, 3, 4, 5]
    assert table.units == {"NH4": "mg N/l", "Q (m³/h)": "m³/h", "T": "°C"}


def test_names_match_exactly_first(read):
    text = "t,S_O,SO,'=x\n0,1,2,3\n"
    assert read(text, "SO", "S_O", "=x", time_unit="s").frame.iloc[0].tolist() == [2, 1, 3]
    with pytest.raises(InputError, match="more than one column"):
        read(text, "so", time_unit="s")


def test_a_column_wanted_by_its_own_name_matches_no_other(read):
    table = read("t,S_O\n0,1\n", "S_O", Column("SO", optional=True), time_unit="s")
    assert list(table.frame) == ["S_O"]


def test_a_missing_column_names_the_nearest(read):
    with pytest.raises(InputError, match=r"log\.csv.*Did you mean 'Flöde'"):
        read(CLEAN, "Flode")


@pytest.mark.parametrize("between", [" ", "\t", ",", " \t", ", "])
@pytest.mark.parametrize("title", ["", "# Dry weather influent file\n"])
def test_a_headerless_file_takes_the_names_that_fit(read, between, title):
    text = title + "0|30|21477\n0.010416666|30|21474\n".replace("|", between)
    header = [["t", "Q"], ["t", "S_I", "Q"]]
    frame = read(text, "Q", time_unit="d", header=header).frame
    assert frame["Q"].to_dict() == {0: 21477, 0.010416666: 21474}


def test_stated_names_yield_to_a_header_and_are_needed_without_one(read):
    assert read("t,Q\n0,5\n", "Q", time_unit="d", header=["Q", "t"]).frame["Q"].tolist() == [5]
    with pytest.raises(InputError, match=r"3 columns\. source\.header names 2"):
        read("0,1,2\n1,1,2\n", "Q", time_unit="d", header=["t", "Q"])


@pytest.mark.parametrize("row", ["1,2,4,900,15.1", "1,900,15.1", "1,2.4,55,900,15.1"])
def test_a_cell_gained_or_lost_mid_row_is_refused(read, row):
    text = f"t,DO,Q,T\n0,2.5,910,15.2\n{row}\n2,2.3,920,15\n"
    with pytest.raises(InputError, match=r"line 3 .*source\.uneven_rows"):
        read(text, "Q", time_unit="s")
    table = read(text, "Q", time_unit="s", uneven_rows="drop")
    assert table.frame["Q"].to_dict() == {0: 910, 2: 920}
    assert "line 3" in table.warnings[0]


def test_an_open_quote_does_not_swallow_rows(read):
    with pytest.raises(InputError, match="line 2: a quotation mark"):
        read('t,DO,note\n0,1,"open\n1,2,\n2,3,\n', "DO", time_unit="s")


@pytest.mark.parametrize(
    "content", [b"", b"\n\n", HEADER, bytes(range(256)) * 4, b"\x1f\x8b\x08", b"PAR1x", b"PK\3\4"]
)
def test_what_is_no_table_is_refused(read, content):
    with pytest.raises(InputError, match=r"log\.csv.*source\.path"):
        read(content, "DO")


@settings(max_examples=150, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.sampled_from(sorted(SAME_TABLE)),
    st.integers(0, 120),
    st.integers(0, 9),
    st.binary(max_size=4),
)
def test_a_damaged_file_is_read_or_refused(read, form, start, length, patch):
    data = SAME_TABLE[form]
    data = data if isinstance(data, bytes) else data.encode()
    try:
        frame = read(data[:start] + patch + data[start + length :], "DO").frame
    except InputError:
        return
    assert frame.index.is_monotonic_increasing
    assert frame.index.is_unique


def test_a_plain_csv_loads_no_other_library(tmp_path):
    (tmp_path / "log.csv").write_text(CLEAN, encoding="utf-8")
    code = (
        "import sys; from wwfmi.sources.tables import *;"
        "read_table(TableSpec(path='log.csv'), [Column('DO')]);"
        "heavy = {'pint', 'openpyxl', 'charset_normalizer', 'pyarrow.parquet'};"
        "sys.exit(str(heavy & set(sys.modules)) if heavy & set(sys.modules) else 0)"
    )
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=True)


def test_an_unusual_unit_is_passed_on(read):
    table = read("t,Q (gal/min),air,DO,pH\n,,Nm3/t,mg/l,n/a\n0,1,2,3,7\n", "Q", "air", "pH")
    assert table.units == {"Q": "gal/min", "air": "Nm3/t"}
