"""What all estimators must do on nonlinear models and on FMUs that remember."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import wwfmi
from tests.estimators.test_exactness import METHODS
from tests.fmus import models

VARIANTS = {method: {"method": method} for method in METHODS if method != "kf"}
VARIANTS["mhe, no noise"] = {"method": "mhe", "horizon_noise": False}
VARIANTS["mhe, long"] = {"method": "mhe", "horizon": 12, "iterations": 3}
VARIANTS["ekf, continuous"] = {"method": "ekf", "continuous": True, "substeps": 6}
VARIANTS["sdhf, continuous"] = {"method": "sdhf", "continuous": True}


@pytest.mark.parametrize("name", VARIANTS)
def test_tracks_a_noisy_nonlinear_twin_within_its_bands(build, name):
    source = {"kind": "twin", "duration": "12s", "interval": "0.1s", "seed": 2}
    study = {
        "model": {"fmu": build(models.CHEMOSTAT), "isolate": False},
        "source": source | {"states": {"*": {"drift": 0.03}}},
        "sensors": {"gas": {"std": 0.05}, "S": {"std": 0.1}},
        "states": {"*": {"start": "130%", "drift": 0.03}},
        "estimator": VARIANTS[name] | {"drift_per": "0.1s"},
    }
    scores = wwfmi.run(study).summary["scores"]
    assert scores["rcse"] < 0.4 * scores["rcse_open_loop"]
    assert scores["coverage95"] > 0.88


@pytest.mark.parametrize("name", VARIANTS)
def test_follows_a_hysteresis_that_only_the_fmus_memory_knows(build, name):
    study = {
        "model": {"fmu": build(models.pump()), "isolate": False},
        "sensors": {"level": {"std": 1.0}},
        "states": {"level": {"std": 1e-3, "drift": 0}},
        "estimator": VARIANTS[name] | {"members": 6},
    }
    times = 0.13 * np.arange(1, 24)
    truth = 1 + np.abs((times + 1.5) % 2 - 1)
    with wwfmi.SoftSensor(study) as sensor:
        for time, level in zip(times, truth, strict=True):
            sensor.predict(time)
            sensor.update({"level": level})
            assert_allclose(sensor.estimate["mean"]["level"], level, atol=2e-3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"gamma": -1}, 'gamma must be a number from 1e-100 to 1e100, or "auto"'),
        ({"members": 1}, "members must be greater than or equal to 4"),
        ({"horizon": 0}, "horizon must be greater than or equal to 1"),
        ({"points": "2n", "alpha": 0.5}, "fixes alpha, beta and kappa"),
        ({"coefficients": "A.py"}, "from Python only"),
    ],
)
def test_a_bad_option_is_named(options, message):
    with pytest.raises(wwfmi.InputError, match=message):
        wwfmi.load_study({"model": {"fmu": "plant.fmu"}, "estimator": options})
