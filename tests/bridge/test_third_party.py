"""FMUs of other tools, from the folder that WWFMI_THIRD_PARTY_FMUS names. None is committed."""

import os
from pathlib import Path

import fmpy
import numpy as np
import pytest

import wwfmi

FOLDER = os.environ.get("WWFMI_THIRD_PARTY_FMUS")
pytestmark = pytest.mark.skipif(not FOLDER, reason="needs third-party FMUs")

# For how many seconds each runs.
CASES = {
    "CasADi_fmi3_vdp.fmu": 5,
    "Dymola_fmi2_BouncingBall1D.fmu": 1.5,
    "Dymola_fmi3_SpringPendulumExtForce1D.fmu": 5,
    "MapleSim_fmi2me_ControlledTemperature.fmu": 5,
    "MapleSim_fmi3_CT3_dirderiv.fmu": 5,
    "Reference_fmi2_VanDerPol.fmu": 10,
    "Reference_fmi3_BouncingBall.fmu": 1.5,
}


def twin(name):
    path = Path(FOLDER, name)
    if not path.is_file():
        pytest.skip(f"needs the third-party FMU {name}")
    states = wwfmi.inspect_fmu(path).variables.query("role == 'state'").index
    interval = f"{CASES[name] / 50}s"
    return {
        "model": {"fmu": path},
        "source": {"kind": "twin", "duration": f"{CASES[name]}s", "interval": interval},
        "sensors": {state: {"std": "1%"} for state in states},
        "states": {"*": {"start": "110%", "std": "10%", "drift": "0.1%"}},
        "estimator": {"drift_per": interval},
    }


@pytest.mark.parametrize("name", CASES)
def test_simulation_matches_fmpy(name):
    study = twin(name)
    ours = wwfmi.simulate(study)[list(study["sensors"])]
    theirs = fmpy.simulate_fmu(
        study["model"]["fmu"],
        validate=False,
        fmi_type="ModelExchange",
        start_time=0,
        stop_time=CASES[name],
        output_interval=CASES[name] / 50,
        relative_tolerance=1e-9,
        output=list(ours),
    )
    for state, values in ours.items():
        expected = np.interp(ours.index, theirs["time"], theirs[state])
        assert np.abs(values - expected).max() <= 1e-4 * np.abs(expected).max()


@pytest.mark.parametrize("method", ["ekf", "ukf"])
@pytest.mark.parametrize("name", CASES)
def test_twin_beats_the_open_loop(name, method):
    scores = wwfmi.run(twin(name), overrides={"estimator.method": method}).summary["scores"]
    assert scores["rcse"] < scores["rcse_open_loop"] / 2
    assert scores["coverage95"] > 0.8
