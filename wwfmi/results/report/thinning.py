"""Reducing long columns to what a plot can show, in memory that does not grow with their length."""

import math
from dataclasses import dataclass

import numpy as np

from wwfmi.models.protocol import Array


@dataclass(frozen=True)
class Line:
    time: Array
    value: Array

    def written(self) -> "Line":
        """Without the rows that a table which ends early never gave."""
        was_read = ~np.isnan(self.time)
        return Line(self.time[was_read], self.value[was_read])


class Thinner:
    """Takes `rows` rows block by block, and keeps at most `points` values of each column.

    Where the rows are more than that, they are cut into stretches of `stride` rows, and each
    column keeps its lowest and highest value in every stretch, so that no spike is lost.
    """

    def __init__(self, rows: int, columns: int, points: int) -> None:
        self.stride = 1 if rows <= points else math.ceil(rows / (points // 2))
        stretches = math.ceil(rows / self.stride)
        self._seen = 0
        self._edges = np.full((stretches, 2), np.nan)
        # The lowest values come first, then the highest ones negated, so that both are minima.
        shape = (2 if self.stride > 1 else 1, stretches, columns)
        self._least = np.full(shape, np.inf)
        self._row = np.zeros(shape, int)
        self._time = np.zeros(shape)

    def add(self, time: Array, block: Array) -> None:
        first, self._seen = self._seen, self._seen + len(time)
        is_known = np.isfinite(block)
        if self.stride == 1:
            self._edges[first : self._seen] = time[:, None]
            self._least[0, first : self._seen] = np.where(is_known, block, np.inf)
            return
        signed = np.where(is_known, [block, -block], np.inf)
        for stretch in range(first // self.stride, math.ceil(self._seen / self.stride)):
            start = stretch * self.stride - first
            rows = slice(max(start, 0), start + self.stride)
            if start >= 0:
                self._edges[stretch, 0] = time[start]
            self._edges[stretch, 1] = time[rows][-1]
            least, row = signed[:, rows].min(axis=1), signed[:, rows].argmin(axis=1) + rows.start
            is_less = least < self._least[:, stretch]
            np.copyto(self._least[:, stretch], least, where=is_less)
            np.copyto(self._row[:, stretch], first + row, where=is_less)
            np.copyto(self._time[:, stretch], time[row], where=is_less)

    def line(self, column: int, exact_times: bool = True) -> Line:
        """Without `exact_times` the extremes stand at the stretch's ends, which columns share."""
        values = self._extremes(column)
        if self.stride == 1:
            return Line(self._edges[:, 0], values[:, 0])
        order = np.argsort(self._row[:, :, column].T, axis=1)
        time = np.take_along_axis(self._time[:, :, column].T, order, axis=1)
        time = np.where(np.isfinite(values) & exact_times, time, self._edges)
        return Line(time.ravel(), np.take_along_axis(values, order, axis=1).ravel())

    def outline(self, column: int, upper: bool) -> Line:
        """A line that no value of the column passes."""
        if self.stride == 1:
            return self.line(column)
        return Line(self._edges.ravel(), self._extremes(column)[:, int(upper)].repeat(2))

    def _extremes(self, column: int) -> Array:
        least = self._least[:, :, column].T
        return np.where(np.isfinite(least), least * [1, -1][: least.shape[1]], np.nan)


class DotThinner:
    """For columns that are drawn as dots and may have gaps.

    One with no more than `points` values keeps them all. Of the others, the extremes alone would
    overstate the scatter, so an even sample of the values is kept as well.
    """

    def __init__(self, rows: int, columns: int, points: int) -> None:
        self._extremes, self._points = Thinner(rows, columns, points // 2), points
        self.counts = np.zeros(columns, int)
        self._every = np.ones(columns, int)
        self._samples = [np.empty((0, 2))] * columns

    def add(self, time: Array, block: Array) -> None:
        self._extremes.add(time, block)
        for column, values in enumerate(block.T):
            dots = np.column_stack([time, values])[np.isfinite(values)]
            every, seen = self._every[column], self.counts[column]
            sample = np.vstack([self._samples[column], dots[-seen % every :: every]])
            while len(sample) > self._points:
                sample = sample[::2].copy()
                self._every[column] *= 2
            self._samples[column] = sample
            self.counts[column] += len(dots)

    def line(self, column: int, least_spike: float = 0.0) -> Line:
        """The sample, with those extremes that are at least `least_spike` in size."""
        dots = self._samples[column]
        if self._every[column] > 1:
            extremes = self._extremes.line(column)
            is_spike = np.abs(extremes.value) >= least_spike
            spikes = np.column_stack([extremes.time, extremes.value])[is_spike]
            dots = np.unique(np.vstack([dots[::2], spikes]), axis=0)
        return Line(*dots.T)
