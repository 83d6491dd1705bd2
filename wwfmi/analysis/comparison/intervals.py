"""95 % confidence intervals of mean scores."""

import numpy as np
from scipy.special import stdtrit

from wwfmi.models.protocol import Array

_BLOCKS = 10


def over_seeds(values: Array) -> tuple[Array, Array]:
    """The mean of each column and the half width of its interval, by Student's t."""
    count = len(values)
    unknown = np.full(values.shape[1:], np.nan)
    with np.errstate(invalid="ignore", over="ignore"):
        mean = values.mean(axis=0) if count else unknown
        if count < 2:
            return mean, unknown
        return mean, stdtrit(count - 1, 0.975) * values.std(axis=0, ddof=1) / np.sqrt(count)


def over_time(totals: Array, counts: Array) -> tuple[float, float]:
    """Σ totals / Σ counts and its half width, from the means of ten stretches of the record.

    Errors are correlated from row to row, but far less from one long stretch to the next.
    """
    totals, counts = totals[counts > 0], counts[counts > 0]
    if not len(counts):
        return np.nan, np.nan
    mean, blocks = float(totals.sum() / counts.sum()), min(_BLOCKS, len(counts))
    if blocks < 2 or not np.isfinite(mean):
        return mean, np.nan
    residuals = binned(totals - mean * counts, blocks)
    error = np.hypot.reduce(residuals) * np.sqrt(blocks / (blocks - 1)) / counts.sum()
    return mean, float(stdtrit(blocks - 1, 0.975) * error)


def binned(values: Array, bins: int) -> Array:
    """Sums over that many stretches of nearly equal length."""
    return np.add.reduceat(values, np.arange(bins) * len(values) // bins)
