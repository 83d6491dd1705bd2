"""SimpleSludge and BSM1Membrane against their papers, and the places that papers put sensors."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import wwfmi
from tests.library.driver import ASM1, BASINS, LAYERS, TANKS

SLUDGE_STATES = ["tank.X", "tank.S", "tank.C", "settler.X_r"]
TABLE_VI = [217.78, 41.28, 6.11, 435.58]
KINDS = ["S_O", "S_NH", "S_NO", "S_ALK", "COD", "CODf", "BOD", "TSS"]


def test_simple_sludge_settles_at_table_vi(load):
    plant = load("Plants.SimpleSludge")
    assert_allclose(plant[SLUDGE_STATES], TABLE_VI, rtol=2e-3)
    assert_allclose(plant.settle(), plant.start, rtol=1e-5)


@given(factors=st.lists(st.floats(0.3, 1.5), min_size=18, max_size=18))
def test_simple_sludge_has_the_equations_of_wahab(load, factors):
    """Equations 1 to 5 in the paper's own units, which are per hour."""
    usual = [*TABLE_VI, 0.0825, 90, 200, 0.5, 0.65, 0.6, 0.2, 0.018, 0.5, 10, 100, 2, 0.15, 1000]
    X, S, C, X_r, D, W, S_in, C_in, *parameters = np.multiply(usual, factors)
    Y, r, beta, alpha, K_O, C_S, K_S, K_C, mu_max, V = parameters
    kinetics = {"Y": Y, "K_O": K_O, "K_S": K_S, "K_C": K_C, "mu_max": 24 * mu_max}
    plant = load(
        "Plants.SimpleSludge",
        {"r": r, "beta": beta, "alpha": alpha, "tank.S_O_sat": C_S, "V": V}
        | {f"kinetics.{name}": value for name, value in kinetics.items()},
    )
    plant.set({"D": 24 * D, "W": W, "S_in": S_in, "C_in": C_in})
    x = pd.Series([X, S, C, X_r], SLUDGE_STATES)
    rates = pd.Series(plant.rates(x[plant.states]), plant.states)

    mu = mu_max * S / (K_S + S) * C / (K_C + C)
    per_hour = [
        mu * X - D * (1 + r) * X + r * D * X_r,
        -mu / Y * X - D * (1 + r) * S + D * S_in,
        -K_O * mu / Y * X - D * (1 + r) * C + alpha * W * (C_S - C) + D * C_in,
        D * (1 + r) * X - D * (beta + r) * X_r,
    ]
    assert_allclose(rates[SLUDGE_STATES] / 24, per_hour, rtol=1e-10, atol=1e-10)
    assert_allclose(plant[["S", "C"]], [S, C])


def test_membrane_plant_keeps_its_inert_solids_until_they_are_wasted(load):
    plant = load("Plants.BSM1Membrane")
    assert_allclose(plant.settle(), plant.start, rtol=1e-4)
    wasted = 51.2 * 18446 / 385
    assert plant["tank6.X_I"] == pytest.approx(wasted, rel=1e-5)
    assert plant["tank5.X_I"] == pytest.approx(wasted * (18446 + 385) / (2 * 18446), rel=1e-5)


def test_membrane_plant_has_the_tanks_of_the_benchmark(load):
    """Tank 1 takes the return sludge, and so differs."""
    benchmark, plant = load("Plants.BSM1"), load("Plants.BSM1Membrane")
    x = pd.Series(plant.start, plant.states)
    shared = [f"{tank}.{name}" for tank in TANKS for name in ASM1]
    y = pd.Series(benchmark.start, benchmark.states)
    x[shared] = y[shared] = y[shared] * np.random.default_rng(0).uniform(0.5, 1.5, len(shared))
    ours, theirs = pd.Series(plant.rates(x), x.index), pd.Series(benchmark.rates(y), y.index)
    assert_allclose(ours[shared[13:]], theirs[shared[13:]], rtol=1e-10, atol=1e-8)


def test_permeate_has_the_dissolved_matter_of_the_basin_and_no_solids(load):
    plant = load("Plants.BSM1Membrane")
    plant.rates(plant.start * np.random.default_rng(0).uniform(0.5, 1.5, 78))
    basin = plant[[f"tank6.{name}" for name in ASM1]].set_axis(ASM1)
    expected = {f"{name}_eff": basin[name] for name in ("S_NH", "S_NO", "S_ALK")}
    expected |= {"Q_eff": 18446 - 385, "COD_eff": basin.S_I + basin.S_S, "BOD_eff": basin.S_S / 4}
    expected["TN_eff"] = basin.S_NH + basin.S_NO + basin.S_ND
    assert_allclose(plant[list(expected)], list(expected.values()))


@pytest.mark.parametrize(
    ("model", "basins"), [("BSM1", TANKS), ("BSM1Controlled", TANKS), ("BSM1Membrane", BASINS)]
)
def test_every_basin_offers_eight_measurements(load, model, basins):
    plant = load(f"Plants.{model}")
    plant.rates(plant.start * np.random.default_rng(0).uniform(0.5, 1.5, len(plant.start)))
    for basin in basins:
        c = plant[[f"{basin}.{name}" for name in ASM1]].set_axis(ASM1)
        solids = c.X_I + c.X_S + c.X_BH + c.X_BA + c.X_P
        degradable = c.S_S + c.X_S + 0.92 * (c.X_BH + c.X_BA)
        sums = [c.S_I + c.S_S + solids, c.S_I + c.S_S, 0.25 * degradable, 0.75 * solids]
        assert_allclose(plant[[f"{basin}.{kind}" for kind in KINDS]], [*c[KINDS[:4]], *sums])


@pytest.mark.parametrize("model", ["Plants.BSM1", "Plants.BSM1Controlled", "Examples.BSM1WithASM3"])
def test_every_settler_layer_offers_its_filtered_cod(load, model):
    plant = load(model)
    plant.rates(plant.start * np.random.default_rng(0).uniform(0.5, 1.5, len(plant.start)))
    for j in LAYERS:
        dissolved = plant[f"settler.S_I[{j}]"] + plant[f"settler.S_S[{j}]"]
        assert plant[f"settler.CODf[{j}]"] == pytest.approx(dissolved)


@pytest.mark.openmodelica
@pytest.mark.parametrize("model", ["SimpleSludge", "BSM1Membrane"])
def test_the_compilers_agree(model):
    checks = wwfmi.verify_model(f"WWFMI.Plants.{model}")
    assert (checks["result"] == "passed").all(), checks.to_string()
