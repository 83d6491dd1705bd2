"""From what is unseen at each point to one verdict for the trajectory."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from wwfmi.analysis.design.rank import Unseen
from wwfmi.analysis.design.trajectory import Trajectory
from wwfmi.models.protocol import Array

# Less shrinking than this over the whole trajectory may be the integrator's error.
_SHRINKS = 0.999


@dataclass(frozen=True)
class Verdict:
    rank: int
    #: The unseen directions at a point of that rank.
    hidden: Array
    #: As for `Unseen`.
    decay: float

    @property
    def brief(self) -> dict[str, Any]:
        return {"detectable": self.decay > 0, "rank": self.rank}


def conclude(points: Sequence[Unseen], trajectory: Trajectory) -> Verdict:
    """The trajectory's steps must have been gone through."""
    require, size = trajectory.study.observe.require, len(trajectory.sizes)
    ranks = [size - point.directions.shape[1] for point in points]
    rank, decays = overall(ranks, require), [point.decay for point in points]
    decay = min(decays)
    if rank == size:
        decay = np.inf
    elif any(decays) and not decay:
        decay = _decay_on_balance(points, trajectory)
    return Verdict(rank, points[ranks.index(rank)].directions, decay)


def points_needed(points: int, require: str) -> int:
    return {"all": points, "most": points // 2 + 1, "any": 1}[require]


def overall(values: Sequence[int], require: str) -> int:
    """The highest value that as many points reach as are required."""
    return sorted(values)[-points_needed(len(values), require)]


@np.errstate(all="ignore")
def _decay_on_balance(points: Sequence[Unseen], trajectory: Trajectory) -> float:
    """For modes that grow at times, as inert solids in the tanks do while a settler empties.

    An error is carried along the trajectory, and at each point only its unseen part goes on.
    """
    sizes = trajectory.sizes
    legs = [leg * sizes / sizes[:, None] for leg in trajectory.legs]
    carried = legs[0]
    for point, leg in zip(points, legs[1:], strict=True):
        basis = np.linalg.qr(point.directions / sizes[:, None])[0]
        carried = leg @ basis @ (basis.T @ carried)
    if not np.isfinite(carried).all():
        return 0.0
    left = np.abs(np.linalg.eigvals(carried)).max()
    return float(-np.log(left) / trajectory.span) if left < _SHRINKS else 0.0
