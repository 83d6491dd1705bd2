"""The samples within the horizon, and their place in a Belief."""

from dataclasses import dataclass, fields, replace

import numpy as np

from wwfmi.estimators.protocol import Belief, Observation
from wwfmi.models.protocol import Array, Model


@dataclass(frozen=True)
class Window:
    """Arrays only, so that it fits in a Belief's memory."""

    #: What the data before the window says of its first node: the arrival cost.
    arrival_mean: Array
    arrival_covariance: Array
    #: A row for each node.
    times: Array
    nodes: Array
    #: A row for each interval.
    held_inputs: Array
    #: A row for each update: its node, its inputs, and for each output NaN or what was measured.
    places: Array
    present_inputs: Array
    values: Array
    variances: Array

    @classmethod
    def of(cls, belief: Belief, model: Model) -> "Window":
        if "nodes" in belief.memory:
            window = cls(**{field.name: belief.memory[field.name] for field in fields(cls)})
            return replace(window, nodes=np.vstack([window.nodes[:-1], belief.mean]))
        inputs, outputs = np.empty((0, len(model.inputs))), np.empty((0, len(model.outputs)))
        first = np.array([belief.time]), belief.mean[None]
        return cls(
            belief.mean,
            belief.covariance,
            *first,
            inputs,
            np.empty(0, int),
            inputs,
            outputs,
            outputs,
        )

    @property
    def memory(self) -> dict[str, Array]:
        return dict(vars(self))

    def extended(self, time: float, node: Array, inputs: Array) -> "Window":
        return replace(
            self,
            times=np.append(self.times, time),
            nodes=np.vstack([self.nodes, node]),
            held_inputs=np.vstack([self.held_inputs, inputs]),
        )

    def observed(self, inputs: Array, observation: Observation) -> "Window":
        values, variances = np.full((2, self.values.shape[1]), np.nan)
        values[observation.sensors] = observation.values
        variances[observation.sensors] = observation.variances
        return replace(
            self,
            places=np.append(self.places, len(self.nodes) - 1),
            present_inputs=np.vstack([self.present_inputs, inputs]),
            values=np.vstack([self.values, values]),
            variances=np.vstack([self.variances, variances]),
        )

    def shifted(self, arrival_mean: Array, arrival_covariance: Array) -> "Window":
        """Without its first node."""
        kept = self.places > 0
        return Window(
            arrival_mean,
            arrival_covariance,
            self.times[1:],
            self.nodes[1:],
            self.held_inputs[1:],
            self.places[kept] - 1,
            self.present_inputs[kept],
            self.values[kept],
            self.variances[kept],
        )
