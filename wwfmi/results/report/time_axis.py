"""How a run's times are shown."""

import math
from dataclasses import dataclass
from typing import Any

import pandas as pd

from wwfmi.units import seconds

_UNITS = {86400.0: "days", 3600.0: "hours", 60.0: "minutes", 1.0: "seconds"}
_LEAST_SPAN = 3
_LONGEST_KEPT_SPAN = 200
_MOST_TICKS = 8
# Steps between dates, each with its length in seconds and the form of its labels.
_DATE_STEPS = [
    *((f"{n}s", n, "%H:%M:%S") for n in (1, 5, 15, 30)),
    *((f"{n}min", n * 60, "%H:%M") for n in (1, 2, 5, 15, 30)),
    *((f"{n}h", n * 3600, "%H:%M") for n in (1, 2, 3)),
    *((f"{n}h", n * 3600, "%b %d %H:%M") for n in (6, 12)),
    *((f"{n}D", n * 86400, "%b %d") for n in (1, 2, 4, 7, 14)),
    *((f"{n}MS", n * 31 * 86400, "%b %Y") for n in (1, 2, 3, 6, 12, 60)),
]


@dataclass(frozen=True)
class TimeAxis:
    has_dates: bool
    title: str
    #: The first and last time of the tables.
    span: tuple[float, float]
    #: What follows a time in words: its unit or its zone.
    suffix: str
    #: Turns the tables' times into the axis's.
    factor: float = 1.0
    #: The length of the tables' unit of time.
    seconds: float = 0.001

    @property
    def period(self) -> str:
        return self.words(*self.span)

    def words(self, start: float, end: float) -> str:
        first, last = self.label(start), self.label(end)
        period = f"At {first}" if first == last else f"{first} to {last}"
        return f"{period} {self.suffix}".strip()

    def moment(self, time: float) -> str:
        return f"{self.label(time)} {self.suffix}".strip()

    def position(self, time: float) -> float:
        """In per cent of the span."""
        first, last = self.span
        share = (time - first) / (last - first) if last > first else 0.5
        return round(100 * min(max(share, 0), 1), 3)

    def ticks(self) -> list[tuple[float, str]]:
        """A few round times within the span, with their labels."""
        first, last = self.span
        if last <= first:
            return [(first, self.label(first))]
        least = (last - first) * self.factor / _MOST_TICKS
        if self.has_dates:
            fitting = (step for step in _DATE_STEPS if 1000 * step[1] >= least)
            frequency, _, form = next(fitting, _DATE_STEPS[-1])
            start = _date(first).floor("D" if frequency.endswith("MS") else frequency)
            dates = pd.date_range(start, _date(last), freq=frequency)
            ticks = [(date.timestamp() * 1000, date.strftime(form)) for date in dates]
            return [tick for tick in ticks if tick[0] >= first]
        power = 10 ** math.floor(math.log10(least))
        step = next(n * power for n in (1, 2, 5, 10, 20) if n * power >= least) / self.factor
        counts = range(math.ceil(first / step - 1e-9), math.floor(last / step + 1e-9) + 1)
        return [(n * step, f"{n * step * self.factor:,.10g}") for n in counts]

    def label(self, time: float) -> str:
        if self.has_dates:
            return f"{_date(time):%Y-%m-%d %H:%M}"
        return f"{round(time * self.factor, 2):,.10g}"


def time_axis(summary: dict[str, Any], first: float, last: float) -> TimeAxis:
    if summary["time_unit"] is None:
        zone = summary["timezone"]
        title = f"Local time ({zone})" if zone else "Time"
        return TimeAxis(True, title, (first, last), f"({zone})" if zone else "")
    given = seconds(summary["time_unit"])
    shown = _readable_unit(given, last - first)
    unit = _UNITS[shown]
    return TimeAxis(False, f"Time ({unit})", (first, last), unit, given / shown, given)


def _readable_unit(given: float, span: float) -> float:
    """The tables' own unit where it reads well, so that the plots and the tables agree."""
    if given in _UNITS and (span == 0 or 1 <= span <= _LONGEST_KEPT_SPAN):
        return given
    return next((unit for unit in _UNITS if span * given >= _LEAST_SPAN * unit), 1.0)


def _date(time: float) -> pd.Timestamp:
    return pd.Timestamp(int(time), unit="ms")
