"""Whether a choice of sensors is observable, from readings of each mode that are computed once.

What no sensor on offer can see is set aside first. A choice counts as complete if it sees the rest.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from wwfmi.analysis.design.modes import readings
from wwfmi.analysis.design.offer import Choice, Offer
from wwfmi.analysis.design.rank import Split, overall, points_needed, split
from wwfmi.analysis.design.system import System
from wwfmi.analysis.design.uncertain import Uncertain
from wwfmi.models.protocol import Array


@dataclass
class RepeatedMode:
    """An eigenvalue with several eigenvectors, which takes as many independent readings."""

    readings: Uncertain
    #: A bit for each sensor that reads any of it.
    readers: int
    _known: dict[int, bool] = field(default_factory=dict)

    def is_seen(self, sensors: int) -> bool:
        sensors &= self.readers
        if sensors.bit_count() < self.readings.value.shape[1]:
            return False
        if sensors not in self._known:
            rows = [row for row in range(sensors.bit_length()) if sensors >> row & 1]
            self._known[sensors] = not self.readings.part(rows).nullity
        return self._known[sensors]


@dataclass(frozen=True)
class Survey:
    """The modes at one point."""

    reach: Split
    #: For each mode a bit for each sensor that reads it, without those that others imply.
    readers: list[int]
    repeated: list[RepeatedMode]

    def is_complete(self, sensors: int) -> bool:
        return all(sensors & readers for readers in self.readers) and all(
            mode.is_seen(sensors) for mode in self.repeated
        )


def survey(tolerance: float, system: System) -> Survey:
    reach = split(system.widened(tolerance))
    seen, all_readers, repeated = reach.seen, set(), []
    for shift in reach.spectrum.shifts:
        found = readings(seen.dynamics, seen.sensing, reach.spectrum, shift)
        readers = _bits(np.flatnonzero(found.is_significant.any(axis=1)).tolist())
        if readers:
            all_readers.add(readers)
            if found.value.shape[1] > 1:
                repeated.append(RepeatedMode(found, readers))
    needed: list[int] = []
    for readers in sorted(all_readers, key=lambda bits: (bits.bit_count(), bits)):
        if not any(readers & fewer == fewer for fewer in needed):
            needed.append(readers)
    repeated.sort(key=lambda mode: -mode.readings.value.shape[1])
    return Survey(reach, needed, repeated)


class Coverage:
    def __init__(self, offer: Offer, surveys: Sequence[Survey], require: str) -> None:
        self.offer, self.surveys, self._require = offer, surveys, require
        #: The rank with every sensor on offer.
        self.reach = overall([point.reach.rank for point in surveys], require)
        self._counted = [point for point in surveys if point.reach.rank >= self.reach]
        self._needed = points_needed(len(surveys), require)

    def is_complete(self, choice: Sequence[int]) -> bool:
        sensors, spare = _bits(self.offer.network(choice)), len(self._counted) - self._needed
        for point in self._counted:
            spare -= not point.is_complete(sensors)
            if spare < 0:
                return False
        return True

    @property
    def fewest(self) -> int:
        """A lower bound on the size of a complete choice."""
        widths = [
            -max((mode.readings.value.shape[1] for mode in point.repeated), default=0)
            for point in self._counted
        ]
        return max(0, -sorted(widths)[-self._needed] - len(self.offer.installed))

    def hidden(self) -> Array:
        return next(p.reach.hidden for p in self.surveys if p.reach.rank == self.reach)

    def verdicts(self, by_point: Sequence[Sequence[tuple[int, bool]]]) -> list[tuple[int, bool]]:
        """From the results of `judge` at each point, the overall ones for each network."""
        return [
            (
                overall([rank for rank, _ in found], self._require),
                overall([is_detectable for _, is_detectable in found], self._require),
            )
            for found in zip(*by_point, strict=True)
        ]


def judge(networks: Sequence[Choice], point: Survey) -> list[tuple[int, bool]]:
    """The rank of each network at this point, and whether it is detectable."""
    reach, found = point.reach, []
    for network in networks:
        is_complete = point.is_complete(_bits(network))
        own = reach if is_complete else split(reach.seen.with_sensors(list(network)))
        found.append((own.rank, own.is_detectable and reach.is_detectable))
    return found


def _bits(places: Sequence[int]) -> int:
    return sum(1 << place for place in places)
