"""Nair, Fanta, Haugen and Ratnaweera (2019): nutrients in a batch reactor from pH and DO alone.

All data is simulated, since the pilot plant's is not published. docs/papers.md has the settings.
"""

import argparse
import itertools
from collections.abc import Iterator
from pathlib import Path

import common
import numpy as np
import pandas as pd
from nair2019_figures import draw
from nair2019_plant import (
    AEROBIC,
    ANAEROBIC,
    CYCLE,
    EMPTY,
    FILL,
    INFLUENT,
    LAB_NOISE,
    PROBE_NOISE,
    USUAL_INFLUENT,
    operate,
    schedule,
    simulate,
)

import wwfmi

MODEL = {"modelica": "WWFMI.Plants.BioPBatch", "tolerance": 1e-5}
SPECIES = {"VFA": "tank.S_A", "NH4-N": "tank.S_NH", "NO3-N": "tank.S_NO", "PO4-P": "tank.S_PO"}
#: Table 3: the paper's value, which is the twin's truth, and the limits of the search.
TABLE_3 = {
    "r1": (500, 50, 5000),
    "r2": (135, 50, 5000),
    "r3": (2690, 50, 5000),
    "r4": (4110, 50, 5000),
    "r5": (430, 50, 5000),
    "r6": (310, 50, 5000),
    "K_fe": (3.58, 2, 6),
    "K_A": (2.2, 2, 6),
    "K_PP": (10.19, 1, 50),
    "K_O": (2.96, 0.1, 4),
    "K_PHA": (119, 1, 200),
    "K_PS": (0.2, 0.1, 1),
    "K_MAX": (132, 1, 200),
    "K_NO": (1.02, 0.1, 1.5),
    "K_OA": (1.57, 0.1, 4),
    "K_NH": (1, 0.1, 4),
    "Y_PHA": (1.496, 0.1, 4),
    "Y_PO": (0.577, 0.1, 0.6),
}
#: The columns of the table of cycles: the variable, and the minute at which it is read.
PER_CYCLE = {
    "effluent PO4-P": ("tank.S_PO", None),
    "effluent NO3-N": ("tank.S_NO", None),
    "effluent NH4-N": ("tank.S_NH", None),
    "influent NH4-N": ("tank.S_NH", 30),
}
CYCLE_RULES = {
    "phase": "phase",
    "start": FILL,
    "hold": FILL,
    "freeze": EMPTY,
    "reset": ["*"],
    "until": {"DO": {"below": 0.15}, "pH": {"steady": 0.05, "over": "3min"}},
    "max_hold": "15min",
}
PAIRS = list(itertools.combinations(range(4), 2))
FACTORS = ["probe.alpha0"] + [
    f"probe.{name}[{k + 1}]"
    for name, count in (("alpha", 4), ("beta", 4), ("gamma", 6))
    for k in range(count)
]


def calibrate(log: pd.DataFrame, out: Path, max_steps: int) -> wwfmi.Fit:
    """Equations 2 to 4, from each range's geometric mean. The model gets the analysed feed."""
    study = {
        "model": MODEL,
        "source": {"time_unit": "min"},
        "inputs": {name: name for name in ["Q_in", "KLa", "S_O_in", *INFLUENT]},
        "sensors": {name: {"std": std} for name, std in LAB_NOISE.items()},
        "estimator": {"workers": 1},
        "calibrate": {"max_steps": max_steps, "parameters": {}},
    }
    study["sensors"]["DO"] = {"std": 0.2}
    for name, (_, low, high) in TABLE_3.items():
        limits = {"start": (low * high) ** 0.5, "min": low, "max": high}
        study["calibrate"]["parameters"][f"kinetics.{name}"] = limits
    is_sampled = log["sCOD"].notna()
    rows = log.assign(DO=log["DO"].where(is_sampled))[is_sampled | (log["phase"].diff() != 0)]
    return wwfmi.calibrate(study, out, data=rows, overwrite=True)


def fit_quadratic(states: pd.DataFrame, ph: pd.Series, offset_std: float) -> tuple[dict, pd.Series]:
    """Equation 5 and its residuals. Each cycle's pH may have an offset, for its feed's buffer.

    Generalised least squares: the more the offsets may differ, the more of each cycle's mean is
    taken out, and the more the factors follow what happens within the cycles.
    """
    theta = states.loc[ph.index, list(SPECIES.values())].to_numpy()
    products = [theta[:, i] * theta[:, j] for i, j in PAIRS]
    terms = np.column_stack([np.ones(len(theta)), theta, theta**2, *products])
    table = pd.DataFrame(np.column_stack([terms, ph]))
    cycles = table.groupby(ph.index // CYCLE)
    noise = PROBE_NOISE["pH"]
    share = 1 - noise / np.sqrt(noise**2 + cycles.size().mean() * offset_std**2)
    whitened = (table - share * cycles.transform("mean")).to_numpy()
    # A weak ridge, since a phase may lack one of the four species.
    ridge = noise * np.diag([0, *[10] * 4, *[1000] * 10])
    factors = np.linalg.lstsq(
        np.vstack([whitened[:, :-1], ridge]), np.pad(whitened[:, -1], (0, len(ridge))), rcond=None
    )[0]
    return dict(zip(FACTORS, factors.tolist(), strict=True)), ph - terms @ factors


def start_values(kinetics: dict) -> dict:
    """A third cycle on the usual feed, as it is after 7 minutes, when the hold usually ends."""
    usual = schedule(pd.DataFrame([USUAL_INFLUENT] * 4)).loc[: 2 * CYCLE + 7]
    changes = usual[(usual["phase"].diff() != 0) | (usual.index == usual.index[-1])]
    start = simulate(MODEL | {"parameters": kinetics}, changes).iloc[-1]
    spread = {name: std for name, (_, std) in INFLUENT.items()}
    spread |= {"X_PP_in": 3.0, "X_PHA_in": 0.5, "S_NO_in": 0.1, "S_O_in": 0.1}
    states = {
        (state := f"tank.{name.removesuffix('_in')}"): {"start": max(start[state], 0), "std": std}
        for name, std in spread.items()
    }
    states["tank.S_O"]["drift"] = 0.1
    return {"*": {"drift": 0.01}} | states


def soft_sensor(parameters: dict, states: dict, ph_sensor: dict) -> dict:
    table = {
        name: {"variable": variable} | ({"at": f"{minute}min"} if minute else {})
        for name, (variable, minute) in PER_CYCLE.items()
    }
    return {
        "model": MODEL | {"parameters": parameters, "tolerance": 1e-4},
        "source": {"time_unit": "min"},
        "inputs": {"KLa": "KLa"},
        "sensors": {"pH": ph_sensor, "DO": {"std": 0.1, "range": [-1, 20]}},
        "states": states,
        "estimator": {"method": "ekf", "drift_per": "1min", "workers": 1},
        "cycle": CYCLE_RULES | {"table": table},
        "tune": {"noise": ["DO"], "drift": ["tank.S_O"]},
    }


def online(log: pd.DataFrame) -> pd.DataFrame:
    """All that the soft sensor is given."""
    columns = log[["phase", "KLa", "pH", "DO"]]
    return columns.assign(**{"pH without air": log["pH"].where(log["phase"] == ANAEROBIC)})


def scores(case: str, method: str, ours: pd.DataFrame, true: pd.DataFrame) -> Iterator[common.Row]:
    """NRMSE is the RMSE over the range of the true values."""
    for name, values in true.items():
        rmse = np.sqrt(np.mean((ours[name].to_numpy() - values.to_numpy()) ** 2))
        yield common.Row(case, method, f"R2 {name}", None, 1 - rmse**2 / values.var(ddof=0))
        yield common.Row(case, method, f"NRMSE {name}", None, rmse / np.ptp(values))


def by_species(frame: pd.DataFrame) -> pd.DataFrame:
    return frame[list(SPECIES.values())].set_axis(list(SPECIES), axis=1)


def reproduce(options: argparse.Namespace) -> Iterator[common.Row]:
    out, quick = options.out, options.quick
    print("All data is simulated: a twin of the pilot plant, whose pH is a charge balance.")
    tests, _ = operate(2 if quick else 12, seed=1, persistence=0.0)
    fit = calibrate(tests, out / "calibration", 8 if quick else 30)
    kinetics = fit.parameters["value"].to_dict()
    for name, (value, _, _) in TABLE_3.items():
        yield common.Row("simulated tests", "calibrate", name, value, kinetics[f"kinetics.{name}"])
    for name, score in itertools.product(LAB_NOISE, ["r2", "nrmse"]):
        quantity, ours = f"{score.upper()} {name}", fit.sensors.loc[name, score]
        yield common.Row("simulated tests", "calibrate", quantity, None, ours)

    states, start = simulate(MODEL | {"parameters": kinetics}, tests), start_values(kinetics)
    reacting = tests["phase"].isin([ANAEROBIC, AEROBIC])
    factors, misfit = fit_quadratic(states, tests["pH"][reacting], 0.0)
    throughout = soft_sensor(kinetics | factors, start, {"std": misfit.std()})
    yield common.Row("simulated tests", "pH throughout", "RMSE pH", None, misfit.std())
    factors, misfit = fit_quadratic(states, online(tests)["pH without air"].dropna(), 0.04)
    probe = {"column": "pH without air", "std": 0.015, "bias": {"std": 0.04, "drift": 0.003}}
    without_air = soft_sensor(kinetics | factors, start, probe)
    yield common.Row("simulated tests", "pH without air", "RMSE pH", None, misfit.std())

    thinned = online(tests).loc[: (1 if quick else 3) * CYCLE : 3]
    effort = {"tune.max_steps": 1 if quick else 6}
    tuned = wwfmi.tune(without_air, out / "tuning", data=thinned, overrides=effort, overwrite=True)
    levels = dict(zip(tuned.parameters["key"], tuned.parameters["value"], strict=True))
    methods = {
        "open loop": (throughout, {"estimator.method": "none"}),
        "EKF, pH throughout": (throughout, levels),
        "EKF, pH without air": (without_air, levels),
    }

    log, truth = operate(2 if quick else 42, seed=options.seed)
    log = log.iloc[:: 3 if quick else 1]
    scored = log.index[log["phase"].isin([ANAEROBIC, AEROBIC])]
    true_cycles = pd.DataFrame(
        {
            name: truth[variable].iloc[CYCLE - 3 :: CYCLE].to_numpy()
            if minute is None
            else truth["S_NH_in"].iloc[minute::CYCLE].to_numpy()
            for name, (variable, minute) in PER_CYCLE.items()
        }
    )
    runs = {}
    for method, (study, changes) in methods.items():
        folder = out / method.replace(",", "").replace(" ", "-").lower()
        runs[method] = run = wwfmi.run(
            study, folder, data=online(log), overrides=changes, overwrite=True
        )
        ours, true = by_species(run.estimates).loc[scored], by_species(truth).loc[scored]
        yield from scores("simulated two weeks", method, ours, true)
        errors = ((ours - true) ** 2).groupby(scored // CYCLE).mean()
        typical = (1 - errors / true.groupby(scored // CYCLE).var(ddof=0)).median()
        for name, r2 in typical.items():
            yield common.Row("simulated median cycle", method, f"R2 {name}", None, r2)
        for name, rmse in ((run.cycles.reset_index() - true_cycles) ** 2).mean().dropna().items():
            yield common.Row("simulated table of cycles", method, f"RMSE {name}", None, rmse**0.5)
    draw(out, fit, runs, truth, true_cycles, SPECIES)


if __name__ == "__main__":
    arguments = common.parser(__doc__)
    arguments.add_argument("--seed", type=int, default=2, help="for the weeks that are scored")
    common.main(reproduce, arguments)
