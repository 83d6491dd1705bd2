"""The H-infinity, state-dependent and continuous-time filters against their definitions."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

import wwfmi
from tests.estimators.test_exactness import irregular_log, kalman_filter, linear_study
from tests.fmus.build import Fmu, Var
from tests.fmus.models import CHEMOSTAT, LINEAR, START, A, C, chemostat_rates, linear_step
from wwfmi.estimators.gamma import smallest_gamma

SQUARE = Fmu([Var("x", "state", 2.0), Var("y", "output")], "der_x = -x*x; y = x*x*x;")


def follow(study, times, rows):
    """The mean and covariance after each row."""
    with wwfmi.SoftSensor(study) as sensor:
        for time, row in zip(times, rows, strict=True):
            sensor.predict(time)
            sensor.update(row)
            yield sensor.estimate["mean"][sensor.covariance.index].to_numpy(), sensor.covariance


def test_ehf_equals_the_textbook_h_infinity_recursion(build):
    """Hassibi's form: one Riccati step with the indefinite weight diag(R, −γ² I)."""
    gamma, transition = 4.0, linear_step(0.5)[0]
    stacked = np.vstack([C[:1], np.diag(1 / np.abs(START))])
    weight = np.diag([0.09, *[-(gamma**2)] * 3])
    measured = np.random.default_rng(0).normal(size=15)
    study = linear_study(build(LINEAR), {"method": "ehf", "gamma": gamma})
    found = follow(study, 0.5 * np.arange(15), [{"y": y} for y in measured])
    mean, p = START, 0.25 * np.eye(3)
    for y, (ours, _) in zip(measured, found, strict=True):
        mean = mean + p @ C[0] / (C[0] @ p @ C[0] + 0.09) * (y - C[0] @ mean)
        assert_allclose(ours, mean, atol=1e-5)
        p = p - p @ stacked.T @ np.linalg.solve(stacked @ p @ stacked.T + weight, stacked @ p)
        mean, p = transition @ mean, transition @ p @ transition.T + 0.01 * np.eye(3)


def test_ehf_approaches_the_kalman_filter_as_gamma_squared_grows(build):
    log, gaps = irregular_log(), []
    for gamma in (30, 300):
        study = linear_study(build(LINEAR), {"method": "ehf", "gamma": gamma})
        gaps.append(np.abs(wwfmi.run(study, data=log).estimates - kalman_filter(log)).max().max())
    assert gaps[0] / gaps[1] == pytest.approx(100, rel=0.05)


def test_a_gamma_that_is_too_small_is_refused(build):
    study = linear_study(build(LINEAR), {"method": "ehf", "gamma": 0.1})
    with pytest.raises(wwfmi.InputError, match=r'estimator\.gamma = 0\.1.*"auto"'):
        wwfmi.run(study, data=irregular_log())


@given(st.integers(0, 10**6), st.integers(1, 4))
def test_the_search_finds_where_the_recursion_loses_definiteness(seed, size):
    random = np.random.default_rng(seed)
    transition, sensing = random.normal(size=(size, size)), random.normal(size=(1, size))
    transition *= random.uniform(0.3, 0.98) / np.abs(np.linalg.eigvals(transition)).max()
    start, noise = (np.diag(random.uniform(0.01, 1, size)) for _ in range(2))

    def survives(gamma):
        precision = np.linalg.inv(start)
        for _ in range(1037):
            precision = precision - np.eye(size) / gamma**2
            if np.linalg.eigvalsh(precision)[0] <= 0:
                return False
            predicted = transition @ np.linalg.solve(precision, transition.T) + noise
            precision = np.linalg.inv((predicted + predicted.T) / 2) + sensing.T @ sensing
        return True

    gamma = smallest_gamma(start, transition, noise, sensing.T @ sensing)
    assert survives(gamma * 1.001)
    assert not survives(gamma / 1.021)


def test_the_automatic_gamma_bounds_the_worst_case_better_than_kalman(build):
    """For a random walk, no filter's worst-case gain is below the sensor's std."""
    walk = Fmu([Var("x", "state", 1.0)], "der_x = 0;")
    study = {
        "model": {"fmu": build(walk), "isolate": False},
        "sensors": {"x": {"std": 0.2}},
        "states": {"x": {"std": 1.0, "drift": 0.02}},
    }
    worst = {}
    for method in ("ekf", "ehf"):
        study["estimator"] = {"method": method, "drift_per": "1s", "screen": False}
        *_, (_, covariance) = follow(study, range(130), [{"x": 1}] * 130)
        gain = covariance.iloc[0, 0] / 0.04
        shift = np.exp(1j * np.linspace(0, np.pi, 2000))
        drive = np.hypot((1 - gain) * 0.02, gain * 0.2)
        worst[method] = (drive / np.abs(shift - (1 - gain))).max()
    assert 0.2 < worst["ehf"] < 0.9 * worst["ekf"]
    assert worst["ehf"] < 1.5 * 0.2


@pytest.mark.parametrize("continuous", [False, True])
def test_the_automatic_gamma_does_not_count_on_a_sensor_that_is_silent(build, continuous):
    walks = Fmu([Var("a", "state", 1.0), Var("b", "state", 1.0)], "der_a = 0; der_b = 0;")
    study = {
        "model": {"fmu": build(walks), "isolate": False},
        "sensors": {"a": {"std": 0.1}, "b": {"std": 0.1}},
        "states": {"*": {"std": 0.1, "drift": 0.02}},
        "estimator": {"method": "ehf", "continuous": continuous, "substeps": 1, "screen": False},
    }
    rows = [{"a": 1, "b": 1}] * 20 + [{"a": 1}] * 60
    variances = [p.loc["b", "b"] for _, p in follow(study, 900 * np.arange(80), rows)]
    drifted = variances[19] + 60 * 0.02**2
    assert drifted < variances[-1] < 10 * drifted


@pytest.mark.parametrize(("samples", "ahead"), [(1, 2**10), (20_000, 2**15)])
def test_the_search_looks_further_ahead_in_a_long_run(samples, ahead):
    """An unseen constant of variance 1 loses γ⁻² of its precision at each sample."""
    one, zero = np.ones((1, 1)), np.zeros((1, 1))
    assert smallest_gamma(one, one, zero, zero, samples) ** 2 == pytest.approx(ahead, rel=0.06)


@pytest.mark.parametrize(("reference", "point"), [("origin", 0.0), ("start", 2.0)])
def test_sdf_uses_the_secants_of_the_model(build, reference, point):
    study = {
        "model": {"fmu": build(SQUARE)},
        "sensors": {"y": {"std": 0.5}},
        "states": {"x": {"std": 0.3, "drift": 0}},
        "estimator": {"method": "sdf", "reference": reference},
    }
    ((mean, covariance),) = follow(study, [0.25], [{"y": 3.0}])
    end = 2 / (1 + 2 * 0.25)
    variance = 0.09 * np.exp(-2 * 0.25 * ((2 + end) / 2 + point))
    slope = end**2 + end * point + point**2
    gain = variance * slope / (slope**2 * variance + 0.25)
    assert_allclose(mean, end + gain * (3 - end**3), rtol=1e-5)
    assert_allclose(covariance, (1 - gain * slope) * variance, rtol=1e-5)


def test_sdf_takes_the_users_own_coefficients(build):
    def coefficients(values, time):
        growth = 0.8 * values["S"] / (2 + values["S"])
        dilution = values["dilution"]
        return {("S", "S"): -dilution, ("S", "X"): -2 * growth, ("X", "X"): growth - dilution}

    study = {
        "model": {"fmu": build(CHEMOSTAT)},
        "source": {"kind": "twin", "duration": "0.002s", "interval": "0.001s"},
        "states": {"*": {"std": 1.0, "drift": 0}},
        "estimator": {"method": "sdf", "coefficients": coefficients},
    }
    ((_, covariance),) = follow(study, [1e-4], [{}])
    own = np.array([[-0.3, -3.2 / 3], [0, 1.6 / 3 - 0.3]])
    assert_allclose(own @ [4, 3] + [3, 0], chemostat_rates(0, [4, 3]))
    assert_allclose((covariance - np.eye(2)) / 1e-4, own + own.T, atol=1e-3)
    assert "coefficients" in wwfmi.run(study).summary["provenance"]["study"]["estimator"]

    study["estimator"]["coefficients"] = lambda values, time: {("S", "x"): 1.0}
    with pytest.raises(wwfmi.InputError, match="Did you mean 'X'"):
        wwfmi.run(study)
    for value in (np.nan, None):
        study["estimator"]["coefficients"] = lambda *_, value=value: {("S", "X"): value}
        with pytest.raises(wwfmi.InputError, match=f"returned {value} for .* finite number"):
            wwfmi.run(study)


@pytest.mark.parametrize("gamma", [np.inf, 4.0])
def test_the_continuous_form_converges_to_the_riccati_equation_with_order_two(build, gamma):
    length, measured = 0.1, [0.5, 0.9, 0.2]

    def rates(_, flat, y):
        mean, p = flat[:3], flat[3:].reshape(3, 3)
        gain = p @ C[0] / (0.09 * length)
        penalty = np.diag(1 / (gamma * START) ** 2) / length
        change = A @ p + p @ A.T + 0.02 * np.eye(3) - np.outer(gain, C[0] @ p) + p @ penalty @ p
        return np.r_[A @ mean + gain * (y - C[0] @ mean), change.ravel()]

    exact = np.r_[START, 0.25 * np.eye(3).ravel()]
    for y in measured:
        exact = solve_ivp(rates, (0, length), exact, args=(y,), rtol=1e-10, atol=1e-12).y[:, -1]
    errors = []
    for substeps in (16, 32):
        method = {"method": "ekf"} if gamma == np.inf else {"method": "ehf", "gamma": gamma}
        study = linear_study(build(LINEAR), method | {"continuous": True, "substeps": substeps})
        *_, (mean, covariance) = follow(study, [0.1, 0.2, 0.3], [{"y": y} for y in measured])
        errors.append(np.abs(np.r_[mean, covariance.to_numpy().ravel()] - exact).max())
    assert errors[0] < 2e-3
    assert errors[0] / errors[1] == pytest.approx(4, rel=0.15)
