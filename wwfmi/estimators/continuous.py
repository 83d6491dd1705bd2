"""The continuous-time form of a Riccati filter."""

from dataclasses import dataclass, replace

import numpy as np

from wwfmi.estimators.ekf import ExtendedKalman
from wwfmi.estimators.protocol import Belief, Correction, Observation
from wwfmi.models.protocol import Array

_START = ("start_time", "start_mean", "start_covariance", "start_inputs")


@dataclass
class ContinuousTime:
    """dx/dt = f(x) + P Hᵀ R̃⁻¹ (y − h(x)),   dP/dt = A P + P Aᵀ + Q̃ − P Hᵀ R̃⁻¹ H P.

    A measurement stands for the whole interval that it ends, with R̃ = R Δt, so an update goes
    through that interval again. The dynamics and the measurement terms take turns (Strang's
    splitting, of order 2). Each has the discrete filter as its exact solution, so P stays definite
    however stiff the model or precise the sensor.
    """

    discrete: ExtendedKalman
    substeps: int

    def predict(self, belief: Belief, inputs: Array, time: float) -> Belief:
        start = np.array(belief.time), belief.mean, belief.covariance, inputs
        predicted = self.discrete.predict(belief, inputs, time)
        memory = {**predicted.memory, **dict(zip(_START, start, strict=True))}
        return replace(predicted, memory=memory)

    def update(self, belief: Belief, inputs: Array, observation: Observation) -> Correction:
        at_once = self.discrete.update(belief, inputs, observation)
        memory = {key: value for key, value in belief.memory.items() if key not in _START}
        if _START[0] not in belief.memory or not len(observation.sensors):
            kept = {k: value for k, value in at_once.belief.memory.items() if k not in _START}
            return replace(at_once, belief=replace(at_once.belief, memory=kept))

        start, mean, covariance, held = (belief.memory[key] for key in _START)
        part = replace(observation, variances=observation.variances * self.substeps)
        half = replace(part, variances=2 * part.variances)
        step = self.discrete.update(Belief(float(start), mean, covariance, memory), inputs, half)
        for time in np.linspace(start, belief.time, self.substeps + 1)[1:].tolist():
            moved = self._move(step.belief, held, time)
            step = self.discrete.update(moved, inputs, half if time == belief.time else part)
        return replace(at_once, belief=step.belief, output_variance=step.output_variance)

    def _move(self, belief: Belief, inputs: Array, time: float) -> Belief:
        """With half of the widening and of the process noise before the dynamics, half after."""
        discrete, share = self.discrete, 0.5 / self.substeps
        early = discrete.problem.process_noise(belief.time, time) / 2
        clip, belief = discrete.problem.model.states.clip, discrete.widen(belief, share)
        belief = replace(belief, mean=clip(belief.mean), covariance=belief.covariance + early)
        moved = discrete.carry(belief, *discrete.transition(belief, inputs, time), time)
        moved = Belief(time, clip(moved.mean), moved.covariance - early, belief.memory)
        return discrete.widen(moved, share)
