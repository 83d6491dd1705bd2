"""Estimators. Each sees a Model and arrays, never an FMU, a file or a clock."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from wwfmi.estimators.ekf import ExtendedKalman
from wwfmi.estimators.kf import LinearKalman
from wwfmi.estimators.open_loop import OpenLoop
from wwfmi.estimators.protocol import Estimator, Problem
from wwfmi.estimators.ukf import UnscentedKalman

METHODS: dict[str, Any] = {
    "none": OpenLoop,
    "kf": LinearKalman,
    "ekf": ExtendedKalman,
    "ukf": UnscentedKalman,
}


def make_estimator(method: str, problem: Problem, options: Mapping[str, Any]) -> Estimator:
    """Options of other methods are passed over, so that one study serves them all."""
    own = {field.name for field in fields(METHODS[method])}
    return METHODS[method](problem, **{key: options[key] for key in own & options.keys()})
