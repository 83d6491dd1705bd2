"""An estimator's states as the user sees them: the plant's own, under their own names."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from wwfmi.models.protocol import Array, Variables
from wwfmi.models.reduced import Basis


class View:
    """Of a full model, whose states are the plant's already."""

    is_reduced = False

    def __init__(self, states: Variables) -> None:
        self.states = states

    @property
    def matrix(self) -> Array:
        """The derivative of `states` with respect to the model's."""
        return np.eye(len(self.states))

    def mean(self, points: Array) -> Array:
        return points

    def covariance(self, covariance: Array, time: float | None = None) -> Array:
        return covariance

    def std(self, covariance: Array, time: float | None = None) -> Array:
        return np.sqrt(np.maximum(covariance.diagonal(), 0))

    def output_std(self, std: Array, time: float | None = None) -> Array:
        return std

    def reduce(self, mean: Array, covariance: Array) -> tuple[Array, Array]:
        """From the plant's terms to the model's."""
        return mean, covariance


@dataclass(frozen=True)
class Truncation:
    """The error that comes of leaving modes out: a covariance of states, variances of outputs."""

    states: Array
    outputs: Array
    #: The same for the part of the prior that the modes cannot express, which fades away.
    states_at_start: Array
    outputs_at_start: Array
    #: Two rows: times, and the share of the start's variance that is left by then.
    fading: Array

    def left_at(self, time: float | None) -> float:
        times, shares = self.fading
        return float(shares[-1] if time is None else np.interp(time, times, shares))

    def of_outputs(self, places: Sequence[int]) -> "Truncation":
        outputs, at_start = self.outputs[list(places)], self.outputs_at_start[list(places)]
        return replace(self, outputs=outputs, outputs_at_start=at_start)


class ReducedView(View):
    """`before` and `after` are the quantities that the model has around its modes.

    Without a `time`, the error is that of long after the start.
    """

    is_reduced = True

    def __init__(
        self,
        before: Variables,
        plant: Variables,
        after: Variables,
        basis: Basis,
        truncation: Truncation,
    ) -> None:
        super().__init__(Variables([*before, *plant, *after]))
        self.truncation, self._around = truncation, (len(before), len(after))
        self._centre = np.pad(basis.centre, self._around)
        self._lifting, self._projection = (
            self._framed(basis.lifting),
            self._framed(basis.projection),
        )
        self._variance, self._variance_at_start = (
            np.pad(part.diagonal(), self._around)
            for part in (truncation.states, truncation.states_at_start)
        )

    @property
    def matrix(self) -> Array:
        return self._lifting

    def mean(self, points: Array) -> Array:
        return self.states.clip(self._centre + points @ self._lifting.T)

    def covariance(self, covariance: Array, time: float | None = None) -> Array:
        error = self.truncation
        lost = error.states + error.left_at(time) * error.states_at_start
        return self._lifting @ covariance @ self._lifting.T + np.pad(lost, self._around)

    def std(self, covariance: Array, time: float | None = None) -> Array:
        kept = np.maximum((self._lifting @ covariance * self._lifting).sum(axis=1), 0)
        lost = self._variance + self.truncation.left_at(time) * self._variance_at_start
        return np.sqrt(kept + lost)

    def output_std(self, std: Array, time: float | None = None) -> Array:
        error = self.truncation
        return np.sqrt(std**2 + error.outputs + error.left_at(time) * error.outputs_at_start)

    def reduce(self, mean: Array, covariance: Array) -> tuple[Array, Array]:
        projection = self._projection
        return projection @ (mean - self._centre), projection @ covariance @ projection.T

    def _framed(self, block: Array) -> Array:
        """The block between two identity matrices, on the diagonal."""
        before, after = self._around
        matrix = np.pad(block, self._around)
        matrix[:before, :before] = np.eye(before)
        matrix[before + block.shape[0] :, before + block.shape[1] :] = np.eye(after)
        return matrix
