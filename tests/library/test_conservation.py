"""Balances that must close at any state, for any yields and compositions."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from tests.library.driver import ASM1, ASM3, GODUNOV, LAYERS, TAKACS, TANKS


def multiples(n):
    """Factors on nominal values, some of them exactly 0."""
    return arrays(float, n, elements=st.just(0.0) | st.floats(0.01, 3), fill=st.nothing())


def kinetics(**ranges):
    return st.fixed_dictionaries({f"kinetics.{k}": st.floats(*v) for k, v in ranges.items()})


def weights(species, **values):
    return pd.Series(values).reindex(species, fill_value=0.0).to_numpy()


def stream(plant, connector):
    return plant[[f"{connector}.C[{i + 1}]" for i in range(13)]].to_numpy()


def load_of(plant, connector):
    return plant[f"{connector}.Q"] * stream(plant, connector)


def assert_closes(terms, weights):
    """The terms (a row each, in g/d per species) cancel to rounding error once weighted."""
    terms = np.array(terms) * weights
    assert abs(terms.sum()) <= 1e-10 * np.abs(terms).sum() + 1e-12


def tank_terms(plant, rates, tanks, species, oxygen):
    """Minus what accumulates in each tank, and the oxygen blown into it."""
    for tank in tanks:
        volume = plant[f"{tank}.V"]
        yield -volume * rates[[f"{tank}.{name}" for name in species]].to_numpy()
        air = plant[f"{tank}.KLa"] * (plant[f"{tank}.S_O_sat"] - plant[f"{tank}.{oxygen}"])
        yield weights(species, **{oxygen: volume * air})


@pytest.mark.parametrize("model", ["Plants.BSM1", "Plants.BSM1Membrane"])
@given(
    factors=multiples(145),
    parameters=kinetics(
        Y_H=(0.4, 0.8), Y_A=(0.1, 0.4), f_P=(0, 0.3), i_XB=(0.05, 0.1), i_XP=(0, 0.1)
    ),
)
def test_asm1_conserves_cod_nitrogen_and_charge(load, model, factors, parameters):
    plant = load(model, parameters)
    rates = pd.Series(plant.rates(factors[: len(plant.states)] * plant.nominal), plant.states)
    terms = [load_of(plant, "influent.outlet"), *tank_terms(plant, rates, TANKS, ASM1, "S_O")]
    if model == "Plants.BSM1":
        terms += [load_of(plant, "settler.recycle"), -load_of(plant, "settler.inlet")]
    else:
        terms += [-load_of(plant, "tank6.effluent"), -load_of(plant, "tank6.waste")]
        terms += [-plant["tank6.V"] * rates[[f"tank6.{name}" for name in ASM1]].to_numpy()]
    # ASM1 has no dinitrogen, so the gas that escapes is a fourteenth column.
    gas = sum(plant[f"{t}.V"] * plant[f"{t}.reactions.denitrification"] for t in TANKS)
    terms = [[*term, 0] for term in terms] + [[0] * 13 + [-gas]]
    species = [*ASM1, "N2"]

    organic = dict.fromkeys(["S_I", "S_S", "X_I", "X_S", "X_BH", "X_BA", "X_P"], 1)
    assert_closes(terms, weights(species, **organic, S_O=-1, S_NO=-4.57, N2=2.86 - 4.57))
    i_XB, i_XP = parameters["kinetics.i_XB"], parameters["kinetics.i_XP"]
    bound = {"X_BH": i_XB, "X_BA": i_XB, "X_P": i_XP, "X_I": i_XP}
    assert_closes(terms, weights(species, **bound, S_NO=1, S_NH=1, S_ND=1, X_ND=1, N2=1))
    assert_closes(terms, weights(species, S_NH=1 / 14, S_NO=-1 / 14, S_ALK=-1))


@given(
    factors=multiples(13),
    parameters=kinetics(
        **dict.fromkeys(["Y_STO_O2", "Y_STO_NOX", "Y_H_O2", "Y_H_NOX", "Y_A"], (0.1, 0.9)),
        **dict.fromkeys(["i_N_SI", "i_N_SS", "i_N_XI", "i_N_XS", "i_N_BM"], (0, 0.1)),
        f_SI=(0, 0.2),
        f_XI=(0, 0.4),
        T=(5, 30),
    ),
)
def test_asm3_plant_conserves_cod_nitrogen_charge_and_solids(load, factors, parameters):
    plant = load("Plants.NitrogenRemoval", parameters)
    rates = pd.Series(plant.rates(factors * plant.nominal), plant.states)
    terms = [load_of(plant, "influent.outlet"), *tank_terms(plant, rates, ["tank"], ASM3, "S_O2")]
    terms += [-load_of(plant, "separator.effluent"), -load_of(plant, "separator.waste")]

    organic = dict.fromkeys(["S_I", "S_S", "X_I", "X_S", "X_H", "X_STO", "X_A"], 1)
    assert_closes(terms, weights(ASM3, **organic, S_O2=-1, S_NOX=-64 / 14, S_N2=-24 / 14))
    contents = {"S_I": "SI", "S_S": "SS", "X_I": "XI", "X_S": "XS", "X_H": "BM", "X_A": "BM"}
    bound = {name: parameters[f"kinetics.i_N_{key}"] for name, key in contents.items()}
    assert_closes(terms, weights(ASM3, **bound, S_NH4=1, S_NOX=1, S_N2=1))
    assert_closes(terms, weights(ASM3, S_NH4=1 / 14, S_NOX=-1 / 14, S_ALK=-1))
    assert_closes(terms, weights(ASM3, X_I=0.75, X_S=0.75, X_H=0.9, X_A=0.9, X_STO=0.6, X_SS=-1))


@pytest.mark.parametrize("flux", [TAKACS, GODUNOV], ids=["Takacs", "Godunov"])
@given(factors=multiples(145))
def test_settler_conserves_solids_and_dissolved_species(load, flux, factors):
    plant = load("Plants.BSM1", flux)
    x = pd.Series(factors * plant.nominal, plant.states)
    x["tank5.X_I"] += 2  # the sludge takes its composition from the feed, which needs some solids
    rates = pd.Series(plant.rates(x), plant.states)
    flows = [load_of(plant, "settler.inlet")]
    flows += [-load_of(plant, f"settler.{outlet}") for outlet in ("effluent", "recycle", "waste")]
    layer_volume = plant["settler.A"] * plant["settler.height"] / len(LAYERS)

    contents = {name: {name: 1} for name in ASM1 if name.startswith("S_")}
    contents["TSS"] = dict.fromkeys(["X_I", "X_S", "X_BH", "X_BA", "X_P"], 0.75)
    for name, content in contents.items():
        stored = [-layer_volume * rates[f"settler.{name}[{j}]"] for j in LAYERS]
        assert_closes([*(flows @ weights(ASM1, **content)), *stored], 1)
