from datetime import datetime

import numpy as np
import pandas as pd
import pytest

from wwfmi.sources.tables import Column, TableSpec, list_columns, read_table

pytestmark = pytest.mark.shared


def test_boulder(shared_data):
    spec = TableSpec(path=shared_data / "plants/boulder_2019_jan_feb.csv")
    table = read_table(spec, [Column(name) for name in list_columns(spec).names])
    expected = pd.read_csv(spec.path[0], index_col=0, parse_dates=True)
    assert table.frame.shape == (16_991, 15)
    np.testing.assert_allclose(table.frame, expected, rtol=1e-15)
    assert (table.frame.index == expected.index).all()
    assert table.warnings == []


def test_pileaute(shared_data):
    spec = TableSpec(path=shared_data / "plants/pileaute_influent.par", good_status=0)
    ammonium = Column("NH4-N", status="[NH4-N_0.0_1.0_0.0_0.0]")
    table = read_table(spec, [Column("CODeq"), Column("Temp."), ammonium])
    assert len(table.frame) == 1096
    assert table.frame.loc[datetime(2020, 2, 1, 16)].tolist()[:2] == [476.487, 17.9]
    assert table.frame["NH4-N"].iloc[:4].isna().all()
    assert table.units == {"CODeq": "mg/l", "Temp.": "°C", "NH4-N": "ppm"}


def test_eindhoven(shared_data):
    spec = TableSpec(path=shared_data / "plants/eindhoven_2013_jan.txt")
    table = read_table(spec, [Column("NH4_infl"), Column("Cond_ns")])
    assert table.frame.index.equals(pd.date_range("2013-01-01 00:05", periods=3899, freq="5min"))
    assert table.frame["NH4_infl"].iloc[0] == 26.78222656
    assert table.frame["Cond_ns"].isna().all()
    assert "3,899 cells" in table.warnings[0]
