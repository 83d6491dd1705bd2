"""Crossing a long gap in the data in steps of the usual length."""

import math

import numpy as np

_INTERVALS_NEEDED = 20
_GAP_FACTOR = 20
_MAX_PARTS = 500


class GapFiller:
    """Process noise is added at the end of a prediction. In one leap over a gap, the noise of its
    early part would miss the dynamics: fast states would seem too uncertain, and those that an
    estimated input drives too certain.
    """

    def __init__(self, shortest: float) -> None:
        self._usual, self._count = shortest, 0

    def stops(self, start: float, stop: float) -> list[float]:
        length = stop - start
        if self._count < _INTERVALS_NEEDED or length <= _GAP_FACTOR * self._usual:
            self._count += 1
            self._usual = max(self._usual, length)
            return [stop]
        parts = min(math.ceil(length / self._usual - 1e-3), _MAX_PARTS)
        return np.linspace(start, stop, parts + 1)[1:].tolist()
