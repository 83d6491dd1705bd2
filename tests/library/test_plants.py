"""What estimators rely on: names, starts, parameters and behaviour at odd states."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.library.driver import ASM1, ASM3, BASINS, GODUNOV, LAYERS, MODELS, PLANTS, TAKACS, TANKS

BSM1_STATES = {f"{tank}.{name}" for tank in TANKS for name in ASM1} | {
    f"settler.{name}[{j}]" for name in ["TSS", *ASM1] if name[0] != "X" for j in LAYERS
}
STATES = {
    "Plants.BSM1": BSM1_STATES,
    "Plants.BSM1Controlled": BSM1_STATES | {"oxygenControl.integral", "nitrateControl.integral"},
    "Plants.NitrogenRemoval": {f"tank.{name}" for name in ASM3},
    "Plants.BSM1Membrane": {f"{basin}.{name}" for basin in BASINS for name in ASM1},
    "Plants.SimpleSludge": {"tank.X", "tank.S", "tank.C", "settler.X_r"},
}
INPUTS = {
    "Plants.BSM1": {"Q_a", "KLa5", *(f"{name}_in" for name in ["Q", *ASM1])},
    "Plants.BSM1Controlled": {"S_O5_set", "S_NO2_set", *(f"{name}_in" for name in ["Q", *ASM1])},
    "Plants.NitrogenRemoval": {"KLa", *(f"{name}_in" for name in ["Q", *ASM3])},
    "Plants.BSM1Membrane": {"Q_a", "KLa5", *(f"{name}_in" for name in ["Q", *ASM1])},
    "Plants.SimpleSludge": {"D", "W", "S_in", "C_in"},
}
VARIANTS = [(model, None) for model in MODELS] + [("Plants.BSM1", GODUNOV)]


@pytest.mark.parametrize("model", PLANTS)
def test_states_and_inputs_have_their_names_and_attributes(load, model):
    plant = load(model)
    assert set(plant.states) == STATES[model]
    assert {n for n, v in plant.variables.items() if v.causality == "input"} == INPUTS[model]
    assert plant.description.numberOfEventIndicators == 0
    for name in [*plant.states, *INPUTS[model], *plant.outputs]:
        variable = plant.variables[name]
        assert variable.unit, name
        assert variable.description, name
        assert float(variable.nominal) > 0, name
        assert name.endswith(".integral") or float(variable.min) == 0, name


@pytest.mark.parametrize(
    ("model", "flux"),
    [
        ("Plants.BSM1", TAKACS),
        ("Plants.BSM1", GODUNOV),
        ("Plants.BSM1Controlled", TAKACS),
        ("Examples.BSM1WithASM3", TAKACS),
        ("Plants.BSM1Membrane", None),
        ("Plants.SimpleSludge", None),
    ],
)
def test_start_is_the_steady_state(load, model, flux):
    plant = load(model, flux)
    path = plant.simulate(plant.start, [0, 0.01, 1, 100])
    assert np.abs(path / plant.start - 1).max() < 1e-6


def test_one_kinetic_parameter_acts_on_every_tank(load):
    growth = [f"{tank}.reactions.autotrophGrowth" for tank in TANKS]
    usual = load("Plants.BSM1")[growth]
    faster = load("Plants.BSM1", {"kinetics.mu_A": 0.65})[growth]
    np.testing.assert_allclose(faster / usual, 1.3)


def test_sensors_agree_with_the_tanks_and_the_benchmark(load):
    plant = load("Plants.BSM1")
    same = {"COD1": "tank1.COD", "CODf5": "tank5.CODf", "TSS5": "tank5.TSS"}
    same |= {"TSS_eff": "settler.TSS[1]", "TSS_return": "settler.TSS[10]"}
    same |= {"S_NH_eff": "settler.S_NH[1]", "S_NO_eff": "settler.S_NO[1]"}
    np.testing.assert_allclose(plant[list(same)], plant[list(same.values())])
    # The MATLAB column of the benchmark's ring test.
    known = {"Q_eff": 18061, "COD_eff": 47.5521, "BOD_eff": 2.6509, "TN_eff": 14.0458}
    np.testing.assert_allclose(plant[list(known)], list(known.values()), rtol=1e-5)


@pytest.mark.parametrize(("model", "parameters"), VARIANTS)
@given(seed=st.integers(0, 2**32), share=st.sampled_from([0.1, 0.5, 0.9, 1]))
def test_odd_states_give_finite_results(load, model, parameters, seed, share):
    plant, random = load(model, parameters), np.random.default_rng(seed)
    n = len(plant.start)
    # -0.2, -0.5 and -1 are poles of the switching functions if a negative value gets through.
    odd = random.choice([0, 0, 0, 1e-300, -1e-9, -0.2, -0.5, -1, -1e3, 1e5], n)
    x = np.where(random.random(n) < share, odd, plant.start)
    assert np.isfinite(plant.rates(x)).all()
    assert np.isfinite(plant[plant.outputs]).all()
    assert np.isfinite(plant.jacobian(x)).all()


@pytest.mark.parametrize(("model", "parameters"), VARIANTS)
@pytest.mark.parametrize("share", [0, 0.3, 0.7, 1])
def test_jacobian_is_the_slope_towards_positive_values(load, model, parameters, share):
    plant, random = load(model, parameters), np.random.default_rng(1)
    n = len(plant.start)
    x = (plant.start + 0.1 * plant.nominal) * random.uniform(0.8, 1.2, n)
    concentration = [not name.endswith(".integral") for name in plant.states]
    x[(random.random(n) < share) & concentration] = 0
    steps = 1e-5 * np.maximum(x, 0.1)
    differences = [
        (4 * plant.rates(x + step) - plant.rates(x + 2 * step) - 3 * plant.rates(x)) / 2
        for step in np.diag(steps)
    ]
    exact, expected = plant.jacobian(x), np.array(differences).T / steps
    rounding = 1e-13 * (np.abs(exact) @ (x + plant.nominal))[:, None] / steps
    assert (np.abs(exact - expected) <= 1e-5 * np.abs(exact) + rounding + 1e-6).all()


@pytest.mark.parametrize("model", [model for model in PLANTS if "Controlled" not in model])
def test_a_plant_without_flow_can_be_evaluated(load, model):
    plant = load(model, None if "Simple" in model else {"Q_r": 0, "Q_w": 0})
    plant.set(dict.fromkeys(INPUTS[model], 0))
    assert np.isfinite(plant.rates(plant.start)).all()
    assert np.isfinite(plant.jacobian(plant.start)).all()


def test_hourly_aeration_removes_nitrogen_and_returns_to_the_start(load):
    plant = load("Plants.NitrogenRemoval")
    x, ends = plant.start, []
    for KLa in (240, 0):
        plant.set({"KLa": KLa})
        x = plant.simulate(x, [0, 1 / 24])[-1]
        ends.append(plant[plant.outputs])
    aerated, anoxic = ends
    np.testing.assert_allclose(x, plant.start, rtol=1e-4, atol=1e-6)
    assert aerated["S_O2"] > 2 > 0.01 > anoxic["S_O2"]
    assert aerated["S_NH4_eff"] < anoxic["S_NH4_eff"] - 1
    assert anoxic["S_NOX_eff"] < aerated["S_NOX_eff"] - 1
    assert max(aerated["TN"], anoxic["TN"]) < 45 / 3  # the influent has 45 g/m3


def test_controller_keeps_its_limit_without_winding_up(load):
    plant = load("Plants.BSM1Controlled")
    plant.set({"S_O5_set": 7.9})
    x = plant.simulate(plant.start, [0, 0.5])[-1]
    assert plant["KLa5"] == 360
    plant.set({"S_O5_set": 2})
    plant.simulate(x, [0, 1 / 24])
    assert plant["tank5.S_O"] == pytest.approx(2, abs=0.1)


def test_oxygen_control_example_reaches_its_setpoint(load):
    plant = load("Examples.OxygenControl")
    plant.simulate(plant.start, [0, 0.5])
    assert plant["tank.S_O"] == pytest.approx(2, abs=0.01)
    assert plant["S_NH_eff"] < 4


def flux_between(plant, upper, lower, layer):
    x = pd.Series(plant.start, plant.states)
    x[f"settler.TSS[{layer - 1}]"], x[f"settler.TSS[{layer}]"] = upper, lower
    plant.rates(x)
    return plant[f"settler.J[{layer}]"]


@pytest.mark.parametrize("layer", [3, 8])
@pytest.mark.parametrize(
    "settler", [{}, {"settler.r_p": 0.0009}, {"settler.r_h": 0.0003, "settler.v0_max": 180}]
)
def test_godunov_flux_is_the_extreme_between_two_layers(load, settler, layer):
    plant = load("Plants.BSM1", GODUNOV | settler)
    solids = np.linspace(0, 9000, 181)
    own = np.array([flux_between(plant, X, X, layer) for X in solids])
    for upper, lower in np.random.default_rng(2).integers(len(solids), size=(40, 2)):
        expected = own[upper : lower + 1].min() if upper <= lower else own[lower : upper + 1].max()
        flux = flux_between(plant, solids[upper], solids[lower], layer)
        assert flux == pytest.approx(expected, rel=2e-4)


def test_takacs_flux_is_the_smaller_except_in_clear_water_above_the_feed(load):
    plant = load("Plants.BSM1")
    own = {X: flux_between(plant, X, X, 8) for X in (100, 1800, 5000)}
    assert flux_between(plant, 1800, 100, 6) == own[100]
    assert flux_between(plant, 1800, 100, 5) == own[1800]
    assert flux_between(plant, 1800, 5000, 5) == own[5000] < own[1800]
