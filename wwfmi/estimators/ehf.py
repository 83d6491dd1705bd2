"""The extended H-infinity filter."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from wwfmi.errors import InputError
from wwfmi.estimators.algebra import symmetric
from wwfmi.estimators.ekf import ExtendedKalman
from wwfmi.estimators.gamma import largest_variance, smallest_gamma
from wwfmi.estimators.protocol import Belief, Correction, Observation
from wwfmi.models.protocol import Array

# At the smallest γ the gain is unbounded, and the next linearisation may need a larger one.
_MARGIN = 1.5
# γ is sought at samples 1, 2, 4, … while P settles, and then this seldom.
_SAMPLES_PER_SEARCH = 512


@dataclass
class ExtendedHInfinity(ExtendedKalman):
    """The EKF, with  P ← (P⁻¹ − γ⁻² LᵀL)⁻¹  before each prediction.

    That keeps the energy of the errors L (x̂ − x) below γ² times that of the disturbances, whatever
    their spectrum. L divides each state by its size, so γ does not depend on units.
    """

    gamma: float | Literal["auto"] = "auto"

    def predict(self, belief: Belief, inputs: Array, time: float) -> Belief:
        mean, transition = self.transition(belief, inputs, time)
        memory = dict(belief.memory)
        samples = int(memory.get("samples", 0)) + 1
        memory["samples"] = np.array(samples)
        if self.gamma != "auto":
            memory["gamma"] = np.array(self.gamma)
        elif samples & (samples - 1) == 0 or samples % _SAMPLES_PER_SEARCH == 0:
            memory["gamma"] = np.array(_MARGIN * self._search(belief, transition, time, samples))
        return self._widen_and_carry(replace(belief, memory=memory), mean, transition, time, 1.0)

    def advance(self, belief: Belief, inputs: Array, time: float, share: float) -> Belief:
        return self._widen_and_carry(belief, *self.transition(belief, inputs, time), time, share)

    def correct(
        self, belief: Belief, expected: Array, sensing: Array, observation: Observation
    ) -> Correction:
        correction, memory = super().correct(belief, expected, sensing, observation), belief.memory
        if self.gamma == "auto":
            rows = sensing[observation.sensors] / np.sqrt(observation.variances)[:, None]
            memory = {**memory, "information": memory.get("information", 0) + rows.T @ rows}
        return replace(correction, belief=replace(correction.belief, memory=memory))

    def _search(self, belief: Belief, transition: Array, time: float, samples: int) -> float:
        """As if this step recurred, with the sensors' mean information so far."""
        scale = self.problem.model.states.scale
        areas = np.outer(scale, scale)
        return smallest_gamma(
            belief.covariance / areas,
            transition * scale / scale[:, None],
            self.problem.process_noise(belief.time, time) / areas,
            belief.memory.get("information", 0) * areas / samples,
        )

    def _widen_and_carry(
        self, belief: Belief, mean: Array, transition: Array, time: float, share: float
    ) -> Belief:
        scale, gamma = self.problem.model.states.scale, float(belief.memory["gamma"])
        relative = belief.covariance / np.outer(scale, scale)
        if share * np.trace(relative) * _MARGIN**2 > gamma**2:  # a cheap bound on the eigenvalues
            least = np.sqrt(share * largest_variance(relative))
            if self.gamma != "auto" and gamma <= least:
                raise InputError(
                    f"No H-infinity filter exists for estimator.gamma = {gamma:g}: its covariance "
                    'loses definiteness here. Raise gamma, or set it to "auto".'
                )
            if self.gamma == "auto" and gamma < np.sqrt(_MARGIN) * least:
                # P has outgrown the last search, as in a gap.
                samples = int(belief.memory["samples"])
                gamma = _MARGIN * self._search(belief, transition, time, samples)
        # P is widened by P (γ² − P)⁻¹ P, which needs no inverse of P.
        room = np.eye(len(scale)) * gamma**2 / share - relative
        reach = transition * scale
        widening = symmetric(reach @ relative @ np.linalg.solve(room, relative) @ reach.T)
        carried = self.carry(belief, mean, transition, time)
        memory = {**belief.memory, "gamma": np.array(gamma)}
        return replace(carried, covariance=carried.covariance + widening, memory=memory)
