"""The linear Kalman filter."""

from dataclasses import dataclass, replace

from wwfmi.estimators.ekf import ExtendedKalman
from wwfmi.models.linearized import Linearized


@dataclass
class LinearKalman(ExtendedKalman):
    """The Kalman filter of the model linearised once, at the start estimate."""

    def __post_init__(self) -> None:
        model, prior = self.problem.model, self.problem.prior
        self.problem = replace(self.problem, model=Linearized(model, prior.mean, prior.time))
