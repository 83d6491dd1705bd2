"""The ensemble Kalman filter."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from wwfmi.estimators.algebra import kalman_gain, square_root
from wwfmi.estimators.protocol import Belief, Correction, Observation, Problem
from wwfmi.estimators.sampling import evaluate_samples
from wwfmi.models.protocol import Array


@dataclass
class EnsembleKalman:
    """The ensemble transform filter. X holds the members' offsets from the mean over √(N − 1), so
    that P = XᵀX, and Y holds those of their outputs.

    Predict:  each member goes through the model, and gains a draw of the process noise.
    Update:   x ← x + K (y − ȳ),   X ← inflation · (I + Y R⁻¹ Yᵀ)^−½ X.

    Draws are made to have no chance correlation with the ensemble, as far as its size allows. With
    more than 2n members that is all the way, and a linear model gives the Kalman filter.
    """

    problem: Problem
    members: int = 100
    inflation: float = 1.0
    seed: int = 0

    def predict(self, belief: Belief, inputs: Array, time: float) -> Belief:
        model, before = self.problem.model, self._offsets(belief)
        mean, offsets, warnings = self._images(
            lambda points: model.propagate(points, inputs, belief.time, time), belief.mean, before
        )
        noise = self.problem.process_noise(belief.time, time)
        offsets = offsets + self._draw(noise, time, _main_directions(before, offsets, noise))
        cross = before.T @ offsets if self.problem.is_smoothed else None
        return Belief(time, mean, offsets.T @ offsets, {"ensemble": offsets}, warnings, cross)

    def update(self, belief: Belief, inputs: Array, observation: Observation) -> Correction:
        model, sensors, offsets = self.problem.model, observation.sensors, self._offsets(belief)
        expected, outputs, warnings = self._images(
            lambda points: model.measure(points, inputs, belief.time), belief.mean, offsets
        )
        expected_covariance = outputs.T @ outputs
        gain, remaining = kalman_gain(offsets.T @ outputs, expected_covariance, observation)
        mean = belief.mean + gain @ (observation.values - expected[sensors])

        inflation = self.inflation if len(sensors) else 1.0
        seen = outputs[:, sensors] / np.sqrt(observation.variances)
        basis, strengths, _ = np.linalg.svd(seen, full_matrices=False)
        shrinking = 1 - 1 / np.hypot(1, strengths)
        offsets = inflation * (offsets - basis * shrinking @ (basis.T @ offsets))
        return Correction(
            Belief(belief.time, mean, offsets.T @ offsets, {"ensemble": offsets}, warnings),
            expected,
            expected_covariance,
            inflation**2 * remaining,
        )

    def _offsets(self, belief: Belief) -> Array:
        if "ensemble" in belief.memory:
            return belief.memory["ensemble"]
        return self._draw(belief.covariance, belief.time, np.empty((self.members, 0)))

    def _images(
        self, function: Callable[[Array], Array], mean: Array, offsets: Array
    ) -> tuple[Array, Array, tuple[str, ...]]:
        reach = np.sqrt(self.members - 1)
        points = np.vstack([mean, mean + reach * offsets])
        images, warnings = evaluate_samples(function, points, self.problem.model.states)
        centre = images[1:].mean(axis=0)
        return centre, (images[1:] - centre) / reach, warnings

    def _draw(self, covariance: Array, time: float, avoided: Array) -> Array:
        """Offsets with this covariance, orthogonal to the columns of `avoided`.

        The time seeds the draw, so a step that is taken again gives the same result.
        """
        random = np.random.default_rng(
            [self.seed, int(np.float64(time).view(np.uint64)), len(avoided.T)]
        )
        draws = random.standard_normal((self.members, len(covariance)))
        avoided = np.linalg.qr(np.column_stack([np.ones(self.members), avoided]))[0]
        draws -= avoided @ (avoided.T @ draws)
        if len(covariance) <= self.members - len(avoided.T):
            basis, triangle = np.linalg.qr(draws)
            draws = basis * np.sign(triangle.diagonal())
        draws /= np.linalg.norm(draws, axis=0)
        variances = covariance.diagonal()
        if np.count_nonzero(covariance) == np.count_nonzero(variances):
            return draws * np.sqrt(variances)
        return draws @ square_root(covariance).T


def _main_directions(before: Array, after: Array, noise: Array) -> Array:
    """The strongest patterns across the members, at most half of all that there are.

    Those that the prediction has wiped out count a little too, for the smoother's sake.
    """
    members, size = after.shape
    spreads = np.linalg.norm(before, axis=0), np.sqrt((after**2).sum(axis=0) + noise.diagonal())
    earlier, later = (np.where(spread > 0, spread, 1) for spread in spreads)
    scaled = np.hstack([0.01 * before / earlier, after / later])
    if members > 4 * size:  # the other way takes time cubic in the members
        directions, lengths, _ = np.linalg.svd(scaled, full_matrices=False)
        strengths, directions = lengths**2, directions[:, ::-1]
    else:
        strengths, directions = np.linalg.eigh(scaled @ scaled.T)
    count = min(size, (members - 1) // 2, np.count_nonzero(strengths > 1e-10))
    return directions[:, len(strengths) - count :]
