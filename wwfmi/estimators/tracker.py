"""What every estimator needs around it: missing values, bounds, and a watch for divergence."""

from dataclasses import dataclass, replace

import numpy as np

from wwfmi.estimators.algebra import innovation_covariance
from wwfmi.estimators.divergence import DivergenceWatch
from wwfmi.estimators.protocol import Belief, Estimator, Observation, Problem
from wwfmi.models.protocol import Array


@dataclass(frozen=True)
class Update:
    """All outputs of the model around one update."""

    expected: Array
    #: Of a measurement's difference from `expected`, so with the sensor's noise.
    innovation_std: Array
    outputs: Array
    output_std: Array
    #: The normalised innovation squared, and how many measurements it covers.
    nis: float
    count: int


class Tracker:
    """Holds the current belief. A step that fails leaves it as it was."""

    def __init__(self, estimator: Estimator, problem: Problem, sensor_std: Array) -> None:
        self.belief = problem.prior
        self._estimator, self._model, self._sensor_std = estimator, problem.model, sensor_std
        self._watch = DivergenceWatch(problem)
        self._warnings: dict[str, None] = {}

    @property
    def warnings(self) -> list[str]:
        return [*self._warnings, *self._watch.warnings]

    def predict(self, inputs: Array, time: float) -> None:
        with self._watch.guard(self.belief):
            predicted = self._estimator.predict(self.belief, inputs, time)
            self._watch.check_prediction(self.belief, predicted)
        self.belief = self._accept(predicted)

    def update(self, inputs: Array, measured: Array) -> Update:
        """`measured` has a place for each output; NaN means that the sensor is absent."""
        sensors = np.flatnonzero(np.isfinite(measured))
        observation = Observation(sensors, measured[sensors], self._sensor_std[sensors] ** 2)
        with self._watch.guard(self.belief):
            correction = self._estimator.update(self.belief, inputs, observation)
            innovation = observation.values - correction.expected[sensors]
            covariance = innovation_covariance(correction.expected_covariance, observation)
            nis = innovation @ np.linalg.solve(covariance, innovation)
            variance = np.maximum(correction.expected_covariance.diagonal(), 0)
            innovation_std = np.sqrt(variance + self._sensor_std**2)
            surprises = innovation / innovation_std[sensors]
            self._watch.check_update(self.belief, correction.belief, sensors, surprises)
        belief = self._accept(correction.belief)
        outputs = self._model.measure(belief.mean[None], inputs, belief.time)[0]
        self.belief = belief
        return Update(
            correction.expected,
            innovation_std,
            self._model.outputs.clip(outputs),
            np.sqrt(correction.output_variance),
            float(nis),
            len(sensors),
        )

    def _accept(self, belief: Belief) -> Belief:
        self._warnings |= dict.fromkeys(belief.warnings)
        return replace(belief, mean=self._model.states.clip(belief.mean))
