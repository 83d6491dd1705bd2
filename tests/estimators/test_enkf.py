import numpy as np
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import wwfmi
from tests.estimators.test_exactness import irregular_log, linear_study
from tests.fmus.build import Fmu, Var
from tests.fmus.models import CHEMOSTAT, LINEAR


def test_a_large_ensemble_has_the_moments_of_a_nonlinear_function(build):
    """x grows by a², and a is normal, so x has a known mean and variance."""
    model = Fmu([Var("a", "state", 1.0), Var("x", "state", 0.0)], "der_a = 0; der_x = a*a;")
    study = {
        "model": {"fmu": build(model), "isolate": False},
        "states": {"a": {"std": 1, "drift": 0}, "x": {"std": 0, "drift": 0}},
        "estimator": {"method": "enkf", "members": 1000},
    }
    with wwfmi.SoftSensor(study) as sensor:
        sensor.predict(1)
        assert sensor.estimate["mean"]["x"] == pytest.approx(2, rel=0.01)
        assert sensor.estimate["std"]["x"] == pytest.approx(np.sqrt(6), rel=0.1)


def test_inflation_widens_the_ensemble_at_measurements_only(build):
    spreads = []
    for inflation in (1.0, 1.1):
        study = linear_study(build(LINEAR), {"method": "enkf", "inflation": inflation})
        with wwfmi.SoftSensor(study) as sensor:
            sensor.update({})
            sensor.update({"y": 1.0})
            spreads.append(sensor.estimate["std"])
    assert_allclose(spreads[1], 1.1 * spreads[0])


def test_results_depend_on_the_seed_and_not_on_the_workers(build):
    def estimates(**options):
        study = {
            "model": {"fmu": build(CHEMOSTAT), "isolate": False},
            "source": {"time_unit": "s"},
            "sensors": {"gas": {"column": "y", "std": 1.0}},
            "estimator": {"method": "enkf", **options},
        }
        return wwfmi.run(study, data=irregular_log(rows=4)).estimates

    assert_frame_equal(estimates(workers=1), estimates(workers=3), check_exact=True)
    assert not estimates(seed=1).equals(estimates(seed=2))
