"""Moving horizon estimation."""

from wwfmi.estimators.mhe.estimator import MovingHorizon

__all__ = ["MovingHorizon"]
