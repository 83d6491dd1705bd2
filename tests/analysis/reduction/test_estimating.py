import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import wwfmi
from tests.analysis.reduction import chain
from tests.fmus import models
from wwfmi.estimators import METHODS
from wwfmi.models.differences import central_differences
from wwfmi.models.reduced import Basis, Refitted
from wwfmi.models.reduced_file import read_reduced

EVERYTHING = {
    "source.duration": "5s",
    "source.states.*.drift": "0.5%",
    "states.*.start": "110%",
    "estimate.feed": {"start": "120%", "std": "20%", "drift": 0},
    "sensors.c2.bias": {"std": 0.02},
    "sensors.total.delay": "1s",
    "sensors.c6": {"std": 0.05, "use": "validate"},
    "estimator.smooth": True,
}


@pytest.fixture(scope="module")
def files(fmu):
    study = wwfmi.load_study(chain.twin(fmu), EVERYTHING | {"source.duration": "20s"})
    return {
        order: wwfmi.reduce(study, overrides={"reduce": {"order": order, "orders": [order]}})
        for order in (5, 8)
    }


@pytest.mark.parametrize("method", METHODS)
def test_every_method_equals_the_full_model_at_full_order_and_nears_it_below(fmu, files, method):
    study = wwfmi.load_study(chain.twin(fmu), EVERYTHING | {"estimator.method": method})
    full, complete, reduced = (
        wwfmi.run(study, overrides={"model.reduced": file})
        for file in (None, files[8].file, files[5].file)
    )
    for table in ("estimates", "smoothed"):
        expected, found = getattr(full, table), getattr(reduced, table)
        assert_frame_equal(getattr(complete, table), expected, check_exact=True)
        assert list(found) == list(expected)
        for name in [*chain.NAMES, "feed", "bias(c2)", "total"]:
            assert ((found[name] - expected[name]).abs() <= 2 * found[f"std({name})"]).all(), name
        assert not found.equals(expected)
    if method != "none":
        assert reduced.summary["scores"]["rcse"] < reduced.summary["scores"]["rcse_open_loop"] / 2
        assert reduced.summary["scores"]["coverage95"] > 0.85
    assert reduced.summary["variables"]["c0"]["role"] == "state"
    assert reduced.summary["warnings"] == []


def test_the_ekf_equals_a_textbook_filter_on_the_projected_model(reduction):
    stored, (transition, feed) = read_reduced(reduction.file), chain.exact_step()
    centre, lifting, projection = stored.centre, stored.lifting, stored.projection
    sensing = np.array([np.eye(8)[2], np.ones(8)])
    noise = np.diag(np.square([0.05, 0.3]) + stored.output_noise)
    drift = projection * (0.005 * chain.START) ** 2 @ projection.T + stored.step_error * chain.STEP
    mean = projection @ (chain.START - centre)
    covariance = projection * (0.2 * chain.START) ** 2 @ projection.T
    step, rows = projection @ transition @ lifting, sensing @ lifting + stored.output_gains
    readings = np.random.default_rng(0).normal([1.7, 13], [0.05, 0.3], (40, 2))
    with wwfmi.SoftSensor(reduction.study, overrides={"model.tolerance": 1e-9}) as sensor:
        for row, reading in enumerate(readings, 1):
            mean = projection @ (transition @ (centre + lifting @ mean) + feed - centre)
            covariance = step @ covariance @ step.T + drift
            gain = covariance @ rows.T @ np.linalg.inv(rows @ covariance @ rows.T + noise)
            mean = mean + gain @ (reading - sensing @ centre - stored.output_offsets - rows @ mean)
            covariance = covariance - gain @ rows @ covariance
            sensor.predict(row * chain.STEP)
            sensor.update(dict(zip(["c2", "total"], reading, strict=True)))
        expected = (
            lifting @ covariance @ lifting.T + stored.state_error + np.diag(stored.filter_error)
        )
        assert_allclose(sensor.estimate["mean"][chain.NAMES], centre + lifting @ mean, 1e-6)
        assert_allclose(sensor.covariance, expected, 1e-4, 1e-9)
        assert_allclose(sensor.estimate["std"][chain.NAMES] ** 2, expected.diagonal(), 1e-4)


def test_bands_hold_the_truth_from_the_first_row_on(reduction):
    covered = []
    for seed in range(8):
        start = chain.START * np.random.default_rng(seed).normal(1, 0.2, 8)
        truth = {n: {"start": x, "drift": "0.5%"} for n, x in zip(chain.NAMES, start, strict=True)}
        done = wwfmi.run(reduction.study, overrides={"source.states": truth, "source.seed": seed})
        bands = 1.96 * done.estimates[[f"std({name})" for name in chain.NAMES]].to_numpy()
        covered.append((done.estimates[chain.NAMES] - done.truth[chain.NAMES]).abs() <= bands)
    assert np.mean(covered, axis=(0, 2))[:3].min() > 0.85
    assert np.mean(covered, axis=(0, 1)).min() > 0.85


@pytest.mark.parametrize("method", ["ekf", "ukf"])
def test_estimates_stay_within_bounds_far_from_the_snapshots(reduction, method):
    done = wwfmi.run(reduction.study, overrides={"inputs.feed": 0, "estimator.method": method})
    assert done.estimates[chain.NAMES].min(axis=None) == 0
    assert np.isfinite(done.estimates).all(axis=None)


@pytest.fixture(scope="module")
def chemostat(build):
    with wwfmi.FmuModel(build(models.CHEMOSTAT), isolate=False, tolerance=1e-9) as model:
        yield model


@settings(max_examples=10)
@given(st.integers(0, 10**6), st.sampled_from([1, 2]))
def test_jacobians_equal_differences_and_a_complete_basis_loses_nothing(chemostat, seed, order):
    random, inputs = np.random.default_rng(seed), chemostat.inputs.start
    lifting = np.eye(2) + random.uniform(-0.3, 0.3, (2, 2))
    basis = Basis(np.array([3.0, 2.0]), lifting[:, :order], np.linalg.inv(lifting)[:order])
    model = Refitted(chemostat, basis, random.normal(size=1), random.normal(size=(1, order)))
    point = random.uniform(-1, 1, order)
    end, transition = model.transition(point, inputs, 0, 1)
    for matrix, function in [
        (transition, lambda x: model.propagate(x, inputs, 0, 1)),
        (model.state_jacobian(point, inputs, 0), lambda x: model.derivatives(x, inputs, 0)),
        (model.output_jacobian(point, inputs, 0), lambda x: model.measure(x, inputs, 0)),
    ]:
        assert_allclose(
            matrix, central_differences(function, point, model.states, 1e-4)[1], 1e-4, 1e-5
        )
    if order == 2:
        assert_allclose(
            basis.lift(end), chemostat.propagate([basis.lift(point)], inputs, 0, 1)[0], 1e-7
        )


def test_other_commands_use_the_reduced_model_or_say_that_they_do_not(reduction):
    study = wwfmi.load_study(reduction.study, {"source.duration": "5s"})
    assert wwfmi.observe(study).summary["rank"] <= 4
    fit = wwfmi.calibrate(
        study, overrides={"calibrate": {"parameters": {"decay": {}}, "max_steps": 1}}
    )
    assert "not of model.reduced" in str(fit.summary["warnings"])
    assert "other values of decay" in str(wwfmi.run(fit.study).summary["warnings"])
    with wwfmi.SoftSensor(study) as sensor:
        assert sensor.forecast(50.0, quantities=["c7"])["c7"].iloc[-1] == pytest.approx(1.354, 0.05)


def test_simulate_says_which_model_it_ran(reduction, tmp_path):
    wwfmi.simulate(reduction.study, tmp_path / "twin")
    assert "model.reduced takes no part" in str(wwfmi.Results(tmp_path / "twin").summary["notes"])
    data, replay = pd.DataFrame({"t": [0, 1]}), {"source": {"time": "t"}}
    wwfmi.simulate(reduction.study, tmp_path / "replay", data=data, overrides=replay)
    assert "reduced to 4 modes" in str(wwfmi.Results(tmp_path / "replay").summary["notes"])


def test_bsm1_stays_stable_and_its_bands_honest_at_a_third_of_its_order():
    short = {"source.duration": "1d", "estimator.workers": 1, "model.compiler": "embedded"}
    keys = {"order": 45, "orders": [20], "trials": 2}
    done = wwfmi.reduce("bsm1-twin", overrides=short | {"reduce": keys})
    assert (done.orders["error"] < 2.5 * done.orders["projection_error"]).all()
    scores = wwfmi.run(done.study).summary["scores"]
    assert scores["rcse"] < scores["rcse_open_loop"] / 2
    assert scores["coverage95"] > 0.9
