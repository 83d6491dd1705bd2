"""Splitting a linearised plant into the part that its sensors see and the part that they do not."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from wwfmi.analysis.design.modes import readings
from wwfmi.analysis.design.spectrum import Shift, Spectrum, spectrum_of
from wwfmi.analysis.design.system import System
from wwfmi.analysis.design.uncertain import Uncertain
from wwfmi.models.protocol import Array

#: The tolerance is varied by this factor either way, to see whether the verdict hangs on it.
TOLERANCE_FACTOR = 100.0
_Value = TypeVar("_Value", int, bool)


@dataclass(frozen=True)
class Split:
    #: The observable part, in blocks, and its eigenvalues.
    seen: System
    spectrum: Spectrum
    #: Columns that span what cannot be seen, in the model's states.
    hidden: Array
    hidden_rates: list[Shift]

    @property
    def rank(self) -> int:
        return len(self.seen)

    @property
    def is_detectable(self) -> bool:
        return all(rate.value.real < -rate.error for rate in self.hidden_rates)


def split(system: System) -> Split:
    """Take out unseen modes one by one. That also uncovers the rest of a chain of equal ones."""
    hidden: list[Array] = []
    rates: list[Shift] = []
    passed: list[Shift] = []
    while True:
        reaches = system.reaches_a_sensor()
        cut_off, blocks = system.with_states(np.flatnonzero(~reaches)).in_blocks()
        lost = spectrum_of(cut_off.dynamics, blocks)
        hidden.append(cut_off.basis)
        rates += map(Shift, lost.values, lost.errors)

        system, blocks = system.with_states(np.flatnonzero(reaches)).in_blocks()
        spectrum = spectrum_of(system.dynamics, blocks)
        for shift in spectrum.shifts:
            if not any(map(shift.matches, passed)):
                if found := _unseen(system, spectrum, shift):
                    break
                passed.append(shift)
        else:
            return Split(system, spectrum, np.hstack(hidden), rates)
        directions, pivots = found
        hidden.append(system.basis @ directions.value)
        rates += [shift] * len(pivots)
        system = system.modulo(directions, pivots)


def split_thrice(system: System, tolerance: float) -> tuple[Split, Split, Split]:
    """At a looser tolerance, at this one, and at a tighter one."""
    loose = split(system.widened(tolerance * TOLERANCE_FACTOR))
    if loose.rank == system.reaches_a_sensor().sum() and loose.is_detectable:
        return loose, loose, loose
    middle = split(system.widened(tolerance))
    return loose, middle, split(system.widened(tolerance / TOLERANCE_FACTOR))


def points_needed(points: int, require: str) -> int:
    return {"all": points, "most": points // 2 + 1, "any": 1}[require]


def overall(values: Sequence[_Value], require: str) -> _Value:
    """The highest value that as many points reach as are required."""
    return sorted(values)[-points_needed(len(values), require)]


def _unseen(system: System, spectrum: Spectrum, shift: Shift) -> tuple[Uncertain, list[int]] | None:
    """An eigenvector that no sensor reads, as one real column or two, and their rows that are I."""
    if not readings(system.dynamics, system.sensing, spectrum, shift).nullity:
        return None
    states = Uncertain(np.eye(len(system)), np.zeros((len(system), len(system))))
    both = Uncertain(*map(np.vstack, zip(system.sensing, states, strict=True)))
    found = readings(system.dynamics, both, spectrum, shift).on_null_space(
        len(system.sensing.value)
    )
    if not found.value.size:
        return None
    vector, is_real = found.value[:, 0], not shift.value.imag
    is_part = found.is_significant[:, 0]
    is_part = is_part if is_part.any() else vector != 0

    # Pivots in the block furthest upstream leave the order of the blocks as it is.
    source = next(block for block in reversed(spectrum.blocks) if is_part[block].any())
    pivots = [source.start + int(np.abs(vector * is_part)[source].argmax())]
    vector = vector / vector[pivots[0]]
    if not is_real and (vector.imag * is_part)[source].any():
        pivots.append(source.start + int(np.abs(vector.imag * is_part)[source].argmax()))
    columns = np.column_stack([vector.real, vector.imag])[:, : len(pivots)]
    columns = columns @ np.linalg.inv(columns[pivots])
    return Uncertain(columns * is_part[:, None], np.abs(columns) * ~is_part[:, None]), pivots
