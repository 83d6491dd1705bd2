"""The figures of nair2019.py."""

from pathlib import Path

import common
import pandas as pd
from nair2019_plant import CYCLE, LAB_NOISE

import wwfmi


def draw(
    out: Path, fit: wwfmi.Fit, runs: dict, truth: pd.DataFrame, cycles: pd.DataFrame, species: dict
) -> None:
    page, axes = common.figure("Calibration on simulated lab samples: first three tests", 2, 2)
    series = fit.series.loc[: 3 * CYCLE]
    for panel, name in zip(axes, LAB_NOISE, strict=True):
        panel.plot(series.index / 60, series[f"expected({name})"], label="calibrated model")
        panel.plot(series.index / 60, series[name], ".", label="lab")
        panel.set(xlabel="h", ylabel=f"{name}, g/m3")
    common.save(page, out / "calibration.png")

    page, axes = common.figure("Estimates from simulated pH and DO: first three days", 4, 1)
    page.set_figwidth(12)
    for panel, (name, variable) in zip(axes, species.items(), strict=True):
        shown = {method: run.estimates[variable] for method, run in runs.items()}
        for label, values in (shown | {"truth": truth[variable]}).items():
            style = {"color": "black", "linestyle": ":"} if label == "truth" else {}
            values = values.loc[: 9 * CYCLE]
            panel.plot(values.index / 60, values, label=label, linewidth=1, **style)
        panel.set_ylabel(f"{name}, g/m3")
    axes[-1].set_xlabel("h")
    common.save(page, out / "estimates.png")

    page, axes = common.figure("The table of cycles, on simulated data", 2, 2)
    for panel, name in zip(axes, cycles, strict=True):
        for method, run in runs.items():
            panel.plot(run.cycles["cycle"], run.cycles[name], label=method)
        panel.plot(cycles.index + 1, cycles[name], "k.", label="truth")
        panel.set(xlabel="cycle", ylabel=f"{name}, g/m3")
    common.save(page, out / "cycles.png")
