"""Approximate rain and storm weather, laid over the benchmark's dry-weather influent.

The events fall on about the same days as those of BSM1 and are of like size, but they come from the
small sewer model below and are not the benchmark's series. Writes bsm1_rain_approx.csv and
bsm1_storm_approx.csv:

    python examples/weather.py --out DIR
"""

import argparse
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

DRY = Path(__file__).parent / "data" / "bsm1_dry.csv"
SOLIDS = ["X_I", "X_S", "X_BH", "X_BA", "X_P", "X_ND", "TSS"]
#: Runoff has none of these. Its alkalinity is taken to be the sewage's, as in the benchmark.
DISSOLVED = ["S_I", "S_S", "S_O", "S_NO", "S_NH", "S_ND"]
#: m3/d. More than this goes over a weir ahead of the plant.
CAPACITY = 60000.0
#: m3/d. Above this the flow lifts what has settled in the sewer; dry weather stays below it.
SCOURING_FLOW = 35000.0
#: m3 beyond the scouring flow, which carry off all but 1/e of the deposit.
SCOURING_VOLUME = 1000.0


@dataclass(frozen=True)
class Shower:
    """Steady rain, which reaches the plant through a linear reservoir. Times are in days."""

    start: float
    duration: float
    #: m3/d that the runoff tends to.
    flow: float
    lag: float = 0.03

    def runoff(self, times: np.ndarray) -> np.ndarray:
        def filled(since: float) -> np.ndarray:
            return -np.expm1(-np.maximum(times - since, 0) / self.lag)

        return self.flow * (filled(self.start) - filled(self.start + self.duration))


def wet(dry: pd.DataFrame, showers: Sequence[Shower], deposit: float = 0.0) -> pd.DataFrame:
    """`dry`, which has the columns of bsm1_dry.csv, diluted by the showers.

    The sewer holds `deposit` days of the mean dry load of solids, for the first high flow to flush.
    """
    times = dry["t"].to_numpy()
    flow = dry["Q"] + sum(shower.runoff(times) for shower in showers)
    loads = dry[DISSOLVED + SOLIDS].mul(dry["Q"], axis=0)

    interval = np.gradient(times)
    scouring = np.maximum(flow - SCOURING_FLOW, 0) * interval
    left = np.exp(-np.cumsum(scouring) / SCOURING_VOLUME)
    flushed_per_day = -np.diff(left, prepend=1) / interval
    loads[SOLIDS] += np.outer(flushed_per_day, deposit * loads[SOLIDS].mean())

    return dry.assign(**loads.div(flow, axis=0), Q=np.minimum(flow, CAPACITY))


def rain(dry: pd.DataFrame) -> pd.DataFrame:
    """Two days of rain that about doubles the flow."""
    return wet(dry, [Shower(8.4, 2.0, 20000)])


def storm(dry: pd.DataFrame) -> pd.DataFrame:
    """A short storm that flushes the sewer, and two days later a longer one that only dilutes."""
    return wet(dry, [Shower(8.8, 0.1, 50000, 0.015), Shower(10.9, 0.3, 55000, 0.08)], deposit=0.3)


def write(out: Path) -> None:
    out.mkdir(parents=True, exist_ok=True)
    dry = pd.read_csv(DRY)
    for weather in (rain, storm):
        table = weather(dry).round(4).assign(t=dry["t"])
        table.to_csv(out / f"bsm1_{weather.__name__}_approx.csv", index=False, lineterminator="\n")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--out", type=Path, required=True, help="folder for the two files")
    write(parser.parse_args().out)
