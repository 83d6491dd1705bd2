"""The approximate rain and storm of examples/weather.py."""

import runpy
import subprocess
import sys

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import wwfmi
from wwfmi.paths import EXAMPLES

WEATHER = runpy.run_path(str(EXAMPLES / "weather.py"))
DRY = pd.read_csv(EXAMPLES / "data" / "bsm1_dry.csv")


def bundled(weather):
    return pd.read_csv(EXAMPLES / "data" / f"bsm1_{weather}_approx.csv")


def mean_load(influent, name):
    return (influent["Q"] * influent[name]).mean()


def test_the_script_writes_the_bundled_files(tmp_path):
    subprocess.run([sys.executable, EXAMPLES / "weather.py", "--out", tmp_path], check=True)
    for weather in ("rain", "storm"):
        written = pd.read_csv(tmp_path / f"bsm1_{weather}_approx.csv")
        assert_frame_equal(written, bundled(weather), rtol=0, atol=1.1e-4)
        assert_allclose(written[DRY["t"] < 8.4], DRY[DRY["t"] < 8.4], rtol=0, atol=1e-4)


@given(start=st.floats(1, 10), duration=st.floats(1, 2), deposit=st.floats(0, 1))
def test_a_shower_adds_its_water_and_the_deposit_and_nothing_else(start, duration, deposit):
    shower = WEATHER["Shower"](start, duration, 27000)  # scours all the time, and never overflows
    wet = WEATHER["wet"](DRY, [shower], deposit)
    assert (wet["Q"] - DRY["Q"]).sum() / 96 == pytest.approx(27000 * duration, rel=1e-3)
    assert_allclose(wet["Q"] * wet["S_NH"], DRY["Q"] * DRY["S_NH"])
    assert mean_load(wet, "TSS") / mean_load(DRY, "TSS") == pytest.approx(1 + deposit / 14, 1e-3)
    solids = wet[["X_I", "X_S", "X_BH", "X_BA", "X_P"]].sum(axis=1)
    assert_allclose(0.75 * solids, wet["TSS"], rtol=1e-6)


def test_only_the_first_storm_flushes_the_sewer():
    storm, dry = bundled("storm").set_index("t"), DRY.set_index("t")
    assert storm["Q"].max() == storm["Q"].loc[10:].max() == 60000
    assert storm["TSS"].loc[8.8:9].max() > 1.3 * dry["TSS"].max()
    assert (storm["TSS"].loc[10:] <= dry["TSS"].loc[10:] + 1e-3).all()


@pytest.mark.shared
@pytest.mark.parametrize("weather", ["rain", "storm"])
def test_totals_are_near_those_of_the_benchmark(shared_data, weather):
    ours, official = bundled(weather), pd.read_csv(shared_data / "bsm1" / f"influent_{weather}.csv")
    assert ours["Q"].mean() == pytest.approx(official["Q"].mean(), rel=0.01)
    for name in ("S_NH", "TSS"):
        assert mean_load(ours, name) == pytest.approx(mean_load(official, name), rel=0.02)


@pytest.mark.parametrize(
    "compiler", ["embedded", pytest.param("openmodelica", marks=pytest.mark.openmodelica)]
)
def test_the_membrane_study_follows_the_first_storm(compiler):
    overrides = {"model.compiler": compiler, "source.start": 7.5, "source.stop": 9.5}
    summary = wwfmi.run("membrane-twin", overrides=overrides).summary
    assert summary["scores"]["rcse"] < summary["scores"]["rcse_open_loop"] / 4
    assert summary["scores"]["coverage95"] > 0.85
    assert summary["warnings"] == []
