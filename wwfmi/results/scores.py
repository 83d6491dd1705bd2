"""Scores that grow row by row, in constant memory."""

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
