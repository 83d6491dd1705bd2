"""BioPBatch against the paper's matrix, and its twin's pH against textbook chemistry."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import brentq

SPECIES = ["S_F", "S_A", "X_PP", "X_PHA", "S_NH", "S_NO", "S_PO", "S_O"]
STATES = [f"tank.{name}" for name in SPECIES]
LARGEST = np.array([80, 40, 130, 60, 60, 60, 40, 8.5])
SHARES = st.lists(st.floats(0, 1), min_size=8, max_size=8)


def monod(value, half):
    return value / (half + value)


def rates(plant, values):
    x = pd.Series(plant.start, plant.states)
    x[values.index] = values
    return pd.Series(plant.rates(x), plant.states)


@given(shares=SHARES)
def test_the_rates_are_those_of_tables_2_and_3(load, shares):
    F, A, PP, PHA, NH, NO, PO, O2 = x = LARGEST * shares
    air, ready = monod(O2, 2.96), monod(PHA, 119) * monod(132 - PP, 10.19)
    processes = [
        (500 * monod(F, 4) * air, [-1, 0, 0, 0, 0, 0, 0, -1]),
        (135 * monod(F, 3.58) * (1 - air) * (1 - monod(NO, 1.02)), [-1, 1, 0, 0, 0, 0, 0, 0]),
        (2690 * monod(A, 2.2) * monod(PP, 10.19), [0, -1, -0.577, 1, 0, 0, 0.577, 0]),
        (4110 * air * monod(PO, 0.2) * ready, [0, 0, 1, -1.496, 0, 0, -1, -1.496]),
        (430 * monod(O2, 1.57) * monod(NH, 1), [0, 0, 0, 0, -1, 1, 0, -4.32]),
        (310 * (1 - air) * monod(NO, 1.02) * ready, [0, 0, 0, 0, 0, -1, 0, 0]),
        (912 * (8.5 - O2), [0, 0, 0, 0, 0, 0, 0, 1]),
    ]
    expected = sum(rate * np.array(row) for rate, row in processes)
    for model in ("Plants.BioPBatch", "Plants.BioPBatchChargeBalance"):
        plant = load(model)
        plant.set({"KLa": 912})
        assert_allclose(rates(plant, pd.Series(x, STATES))[STATES], expected, 1e-9, 1e-8)


def test_a_cycle_releases_phosphate_takes_it_up_and_nitrifies(load):
    plant = load("Plants.BioPBatch")
    assert sorted(plant.states) == sorted(STATES)
    assert plant[STATES].tolist() == [45, 20, 65, 0, 45, 0, 5, 0]  # equation 16
    mixed = plant.simulate(plant.start, [0, 3 / 24])[-1]
    assert plant["tank.S_PO"] == pytest.approx(25, abs=2)
    plant.set({"KLa": 912})
    aerated = plant.simulate(mixed, [0, 5 / 24])[-1]
    assert plant["tank.S_PO"] < 3
    assert plant["tank.S_NH"] < 0.01
    assert plant["tank.S_PO"] + plant["tank.X_PP"] == pytest.approx(70)
    plant.set({"KLa": 0, "Q_in": 50})
    plant.simulate(aerated, [0, 3 / 1440])
    assert_allclose(plant[["tank.S_NH", "tank.S_NO"]], [45, 0], atol=0.1)


def test_each_factor_of_the_quadratic_has_its_term(load):
    theta = np.array([3.0, 5.0, 7.0, 11.0])
    terms = [1, *theta, *theta**2, *np.outer(theta, theta)[np.triu_indices(4, 1)]]
    sizes = {"alpha": 4, "beta": 4, "gamma": 6}
    names = ["probe.alpha0"] + [f"probe.{n}[{k + 1}]" for n in sizes for k in range(sizes[n])]
    factors = np.random.default_rng(0).uniform(0, 0.02, len(names))
    plant = load("Plants.BioPBatch", dict(zip(names, factors, strict=True)))
    rates(plant, pd.Series(theta, ["tank.S_A", "tank.S_NH", "tank.S_NO", "tank.S_PO"]))
    assert plant["pH"] == pytest.approx(factors @ terms)


@given(shares=SHARES, cations=st.floats(1, 10), carbon=st.floats(0.5, 15))
def test_the_twins_ph_balances_the_charges(load, shares, cations, carbon):
    x = pd.Series([*LARGEST * shares, cations, carbon], [*STATES, "probe.S_cat", "probe.S_IC"])
    acetate, ammonium, nitrate, phosphate = x.iloc[[1, 4, 5, 6]] / [64, 14, 14, 31]

    def lost_protons(pH, *pK):
        """Per molecule of an acid, from the amounts of all its forms."""
        forms = np.cumprod([1, *10 ** (pH - np.array(pK))])
        return forms @ np.arange(len(forms)) / forms.sum()

    def charge(pH):
        positive = cations + ammonium * (1 - lost_protons(pH, 9.53)) + 10 ** (3 - pH)
        negative = nitrate + carbon * lost_protons(pH, 6.41, 10.42) + 10 ** (3 + pH - 14.31)
        negative += acetate * lost_protons(pH, 4.76) + phosphate * lost_protons(pH, 2.12, 7.23)
        return positive - negative

    plant = load("Plants.BioPBatchChargeBalance")
    rates(plant, x)
    assert plant["pH"] == pytest.approx(brentq(charge, 0, 14), abs=0.002)


def test_air_strips_the_twin_down_to_the_co2_of_air(load):
    plant = load("Plants.BioPBatchChargeBalance")
    plant.set({"KLa": 912})
    plant.simulate(plant.start, [0, 10])
    assert plant["probe.CO2"] == pytest.approx(0.018, rel=1e-3)
    # Each phosphate that is stored takes a charge of metal ions with it.
    assert plant["probe.S_cat"] - 6 == pytest.approx((plant["tank.S_PO"] - 5) / 31, abs=1e-5)


@pytest.mark.parametrize("model", ["Plants.BioPBatch", "Plants.BioPBatchChargeBalance"])
@pytest.mark.parametrize("value", [0, -1, 200])
def test_states_that_no_plant_reaches_give_finite_slopes(load, model, value):
    plant = load(model)
    assert np.isfinite(plant.jacobian(np.full(len(plant.states), float(value)))).all()
    assert np.isfinite(plant["pH"])
