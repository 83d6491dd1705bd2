"""Linear algebra that the Kalman-type estimators share."""

import numpy as np

from wwfmi.estimators.protocol import Observation
from wwfmi.models.protocol import Array


def innovation_covariance(output_covariance: Array, observation: Observation) -> Array:
    sensors = observation.sensors
    return output_covariance[np.ix_(sensors, sensors)] + np.diag(observation.variances)


def kalman_gain(cross: Array, output_covariance: Array, observation: Observation) -> Array:
    """K = Pxy S⁻¹ for the observed sensors, given the cross-covariance with all outputs."""
    covariance = innovation_covariance(output_covariance, observation)
    return np.linalg.solve(covariance, cross[:, observation.sensors].T).T


def remaining_variance(output_covariance: Array, observation: Observation) -> Array:
    """The variance of each output once the observation is known."""
    gain = kalman_gain(output_covariance, output_covariance, observation)
    explained = (gain * output_covariance[:, observation.sensors]).sum(axis=1)
    return np.maximum(output_covariance.diagonal() - explained, 0)


def square_root(covariance: Array) -> Array:
    """A factor L with L Lᵀ = P: Cholesky's if possible, else one for the nearest semidefinite P."""
    std = np.sqrt(np.maximum(covariance.diagonal(), 0))
    unit = np.where(std > 0, std, 1)
    correlation = covariance / np.outer(unit, unit)
    np.fill_diagonal(correlation, 1)
    try:
        factor = np.linalg.cholesky(correlation)
    except np.linalg.LinAlgError:
        values, vectors = np.linalg.eigh(correlation)
        factor = vectors * np.sqrt(np.maximum(values, 0))
    return std[:, None] * factor


def symmetric(matrix: Array) -> Array:
    return (matrix + matrix.T) / 2


def joseph(covariance: Array, gain: Array, sensing: Array, variances: Array) -> Array:
    """(I − K H) P (I − K H)ᵀ + K R Kᵀ, which holds for any gain."""
    left = covariance - gain @ (sensing @ covariance)
    return symmetric(left - (left @ sensing.T - gain * variances) @ gain.T)
