"""Estimators. Each sees a Model and arrays, never an FMU, a file or a clock."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from wwfmi.estimators.continuous import ContinuousTime
from wwfmi.estimators.ehf import ExtendedHInfinity
from wwfmi.estimators.ekf import ExtendedKalman
from wwfmi.estimators.enkf import EnsembleKalman
from wwfmi.estimators.kf import LinearKalman
from wwfmi.estimators.mhe import MovingHorizon
from wwfmi.estimators.open_loop import OpenLoop
from wwfmi.estimators.protocol import Estimator, Problem
from wwfmi.estimators.sdf import StateDependent
from wwfmi.estimators.sdhf import StateDependentHInfinity
from wwfmi.estimators.ukf import UnscentedKalman

METHODS: dict[str, Any] = {
    "none": OpenLoop,
    "kf": LinearKalman,
    "ekf": ExtendedKalman,
    "ukf": UnscentedKalman,
    "enkf": EnsembleKalman,
    "mhe": MovingHorizon,
    "ehf": ExtendedHInfinity,
    "sdf": StateDependent,
    "sdhf": StateDependentHInfinity,
}


def make_estimator(method: str, problem: Problem, options: Mapping[str, Any]) -> Estimator:
    """Options of other methods are passed over, so that one study serves them all."""
    own = {field.name for field in fields(METHODS[method])}
    estimator = METHODS[method](problem, **{key: options[key] for key in own & options.keys()})
    if options.get("continuous") and isinstance(estimator, ExtendedKalman) and method != "none":
        return ContinuousTime(estimator, options["substeps"])
    return estimator
