"""The CPU time and accuracy of a filter step on a full and on a reduced model.

    python benchmarks/reduction.py [bsm1] [channel]

The filters take turns row by row, so that a busy machine slows them all alike.
"""

import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pandas as pd

import wwfmi

ORDER = 45
COMMON = {"model.compiler": "embedded", "estimator.workers": 1}


def bsm1(folder):
    return wwfmi.load_study("bsm1-twin", COMMON | {"source.duration": "3d"}), ["ekf", "ukf", "mhe"]


def channel(folder):
    """40 aerated tanks in series, starting up under a constant load."""
    source = (Path(__file__).parent / "speed/ManyTanks.mo").read_text()
    (folder / "ManyTanks.mo").write_text(source.replace("count = 111", "count = 40"))
    sensors = [f"tank[{k}].{kind}" for k in (5, 20, 40) for kind in ("S_O", "S_NH", "TSS")]
    study = {
        "model": {"modelica": "ManyTanks", "library": folder / "ManyTanks.mo"},
        "source": {"kind": "twin", "duration": "1d"},
        "sensors": {name: {"std": "5%"} for name in sensors},
        "states": {"*": {"start": "110%", "std": "10%", "drift": "0.1%"}},
        "reduce": {"runs": 12, "trials": 0},
    }
    return wwfmi.load_study(study, COMMON), ["ekf"]


def race(study, variants, truth, log):
    """For each variant: ms per step, RCSE, the 95 % bands' coverage, speed against the first."""
    with ExitStack() as stack:
        sensors = {
            name: stack.enter_context(wwfmi.SoftSensor(study, overrides=keys))
            for name, keys in variants.items()
        }
        states, rows = next(iter(sensors.values())).covariance.index, []
        for label, row in log.iterrows():
            inputs = {name: row[signal.column] for name, signal in study.inputs.items()}
            measured, true = row[list(study.sensors)].to_dict(), truth.loc[label, states]
            for name, sensor in sensors.items():
                began = time.process_time()
                sensor.predict(label * (86400 if study.source.time_unit == "d" else 1))
                sensor.update(measured, inputs)
                spent, estimate = time.process_time() - began, sensor.estimate.loc[states]
                error = (estimate["mean"] - true).abs()
                rcse = np.linalg.norm(error / true.clip(lower=0.01 * truth[states].iloc[0]))
                rows.append((name, 1e3 * spent, rcse, (error <= 1.96 * estimate["std"]).mean()))
    table = pd.DataFrame(rows, columns=["model", "ms", "rcse", "coverage95"])
    table = table.groupby("model", sort=False).agg(
        {"ms": "median", "rcse": "mean", "coverage95": "mean"}
    )
    return table.assign(speed=table["ms"].iloc[0] / table["ms"])


def main():
    for name in sys.argv[1:] or ["bsm1", "channel"]:
        with tempfile.TemporaryDirectory() as temporary:
            folder = Path(temporary)
            study, methods = {"bsm1": bsm1, "channel": channel}[name](folder)
            reduction = wwfmi.reduce(
                study, overrides={"reduce.order": ORDER, "reduce.orders": [ORDER]}
            )
            truth = wwfmi.simulate(study, folder / "twin")
            log = pd.read_csv(folder / "twin/sensors.csv", index_col=0)
            print(
                f"{name}: {reduction.summary['states']} states, "
                f"error {reduction.summary['error']:.2%}"
            )
            for method in methods:
                variants = {
                    "full": {},
                    "full, tolerance 2e-3": {"model.tolerance": 2e-3},
                    "reduced": {"model.reduced": reduction.file},
                }
                variants = {k: v | {"estimator.method": method} for k, v in variants.items()}
                print(method, race(study, variants, truth, log).round(3), sep="\n")


if __name__ == "__main__":
    main()
