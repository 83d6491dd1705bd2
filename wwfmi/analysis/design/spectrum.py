"""Eigenvalues with their errors, block by block, and the places at which to test for rank."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.cluster.hierarchy import linkage
from scipy.linalg import eig

from wwfmi.analysis.design.uncertain import Uncertain
from wwfmi.models.protocol import Array

_MARGIN = 10.0
# Eigenvalues this close are examined together. That decides nothing, but avoids huge eigenvectors.
_CLOSE = 1e-4


class Shift(NamedTuple):
    value: complex
    error: float
    reach: float = 0.0

    def matches(self, other: "Shift") -> bool:
        return abs(self.value - other.value) <= (self.error + other.error) / 2


@dataclass(frozen=True)
class Spectrum:
    """One entry for each state, in the order of the blocks."""

    blocks: list[slice]
    values: Array
    errors: Array
    #: How far away the true eigenvalue may be. Rounding scatters a repeated one by far more than
    #: `errors`, though it leaves the mean of its copies alone.
    reaches: Array
    #: The state that takes the greatest part in each mode; -1 where it is repeated in its block.
    leaders: Array
    shifts: list[Shift]

    def at(self, chosen: Array) -> Shift:
        return Shift(self.values[chosen].mean(), self.errors[chosen].mean())

    def near(self, shift: Shift) -> Array:
        slack = shift.reach + _CLOSE * abs(shift.value)
        return np.abs(self.values - shift.value) <= self.reaches + slack


def spectrum_of(dynamics: Uncertain, blocks: list[slice]) -> Spectrum:
    size = len(dynamics.value)
    values, leaders = np.zeros(size, complex), np.zeros(size, int)
    errors, reaches = np.zeros((2, size))
    clusters = []
    for block in blocks:
        values[block], errors[block], reaches[block], own = _of_block(dynamics.part((block, block)))
        leaders[block] = np.where(own < 0, -1, own + block.start)
        clusters += _clusters(block.start + np.flatnonzero(own < 0), values, reaches)

    shifts: list[Shift] = []
    for members in [*sorted(clusters, key=len, reverse=True), *np.argsort(errors)[:, None]]:
        value, error = complex(values[members].mean()), float(errors[members].mean())
        is_real = abs(value.imag) <= error
        shift = Shift(value.real if is_real else value, error, reaches[members].max())
        if (is_real or value.imag > 0) and not any(map(shift.matches, shifts)):
            shifts.append(shift)
    return Spectrum(blocks, values, errors, reaches, leaders, shifts)


@np.errstate(all="ignore")
def _of_block(block: Uncertain) -> tuple[Array, Array, Array, Array]:
    if len(block.value) == 1:
        return block.value[0], block.error[0], _MARGIN * block.error[0], np.zeros(1, int)
    values, left, right = eig(block.value, left=True)
    left = left.conj()
    overlap = (left * right).sum(axis=0)
    moved = block.error @ np.abs(right)
    rounding = 4 * np.finfo(float).eps * np.linalg.norm(block.value)
    errors = ((np.abs(left) * moved).sum(axis=0) + rounding) / np.abs(overlap)
    gaps = np.sort(np.abs(values - values[:, None]), axis=1)[:, 1]
    is_simple = errors < gaps / 2

    # The solver is exact only against the fastest rate; Rayleigh's quotient mends the slow ones.
    correction = (left * (block.value @ right - right * values)).sum(axis=0) / overlap
    values = np.where(is_simple & (np.abs(correction) < gaps / 2), values + correction, values)
    errors = np.where(is_simple, errors, (np.abs(right) * moved).sum(axis=0) + rounding)
    reaches = _MARGIN * np.where(is_simple, errors, np.maximum(errors, gaps))
    return values, errors, reaches, np.where(is_simple, np.abs(left * right).argmax(axis=0), -1)


def _clusters(blurred: Array, values: Array, reaches: Array) -> list[list[int]]:
    """Every group that could be the copies of one eigenvalue. A wrong guess only costs a test."""
    if len(blurred) < 2:
        return []
    groups = [[int(place)] for place in blurred]
    distances = np.abs(values[blurred] - values[blurred, None])[np.triu_indices(len(blurred), 1)]
    for first, second, *_ in linkage(distances):
        groups.append(groups[int(first)] + groups[int(second)])
    return [
        group
        for group in groups[len(blurred) :]
        if (np.abs(values[group] - values[group].mean()) <= reaches[group]).all()
    ]
