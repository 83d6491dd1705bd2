"""The continuous-discrete extended Kalman filter."""

from dataclasses import dataclass

import numpy as np

from wwfmi.estimators.algebra import kalman_gain, remaining_variance, symmetric
from wwfmi.estimators.protocol import Belief, Correction, Observation, Problem
from wwfmi.models.protocol import Array


@dataclass
class ExtendedKalman:
    """Predict:  x ← the model's solution,  P ← Φ P Φᵀ + Q,  where dΦ/dt = J(x(t)) Φ.
    Update:   K = P Hᵀ (H P Hᵀ + R)⁻¹,  x ← x + K (y − h(x)),
              P ← (I − K H) P (I − K H)ᵀ + K R Kᵀ  (Joseph's form).
    """

    problem: Problem

    def predict(self, belief: Belief, inputs: Array, time: float) -> Belief:
        mean, transition = self.problem.model.transition(belief.mean, inputs, belief.time, time)
        noise = np.diag(self.problem.process_variance(belief.time, time))
        cross = belief.covariance @ transition.T
        return Belief(time, mean, symmetric(transition @ cross) + noise, cross_covariance=cross)

    def update(self, belief: Belief, inputs: Array, observation: Observation) -> Correction:
        model, sensors = self.problem.model, observation.sensors
        expected = model.measure(belief.mean[None], inputs, belief.time)[0]
        jacobian = model.output_jacobian(belief.mean, inputs, belief.time)
        cross = belief.covariance @ jacobian.T
        expected_covariance = jacobian @ cross
        gain = kalman_gain(cross, expected_covariance, observation)

        mean = belief.mean + gain @ (observation.values - expected[sensors])
        left = belief.covariance - gain @ cross[:, sensors].T
        covariance = left - (left @ jacobian[sensors].T - gain * observation.variances) @ gain.T
        return Correction(
            Belief(belief.time, mean, symmetric(covariance)),
            expected,
            expected_covariance,
            remaining_variance(expected_covariance, observation),
        )
