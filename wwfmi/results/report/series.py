"""The lines to plot, read from an output folder and thinned to a bounded size."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.special import chdtri

from wwfmi.models.protocol import Array
from wwfmi.results import folder as tables
from wwfmi.results.reading import Results
from wwfmi.results.report.chunks import read_chunks
from wwfmi.results.report.thinning import DotThinner, Line, Thinner
from wwfmi.results.report.time_axis import TimeAxis, time_axis
from wwfmi.results.scores import Z95

# Points in a line: a browser draws the most at once, and the fewest still show a shape.
_MOST_POINTS, _FEWEST_POINTS = 4000, 300
# Points in all lines together, which sets the file's size.
_FEATURED_BUDGET, _OTHERS_BUDGET = 240_000, 1_200_000
_LINES_PER_FEATURED, _LINES_PER_OTHER = 7, 5
# In standard deviations and in multiples of the limit: sizes that chance rarely gives.
_INNOVATION_SPIKE, _NIS_SPIKE = 4.0, 4.0


@dataclass
class Quantity:
    """A state, estimated quantity or sensor."""

    name: str
    #: Its entry under `variables` in summary.json.
    facts: dict[str, Any]
    #: "filter", "validate" or "report" for a sensor.
    use: str | None
    #: Of estimate, lower, upper, truth, open_loop, measured and innovation, those that exist.
    lines: dict[str, Line] = field(default_factory=dict)
    last: float = np.nan
    last_std: float = np.nan
    #: The share of all its normalised innovations that lie within their 95 % limits.
    within_limits: float = np.nan

    @property
    def is_featured(self) -> bool:
        return self.use is not None or self.facts["role"] != "state"


@dataclass(frozen=True)
class Nis:
    """The normalised innovation squared, over the sensors of each row."""

    line: Line
    limit: float
    #: Where the number of sensors varies, so does the limit, and the line is divided by it.
    is_relative: bool
    within_limit: float


class Series:
    """All that the plots show of a run. Sensors and [estimate] quantities get finer lines."""

    def __init__(self, results: Results) -> None:
        self._results, summary = results, results.summary
        uses = summary["provenance"]["study"]["sensors"] | summary["sensors"]
        self.quantities = [
            Quantity(name, facts, uses[name]["use"] if name in uses else None)
            for name, facts in summary["variables"].items()
        ]
        self._rows: int = summary["steps"]
        featured = [quantity for quantity in self.quantities if quantity.is_featured]
        others = [quantity for quantity in self.quantities if not quantity.is_featured]
        self._fine = _Group(featured, self._rows, _FEATURED_BUDGET // _LINES_PER_FEATURED)
        self._coarse = _Group(others, self._rows, _OTHERS_BUDGET // _LINES_PER_OTHER)
        self._groups = [group for group in (self._fine, self._coarse) if group.quantities]
        #: The first and last time of the tables.
        self.span = (0.0, 0.0)
        with np.errstate(all="ignore"):  # a diverged run holds infinities, which become gaps
            self._read_estimates()
            self._read_reference(tables.TRUTH, "truth")
            self._read_reference(tables.OPEN_LOOP, "open_loop")
            self.nis = self._read_innovations()
        self.axis: TimeAxis = time_axis(summary, *self.span)

    @property
    def strides(self) -> list[int]:
        """How many rows a pair of points stands for, in the lines that are thinned."""
        return sorted({group.stride for group in self._groups} - {1})

    def _read_estimates(self) -> None:
        thinners = [[group.thinner() for _ in range(3)] for group in self._groups]
        for count, chunk in enumerate(read_chunks(self._results, tables.ESTIMATES)):
            self.span = (self.span[0] if count else float(chunk.time[0]), float(chunk.time[-1]))
            for group, (means, lowers, uppers) in zip(self._groups, thinners, strict=True):
                mean, std = chunk.columns(group.names), chunk.columns(group.names, "std({})")
                bounds = group.bound("lower", -np.inf), group.bound("upper", np.inf)
                means.add(chunk.time, mean)
                lowers.add(chunk.time, np.clip(mean - Z95 * std, *bounds))
                uppers.add(chunk.time, np.clip(mean + Z95 * std, *bounds))
                for place, quantity in enumerate(group.quantities):
                    quantity.last, quantity.last_std = mean[-1, place], std[-1, place]
        for group, (means, lowers, uppers) in zip(self._groups, thinners, strict=True):
            for place, quantity in enumerate(group.quantities):
                _keep(quantity, "estimate", means.line(place, quantity.is_featured))
                _keep(quantity, "lower", lowers.outline(place, upper=False))
                _keep(quantity, "upper", uppers.outline(place, upper=True))

    def _read_reference(self, table: str, kind: str) -> None:
        thinners = [(group, group.thinner()) for group in self._groups]
        for chunk in read_chunks(self._results, table):
            for group, thinner in thinners:
                thinner.add(chunk.time, chunk.columns(group.names))
        for group, thinner in thinners:
            for place, quantity in enumerate(group.quantities):
                _keep(quantity, kind, thinner.line(place, quantity.is_featured))

    def _read_innovations(self) -> Nis | None:
        names, points = self._fine.names, self._fine.points
        measurements = DotThinner(self._rows, len(names), points)
        innovations = DotThinner(self._rows, len(names), points)
        relative_nis = DotThinner(self._rows, 1, points)
        within, nis_within, limits = np.zeros(len(names)), 0, set()
        for chunk in read_chunks(self._results, tables.INNOVATIONS):
            measured = chunk.columns(names)
            surprise = measured - chunk.columns(names, "expected({})")
            normalized = surprise / chunk.columns(names, "std({})")
            measurements.add(chunk.time, measured)
            innovations.add(chunk.time, normalized)
            within += (np.abs(normalized) <= Z95).sum(axis=0)
            nis, count = chunk.columns(["nis(all)", "count(all)"]).T
            limit = _chi_square_limit(count)
            relative_nis.add(chunk.time, (nis / limit)[:, None])
            nis_within += int((nis <= limit).sum())
            limits.update(np.unique(limit[count > 0]).tolist())
        for place, quantity in enumerate(self._fine.quantities):
            _keep(quantity, "measured", measurements.line(place))
            _keep(quantity, "innovation", innovations.line(place, _INNOVATION_SPIKE))
            quantity.within_limits = within[place] / innovations.counts[place]
        if not relative_nis.counts[0]:
            return None
        line, is_relative = relative_nis.line(0, _NIS_SPIKE), len(limits) > 1
        scale = 1.0 if is_relative else limits.pop()
        share = nis_within / relative_nis.counts[0]
        return Nis(Line(line.time, line.value * scale), scale, is_relative, share)


class _Group:
    """Quantities whose lines have the same number of points."""

    def __init__(self, quantities: list[Quantity], rows: int, budget: int) -> None:
        self.quantities, self._rows = quantities, rows
        self.names = [quantity.name for quantity in quantities]
        self.points = min(max(budget // max(len(quantities), 1), _FEWEST_POINTS), _MOST_POINTS)
        self.stride = Thinner(rows, 0, self.points).stride

    def thinner(self) -> Thinner:
        return Thinner(self._rows, len(self.names), self.points)

    def bound(self, side: str, default: float) -> Array:
        bounds = np.array([quantity.facts.get(side) for quantity in self.quantities], float)
        return np.where(np.isnan(bounds), default, bounds)


def _keep(quantity: Quantity, kind: str, line: Line) -> None:
    if np.isfinite(line.value).any():
        quantity.lines[kind] = line


def _chi_square_limit(count: Array) -> Array:
    counts, places = np.unique(count, return_inverse=True)
    return np.where(counts > 0, chdtri(counts, 0.05), np.nan)[places]
