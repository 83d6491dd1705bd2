"""Score the bundled study `boulder` on February 2019, beside three baselines fitted on January.

    python examples/boulder.py boulder_2019_jan_feb.csv

docs/boulder.md says where the public data is.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

import wwfmi

PROBE = "AB3.Z7.Ammonia.mg.N.L"
SIGNALS = [f"AB3.Z{z}.{kind}" for z in (6, 7, 8) for kind in ("DO.mg.L", "Header.Flow.SCFM")]
FITTED, SCORED = slice("2019-01-01", "2019-01-31"), slice("2019-02-01", "2019-02-28")
WINDOWS = ["5min", "30min", "2h", "6h"]
RIDGE_PENALTY = 10.0
#: The probe's first value of each day stands in for a laboratory sample.
GRAB = {"variable": "zone7.S_NH", "column": PROBE, "std": 0.3, "every": "1d", "delay": "6h"}


def baselines(log: pd.DataFrame) -> pd.DataFrame:
    """Each baseline's prediction of the probe, at all times."""
    known = log.loc[FITTED, PROBE]
    by_time_of_day = known.groupby(known.index.time).mean()
    features = pd.concat([log[SIGNALS].rolling(window).mean() for window in WINDOWS], axis=1)
    features = (features - features.loc[FITTED].mean()) / features.loc[FITTED].std()
    design = features.loc[FITTED].to_numpy()
    normal = design.T @ design + RIDGE_PENALTY * np.eye(design.shape[1])
    weights = np.linalg.solve(normal, design.T @ (known - known.mean()))
    return pd.DataFrame(
        {
            "January's mean": known.mean(),
            "January's mean by time of day": by_time_of_day[log.index.time].to_numpy(),
            "Ridge regression on oxygen and air": known.mean() + features.to_numpy() @ weights,
        },
        log.index,
    )


def scores(data: Path, out: Path | None = None, progress: bool = False) -> pd.DataFrame:
    """RMSE in g N/m3, and the share of the probe's values within the 95 % band."""
    log = pd.read_csv(data, index_col="Date.Time", parse_dates=True)
    errors = baselines(log).sub(log[PROBE], axis=0).loc[SCORED]
    table = pd.DataFrame({"rmse": (errors**2).mean() ** 0.5, "coverage95": np.nan})
    period = {"source.path": data, "source.start": SCORED.start, "source.stop": SCORED.stop}
    for label, name, sensors in [
        ("wwfmi on oxygen and air", "online", {}),
        ("wwfmi with a daily sample, 6 h late", "grab", {"sensors.grab": GRAB}),
    ]:
        results = wwfmi.run(
            "boulder", out and out / name, overrides=period | sensors, progress=progress
        )
        table.loc[label] = results.summary["validation"]["zone7.S_NH"]
    return table


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path, help="boulder_ammonia as a CSV file")
    parser.add_argument("--out", type=Path, help="keep the estimates and reports in this folder")
    arguments = parser.parse_args()
    if not arguments.data.is_file():
        parser.error(f"{arguments.data} is not a file. docs/boulder.md says where the data is.")
    try:
        print(scores(arguments.data, arguments.out, True).round(3).to_string(na_rep=""))
    except wwfmi.WwfmiError as error:
        parser.error(str(error))
