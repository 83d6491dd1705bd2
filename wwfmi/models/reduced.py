"""A model that keeps its states in a subspace: x = centre + V ξ."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from wwfmi.models.protocol import Array, Model, Variable, Variables


class Directional(Model, Protocol):
    """A model that can spare the columns of its transition matrix that nobody asks for."""

    def transition(
        self,
        state: Array,
        inputs: Array,
        start: float,
        stop: float,
        directions: Array | None = None,
    ) -> tuple[Array, Array]:
        """With `directions` as columns: the transition matrix times them."""


@dataclass(frozen=True)
class Basis:
    """x = centre + V ξ and ξ = W (x − centre), where W V = I."""

    centre: Array
    lifting: Array
    projection: Array

    @property
    def order(self) -> int:
        return len(self.projection)

    def lift(self, points: Array) -> Array:
        return self.centre + points @ self.lifting.T

    def project(self, states: Array) -> Array:
        return (states - self.centre) @ self.projection.T

    def lost(self, states: Array) -> Array:
        """The part of the states that the modes cannot express."""
        return states - self.lift(self.project(states))

    def turned(self, rotation: Array) -> "Basis":
        """The same subspace and projection, with other axes."""
        return Basis(self.centre, self.lifting @ rotation, rotation.T @ self.projection)


class Reduced:
    """Lifts the modes to states, applies the base model, and projects the result.

    Its rates are dξ/dt = W f(centre + V ξ). Over an interval the base model is integrated
    and its end projected, which tends to their solution as intervals shrink. That serves FMUs
    with events or a solver of their own, and keeps the sparsity that a projected Jacobian loses.

    The modes have no bounds. The base model is called at the nearest states within its own.
    """

    def __init__(self, base: Directional, basis: Basis) -> None:
        self.base, self.basis = base, basis
        self.inputs, self.outputs = base.inputs, base.outputs
        states = base.states
        sizes = np.maximum(states.scale, np.abs(basis.centre))
        reach = np.abs(basis.lifting) / sizes[:, None]
        self.states = Variables(
            # A mode's nominal value is as much of it as changes some state by that state's size.
            Variable(f"mode {place + 1} ({states.names[moves.argmax()]})", 0.0, 1 / moves.max())
            for place, moves in enumerate(reach.T)
        )

    def lift(self, points: Array) -> Array:
        return self.base.states.clip(self.basis.lift(points))

    def propagate(self, points: Array, inputs: Array, start: float, stop: float) -> Array:
        if stop == start:
            return points.copy()
        return self.basis.project(self.base.propagate(self.lift(points), inputs, start, stop))

    def transition(
        self, state: Array, inputs: Array, start: float, stop: float
    ) -> tuple[Array, Array]:
        if stop == start:
            return state.copy(), np.eye(len(state))
        basis = self.basis
        end, moved = self.base.transition(self.lift(state), inputs, start, stop, basis.lifting)
        return basis.project(end), basis.projection @ moved

    def derivatives(self, points: Array, inputs: Array, time: float) -> Array:
        return self.base.derivatives(self.lift(points), inputs, time) @ self.basis.projection.T

    def state_jacobian(self, state: Array, inputs: Array, time: float) -> Array:
        matrix = self.base.state_jacobian(self.lift(state), inputs, time)
        return self.basis.projection @ matrix @ self.basis.lifting

    def measure(self, points: Array, inputs: Array, time: float) -> Array:
        free = self.basis.lift(points)
        inside = self.base.states.clip(free)
        values = self.base.measure(inside, inputs, time)
        # Samples go on linearly beyond a bound, or a probe that reads near 0 would seem biased.
        excess = (free - inside) - (free[0] - inside[0])
        if excess.any():
            first_inputs = np.atleast_2d(inputs)[0]
            values = values + excess @ self.base.output_jacobian(inside[0], first_inputs, time).T
        return values

    def output_jacobian(self, state: Array, inputs: Array, time: float) -> Array:
        return self.base.output_jacobian(self.lift(state), inputs, time) @ self.basis.lifting


class Refitted(Reduced):
    """With a fitted correction of the outputs: y = h(centre + V ξ) + offsets + gains ξ."""

    def __init__(self, base: Directional, basis: Basis, offsets: Array, gains: Array) -> None:
        super().__init__(base, basis)
        self._offsets, self._gains = offsets, gains

    def measure(self, points: Array, inputs: Array, time: float) -> Array:
        return super().measure(points, inputs, time) + self._offsets + points @ self._gains.T

    def output_jacobian(self, state: Array, inputs: Array, time: float) -> Array:
        return super().output_jacobian(state, inputs, time) + self._gains
