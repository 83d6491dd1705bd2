import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import signal, stats

import wwfmi
from tests.analysis.comparison.helpers import assert_same, compare_here
from tests.fmus.build import Fmu, Var
from tests.fmus.models import LINEAR, failing
from wwfmi.analysis.comparison import schedule
from wwfmi.analysis.comparison.intervals import over_time
from wwfmi.analysis.comparison.tally import normalised_square
from wwfmi.estimators import METHODS


def test_each_run_scores_as_wwfmi_run_does(twin):
    twin["sensors"]["X"] = {"std": 0.05, "every": "2s", "delay": "3s"}
    twin["sensors"]["gas"]["bias"] = True
    twin["estimate"] = {"mu": {"start": 0.9, "drift": 0}}
    twin["estimator"]["smooth"] = True
    twin["compare"] = {"methods": ["ukf"], "seeds": [8]}
    comparison = compare_here(twin)
    ours = comparison.runs.loc["ukf", 8]
    run = wwfmi.run(twin, overrides={"estimator.method": "ukf", "source.seed": 8})

    summary, errors = run.summary, (run.estimates - run.truth).dropna(axis=1)
    expected = {
        "rcse": summary["scores"]["rcse"],
        "coverage95": summary["scores"]["coverage95"],
        "rmse": np.sqrt((errors[["S", "X"]] ** 2).mean(axis=None)),
        "nis": run.innovations["nis(all)"].sum() / run.innovations["count(all)"].sum(),
        "rmse(S)": summary["validation"]["S"]["rmse"],
        "coverage95(S)": summary["validation"]["S"]["coverage95"],
        "rcse_smoothed": summary["smoothed"]["scores"]["rcse"],
    }
    assert ours[list(expected)].to_dict() == pytest.approx(expected, rel=1e-8)
    variables = comparison.variables.loc["ukf"]
    assert set(variables.index) == {"mu", "S", "X", "gas"}
    errors = errors[variables.index]
    assert_allclose(variables["bias"], errors.mean(), rtol=1e-7)
    assert_allclose(variables["error_std"], errors.std(ddof=0), rtol=1e-7)
    assert_allclose(
        variables["msre"], ((errors / run.truth) ** 2).mean()[errors.columns], rtol=1e-7
    )


def test_a_kalman_filter_is_consistent_only_with_the_true_noise(build):
    drift = {"*": {"drift": 0.05}}
    study = {
        "model": {"fmu": build(LINEAR), "isolate": False},
        "source": {"kind": "twin", "duration": "40s", "interval": "0.5s", "states": drift},
        "sensors": {"y": {"std": 0.1, "noise": 0.1}},
        "states": {"*": {"drift": 0.05}},
        "estimator": {"method": "kf", "drift_per": "0.5s", "screen": False},
        "compare": {
            "seeds": 8,
            "skip": "5s",
            # Half the noise everywhere leaves the gain as it is, and quarters the covariance.
            "variants": {
                "right": {},
                "sure": {"sensors.y.std": 0.05, "states.*": {"drift": 0.025, "std": "15%"}},
            },
        },
    }
    comparison = compare_here(study)
    right, sure = (row for _, row in comparison.table.iterrows())
    for name, ideal in {"nees": 1, "nis": 1, "coverage95": 0.95}.items():
        assert right[f"{name}_low"] < ideal < right[f"{name}_high"] < 1.25
    assert_allclose(
        [sure.nees / right.nees, sure.nis / right.nis, sure.rmse / right.rmse], [4, 4, 1]
    )
    nees = comparison.runs.loc["right", "nees"]
    assert_allclose(right[["nees_low", "nees_high"]].astype(float), _interval(nees))


def test_the_excess_is_paired_by_seed(twin):
    comparison = compare_here(twin, overrides={"compare.methods": "none,ekf"})
    rcse = comparison.runs["rcse"]
    excess = comparison.table.loc["none", ["rcse_excess_low", "rcse_excess_high"]]
    assert_allclose(excess.astype(float), _interval(rcse["none"] - rcse["ekf"]))
    assert comparison.table.loc["ekf", "rcse_excess"] == 0


def test_skip_leaves_the_start_out_of_the_scores_but_not_out_of_the_curves(twin):
    comparison = compare_here(twin, overrides={"compare.skip": "5s"})
    curve = comparison.curves.loc["ekf", "rcse"]
    assert list(curve.index) == list(np.arange(17) / 2)
    assert comparison.table.loc["ekf", "rcse"] == pytest.approx(curve.loc[5:].mean())


def test_every_method_can_be_compared(twin):
    keys = {"compare.methods": list(METHODS), "compare.seeds": 1, "source.duration": "5s"}
    table = compare_here(twin, overrides=keys).table
    assert list(table.index) == list(METHODS)
    assert (table[["rcse", "rmse", "nees", "nis", "seconds", "cpu_seconds"]] > 0).all(axis=None)


def test_a_replay_is_scored_by_its_validation_sensors(twin, tmp_path):
    wwfmi.simulate(twin, tmp_path)
    log = pd.read_csv(tmp_path / "sensors.csv", index_col=0)
    log.index = pd.Timestamp("2024-03-01", tz="Europe/Oslo") + pd.to_timedelta(log.index, "s")
    log.loc[log.index[::3], "S"] = np.nan
    twin["source"] = {}
    comparison = compare_here(twin, data=log)
    row, validation = comparison.table.loc["ekf"], wwfmi.run(twin, data=log).summary["validation"]
    assert row["rmse(S)"] == pytest.approx(validation["S"]["rmse"])
    assert row["rmse(S)_low"] < row["rmse(S)"] < row["rmse(S)_high"]
    assert row["runs"] == 1
    assert "rcse" not in row
    assert comparison.curves.loc["ekf"].index.equals(log.index)
    assert any("no use for compare.seeds" in note for note in comparison.summary["notes"])


@pytest.mark.parametrize(("drift", "simulations"), [("0.5%", 3), (0, 1)])
def test_a_truth_is_simulated_once(twin, monkeypatch, drift, simulations):
    twin["source"]["states"]["*"]["drift"] = drift
    whole, calls, record = compare_here(twin), [], schedule.record_truth
    monkeypatch.setattr(schedule, "record_truth", lambda *a: calls.append(a) or record(*a))
    monkeypatch.setattr(schedule, "_BATCH_BYTES", 1)
    assert_same(compare_here(twin), whole)
    assert len(calls) == simulations
    assert whole.runs["rcse"].is_unique


def test_a_diverged_run_is_reported_and_the_others_go_on(build):
    variables = [Var("calm", "state", 1.0), Var("wild", "state", 1.0)]
    study = {
        "model": {"fmu": build(Fmu(variables, "der_calm = 0; der_wild = 9*(wild - 1);"))},
        "source": {"kind": "twin", "duration": "60s", "interval": "1s"},
        "sensors": {"calm": {"std": 0.01}},
        "states": {"*": {"drift": 0}},
        "compare": {"seeds": 2, "variants": {"ekf": {}, "sure": {"states.wild.std": 0}}},
    }
    comparison = compare_here(study, overrides={"model.isolate": False})
    assert list(comparison.runs["status"]) == ["diverged"] * 2 + ["complete"] * 2
    assert comparison.table["stopped"].to_dict() == {"ekf": 2, "sure": 0}
    assert comparison.table["rcse"].isna().to_dict() == {"ekf": True, "sure": False}
    assert "ekf diverged in 2 of 2 runs (seeds 0, 1)" in comparison.summary["warnings"][0]
    assert "above all for wild" in comparison.report.read_text(encoding="utf-8")


def test_a_true_plant_that_fails_is_reported(build):
    study = {
        "model": {"fmu": build(failing("return ERROR;", "0")), "isolate": False},
        "source": {"kind": "twin", "duration": "9s", "interval": "1s"},
        "sensors": {"c": {}},
    }
    study["source"]["fmu"] = build(failing("return ERROR;", "t > 4.5"))
    runs = compare_here(study).runs
    assert len(runs) == 15
    assert (runs[["status", "steps"]] == ["failed", 5]).all(axis=None)
    assert runs["error"].str.contains("The twin's plant failed").all()


@given(st.integers(1, 6), st.integers(0, 1000))
def test_the_normalised_square_does_not_depend_on_units(size, seed):
    random = np.random.default_rng(seed)
    root, draw = random.normal(size=(size, size)) + 4 * np.eye(size), random.normal(size=size)
    root *= 10 ** random.uniform(-8, 8, (size, 1))
    assert normalised_square(root @ draw, root @ root.T) == pytest.approx(draw @ draw)
    if size > 1:
        assert np.isnan(normalised_square(root @ draw, np.outer(root[:, 0], root[:, 0])))


def test_intervals_over_time_hold_for_correlated_errors():
    noise = np.random.default_rng(0).normal(size=(400, 2000))
    results = [over_time(row, np.ones(2000)) for row in signal.lfilter([1], [1, -0.9], noise)]
    assert 0.91 < np.mean([abs(mean) < half for mean, half in results]) < 0.98


def _interval(values):
    return stats.ttest_1samp(values, 0).confidence_interval(0.95)
