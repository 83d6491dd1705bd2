"""The unscented Kalman filter."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from wwfmi.errors import InputError
from wwfmi.estimators.algebra import add_to_diagonal, kalman_gain, square_root
from wwfmi.estimators.protocol import Belief, Correction, Observation, Problem
from wwfmi.estimators.sampling import evaluate_samples
from wwfmi.models.protocol import Array


@dataclass
class UnscentedKalman:
    """The scaled unscented transform, with points at ±√c standard deviations, c = α² (L + κ).

    With dᵢ the images' differences from the centre's image y₀, and s = Σ dᵢ / 2c, the usual
    weights give
        mean = y₀ + s,   P = Σ dᵢ dᵢᵀ / 2c + (β − α²) s sᵀ.
    The update is Joseph's form on the same differences. For β ≥ α² every covariance is thus a sum
    of squares, with nothing subtracted: as robust as a square-root filter, and faster.

    With additive noise, L is the number of states and new points are drawn for each update. With
    augmented noise, L is twice that: process noise has points of its own, and the update uses the
    propagated points. Sensor noise needs no points, since it adds exactly R to the result.
    """

    problem: Problem
    #: Below 1 the centre's weight is negative, and a kink in the model can throw the mean far off.
    alpha: float = 1.0
    beta: float = 2.0
    kappa: float = 0.0
    noise: Literal["additive", "augmented"] = "additive"
    #: 2n points of equal weight are the case α = 1, β = κ = 0, where the centre has no weight.
    points: Literal["2n+1", "2n"] = "2n+1"

    def __post_init__(self) -> None:
        if self.points == "2n":
            self.alpha, self.beta, self.kappa = 1.0, 0.0, 0.0
        dimension = len(self.problem.model.states) * (2 if self.noise == "augmented" else 1)
        if dimension + self.kappa <= 0:
            raise InputError(f"estimator.kappa must be above {-dimension} for this model.")
        self._reach = self.alpha * np.sqrt(dimension + self.kappa)
        self._weight = 0.5 / self._reach**2
        self._shift_weight = self.beta - self.alpha**2

    def predict(self, belief: Belief, inputs: Array, time: float) -> Belief:
        model, factor = self.problem.model, square_root(belief.covariance)
        images, warnings = evaluate_samples(
            lambda points: model.propagate(points, inputs, belief.time, time),
            belief.mean + self._offsets(factor),
            model.states,
        )
        mean, differences = self._moments(images)
        noise = self.problem.process_variance(belief.time, time)
        covariance = add_to_diagonal(self._product(differences, differences), noise)
        memory = {}
        if self.noise == "augmented":
            noisy = images[0] + self._offsets(np.diag(np.sqrt(noise)))[1:]
            memory["offsets"] = np.vstack([images, noisy]) - mean
        cross = None
        if self.problem.is_smoothed:
            cross = factor @ (images[1::2] - images[2::2]) / (2 * self._reach)
        return Belief(time, mean, covariance, memory, warnings, cross)

    def update(self, belief: Belief, inputs: Array, observation: Observation) -> Correction:
        model, sensors = self.problem.model, observation.sensors
        offsets = belief.memory.get("offsets")
        if offsets is None:
            state_differences = offsets = self._offsets(square_root(belief.covariance))
        else:
            _, state_differences = self._moments(offsets)
        images, warnings = evaluate_samples(
            lambda points: model.measure(points, inputs, belief.time),
            belief.mean + offsets,
            model.states,
        )
        expected, output_differences = self._moments(images)
        expected_covariance = self._product(output_differences, output_differences)
        cross = self._product(state_differences, output_differences)
        gain, remaining = kalman_gain(cross, expected_covariance, observation)

        mean = belief.mean + gain @ (observation.values - expected[sensors])
        residuals = state_differences - output_differences[:, sensors] @ gain.T
        noise = gain * np.sqrt(observation.variances)
        covariance = self._product(residuals, residuals) + noise @ noise.T
        updated = Belief(belief.time, mean, covariance, warnings=warnings)
        return Correction(updated, expected, expected_covariance, remaining)

    def _offsets(self, factor: Array) -> Array:
        """The centre, then plus and minus each column of the factor."""
        offsets = np.empty((1 + 2 * len(factor), len(factor)))
        offsets[0] = 0
        np.multiply(factor.T, self._reach, out=offsets[1::2])
        np.negative(offsets[1::2], out=offsets[2::2])
        return offsets

    def _moments(self, images: Array) -> tuple[Array, Array]:
        """The mean, and the rows s, d₁, d₂, …, with s scaled to have the others' weight."""
        differences = images - images[0]
        shift = self._weight * differences.sum(axis=0)
        differences[0] = np.sqrt(abs(self._shift_weight) / self._weight) * shift
        return images[0] + shift, differences

    def _product(self, left: Array, right: Array) -> Array:
        product = left.T @ right
        if self._shift_weight < 0:
            product -= 2 * np.outer(left[0], right[0])
        product *= self._weight
        return product
