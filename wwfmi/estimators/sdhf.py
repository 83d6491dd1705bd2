"""The state-dependent H-infinity filter."""

from dataclasses import dataclass

from wwfmi.estimators.ehf import ExtendedHInfinity
from wwfmi.estimators.sdf import StateDependent


@dataclass
class StateDependentHInfinity(ExtendedHInfinity, StateDependent):
    """The H-infinity filter on the state-dependent matrices A(x) and C(x)."""
