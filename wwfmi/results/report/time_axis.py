"""How a run's times are shown."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from wwfmi.units import seconds

_UNITS = {86400.0: "days", 3600.0: "hours", 60.0: "minutes", 1.0: "seconds"}
_LEAST_SPAN = 3
_LONGEST_KEPT_SPAN = 200


@dataclass(frozen=True)
class TimeAxis:
    has_dates: bool
    title: str
    #: The first and last time in words.
    period: str
    #: Turns the tables' times into the axis's.
    factor: float = 1.0


def time_axis(summary: dict[str, Any], first: float, last: float) -> TimeAxis:
    if summary["time_unit"] is None:
        zone = summary["timezone"]
        dates = [f"{pd.Timestamp(int(time), unit='ms'):%Y-%m-%d %H:%M}" for time in (first, last)]
        title = f"Local time ({zone})" if zone else "Time"
        return TimeAxis(True, title, _period(dates, f"({zone})" if zone else ""))
    given = seconds(summary["time_unit"])
    shown = _readable_unit(given, last - first)
    factor, unit = given / shown, _UNITS[shown]
    ends = [f"{round(time * factor, 2):,.10g}" for time in (first, last)]
    return TimeAxis(False, f"Time ({unit})", _period(ends, unit), factor)


def _readable_unit(given: float, span: float) -> float:
    """The tables' own unit where it reads well, so that the plots and the tables agree."""
    if given in _UNITS and (span == 0 or 1 <= span <= _LONGEST_KEPT_SPAN):
        return given
    return next((unit for unit in _UNITS if span * given >= _LEAST_SPAN * unit), 1.0)


def _period(ends: list[str], suffix: str) -> str:
    first, last = ends
    return (f"At {first} {suffix}" if first == last else f"{first} to {last} {suffix}").strip()
