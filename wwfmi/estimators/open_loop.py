"""No estimator: the model on its own."""

from dataclasses import dataclass

from wwfmi.estimators.ekf import ExtendedKalman
from wwfmi.estimators.protocol import Belief, Correction, Observation
from wwfmi.models.protocol import Array


@dataclass
class OpenLoop(ExtendedKalman):
    """Carries the mean and covariance forward as the EKF does, and ignores every measurement."""

    def update(self, belief: Belief, inputs: Array, observation: Observation) -> Correction:
        nothing = Observation(
            observation.sensors[:0], observation.values[:0], observation.variances[:0]
        )
        return super().update(belief, inputs, nothing)
