"""Scores that grow row by row, in constant memory."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from wwfmi.models.protocol import Array

Z95 = 1.959963984540054
#: RCSE divides by the true value, but by no less than this share of the state's start value.
RCSE_FLOOR = 0.01


class Errors:
    """How far estimates are from reference values, column by column; NaN means no reference."""

    def __init__(self, size: int) -> None:
        self.count, self._squares, self._covered = np.zeros((3, size))

    def add(self, error: Array, std: Array) -> None:
        self.count += ~np.isnan(error)
        self._squares += np.nan_to_num(error) ** 2
        self._covered += np.abs(error) <= Z95 * std

    def of(self, columns: Any) -> dict[str, float]:
        count = self.count[columns].sum() or np.nan
        return {
            "rmse": float(np.sqrt(self._squares[columns].sum() / count)),
            "coverage95": float(self._covered[columns].sum() / count),
        }


class Rcse:
    """Equation 11 of Busch et al. (2009): the mean over time of √Σᵢ ((x̂ᵢ − xᵢ) / xᵢ)²."""

    def __init__(self, scale: Array) -> None:
        self._floor = RCSE_FLOOR * scale
        self._total = self._count = 0.0

    def add(self, estimate: Array, truth: Array) -> None:
        self._total += np.linalg.norm((estimate - truth) / np.maximum(np.abs(truth), self._floor))
        self._count += 1

    @property
    def value(self) -> float:
        return float(self._total / self._count) if self._count and len(self._floor) else np.nan


class Scorecard:
    """Scores rows of estimates against a twin's truth and against validation sensors.

    `states` has the scale of each state with a truth, `probes` each validation sensor's noise.
    """

    def __init__(
        self, names: list[str], states: Mapping[str, float], probes: Mapping[str, float]
    ) -> None:
        self._names, self._probe_names = names, list(probes)
        self._states, self._probes = ([names.index(n) for n in part] for part in (states, probes))
        self._noise = np.array(list(probes.values()), float)
        self._errors, self._validation = Errors(len(names)), Errors(len(probes))
        self._rcse = Rcse(np.array(list(states.values()), float))

    def add(self, mean: Array, std: Array, truth: Array, measured: Array) -> None:
        self._errors.add(mean - truth, std)
        self._rcse.add(mean[self._states], truth[self._states])
        self.validate(mean[self._probes] - measured, std[self._probes])

    def validate(self, errors: Array, std: Array) -> None:
        """A probe is compared with a band that allows for the probe's own noise."""
        self._validation.add(errors, np.hypot(std, self._noise))

    def of(self, name: str) -> dict[str, float]:
        return self._errors.of(self._names.index(name))

    @property
    def scores(self) -> dict[str, float]:
        return {"rcse": self._rcse.value, "coverage95": self._errors.of(self._states)["coverage95"]}

    @property
    def validation(self) -> dict[str, dict[str, float]]:
        return {name: self._validation.of(place) for place, name in enumerate(self._probe_names)}
