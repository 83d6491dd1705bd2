"""For busch2009.py: its figures. Each takes the estimates by the name of their method."""

from collections.abc import Mapping
from pathlib import Path

import common
import numpy as np
import pandas as pd

_MOST_PANELS_IN_A_ROW = 3


def against_truth(
    title: str, truth: pd.DataFrame, estimates: Mapping[str, pd.DataFrame], path: Path
) -> None:
    """A panel for each column of `truth`."""
    rows = -(-truth.shape[1] // _MOST_PANELS_IN_A_ROW)
    page, axes = common.figure(title, rows, _MOST_PANELS_IN_A_ROW)
    for panel, name in zip(axes, truth, strict=True):
        panel.plot(truth[name], color="#b0b0b0", linewidth=2, label="simulated truth")
        for method, means in estimates.items():
            if name in means:
                panel.plot(means[name], linewidth=0.7, label=method.upper())
        unit = "m³/d" if name == "Q_in" else "mol/m³" if "S_ALK" in name else "g/m³"
        panel.set_ylabel(f"{name}, {unit}")
    for panel in axes[-_MOST_PANELS_IN_A_ROW:]:
        panel.set_xlabel("day")
    common.save(page, path)


def errors(days: pd.Index, cases: Mapping[str, Mapping[str, np.ndarray]], path: Path) -> None:
    """The terms that RCSE averages, for each case and each method or bound."""
    page, axes = common.figure("Relative error of all states, with our tuning", 1, len(cases))
    for panel, (case, curves) in zip(axes, cases.items(), strict=True):
        for method, curve in curves.items():
            if method == "bound":  # which is 0 at the start
                panel.semilogy(days[1:], curve[1:], "k", linewidth=0.7, label="Cramér-Rao bound")
            else:
                panel.semilogy(days, curve, linewidth=0.7, label=method.upper())
        panel.set(title=case, xlabel="day", ylabel="√Σ (error / state)²")
    common.save(page, path)
