"""The fast path: Model Exchange without events or memory, where many points share one instance."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np

from wwfmi.bridge.compiled.integrator import Control
from wwfmi.bridge.equations import MAX_STEPS, Equations, with_shorter_steps
from wwfmi.bridge.instance import Instance, PointError
from wwfmi.bridge.runner import Interval, Runner, Setup, Target, one_by_one
from wwfmi.models.protocol import Array

# A block that needs more has lanes too unlike the centre to share its Jacobian.
_MAX_BLOCK_STEPS = 5_000


class SmoothRunner(Runner):
    """No step is ever reported as completed, so FMI allows time to go back for the next point."""

    def __init__(self, setup: Setup, instance: Instance) -> None:
        super().__init__(setup, instance)
        self._equations = Equations(self)
        self._earliest = setup.start_time
        self._fixed_values: Array | None = self.inputs.start[self.is_fixed]

    def propagate(self, points: Array, inputs: Array, interval: Interval) -> tuple[Array, Any]:
        ends = np.empty_like(points)
        together = self._shares_parameters(inputs)
        try:
            ends[together] = self._integrate(
                points[together],
                inputs[together],
                interval,
                self._control(interval, self.setup.tolerance, np.inf, _MAX_BLOCK_STEPS),
            )
        except PointError:
            together[:] = False
        if not together.all():
            rows = [0, *1 + np.flatnonzero(~together[1:])]
            alone = one_by_one(
                lambda row: self._integrate_alone(points[row], inputs[row], interval),
                rows,
                np.empty_like(points),
            )
            # As differences from the centre, so that the two paths' errors do not mix.
            ends[rows] = alone[rows] + (ends[0] - alone[0] if together[0] else 0)
        return ends, None

    def transition(
        self, state: Array, inputs: Array, interval: Interval, directions: Array | None
    ) -> tuple[Array, Array, Any] | None:
        points = self._equations.with_probe(state)
        control = self._control(interval, self.setup.tolerance, np.inf, MAX_STEPS)
        matrix = np.eye(len(state)) if directions is None else directions.copy()
        with suppress(PointError):  # then differences take over, with their own retries
            return self._integrate(points, inputs[None], interval, control, matrix)[0], matrix, None
        return None

    def evaluate(
        self, target: Target, points: Array, inputs: Array, time: float, mark: Any
    ) -> Array:
        def at(rows: Any) -> Array:
            with self._prepared(time, inputs[rows][0]):
                return self._equations.evaluate(target, points[rows], inputs[rows], time)

        results = np.empty((len(points), len(self.targets[target])))
        together = self._shares_parameters(inputs)
        try:
            results[together] = at(together)
        except PointError:
            together[:] = False
        return one_by_one(lambda row: at([row])[0], np.flatnonzero(~together), results)

    def differentiate(
        self, target: Target, state: Array, inputs: Array, time: float, mark: Any
    ) -> Array:
        with self._prepared(time, inputs):
            return self._equations.jacobian(target, state, inputs, time)

    def _shares_parameters(self, inputs: Array) -> Array:
        return (inputs[:, self.is_fixed] == inputs[0, self.is_fixed]).all(axis=1)

    def _control(
        self, interval: Interval, tolerance: float, max_step: float, max_steps: int
    ) -> Control:
        first_step = (interval.stop - interval.start) * tolerance ** (1 / 3)
        return Control(
            tolerance, interval.difference_tolerance, first_step, max_step, max_steps, -1
        )

    def _integrate(
        self, points: Array, inputs: Array, interval: Interval, control: Control, *matrix: Array
    ) -> Array:
        start, stop = interval.start, interval.stop
        with self._prepared(start, inputs[0]):
            return self._equations.integrate(points, inputs, start, stop, control, *matrix)[0]

    def _integrate_alone(self, state: Array, inputs: Array, interval: Interval) -> Array:
        def attempt(max_step: float) -> Array:
            control = self._control(interval, interval.difference_tolerance, max_step, MAX_STEPS)
            return self._integrate(state[None], inputs[None], interval, control)[0]

        return with_shorter_steps(attempt, interval.stop - interval.start)

    @contextmanager
    def _prepared(self, time: float, inputs: Array) -> Iterator[None]:
        """Initialise again if the last use failed, a fixed parameter changed or time went back."""
        wanted, current, self._fixed_values = inputs[self.is_fixed], self._fixed_values, None
        if current is None or time < self._earliest or (wanted != current).any():
            self._earliest = min(time, self._earliest)
            values = self.setup.values | self.input_values(inputs, self.is_fixed)
            self.instance.initialize(self._earliest, values)
        yield
        self._fixed_values = wanted
