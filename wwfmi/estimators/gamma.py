"""The search for the smallest γ at which an H-infinity filter exists."""

import numpy as np

from wwfmi.estimators.algebra import square_root, symmetric
from wwfmi.models.protocol import Array

# The recursion is followed sample by sample through its first swings, then for 2¹⁰ more at least.
# With an unseen drifting state, no γ would do for ever.
_SINGLE_STEPS, _DOUBLINGS = 12, 10
_PRECISION = 1.02
_MAX_GROWTH = 1e6


def smallest_gamma(
    covariance: Array, transition: Array, noise: Array, information: Array, samples: int = 0
) -> float:
    """The γ below which P loses definiteness, now or later, in the recursion

        P ← (P⁻¹ − γ⁻² I)⁻¹,   P ← Φ P Φᵀ + Q,   P ← (P⁻¹ + S)⁻¹,

    where S = Hᵀ R⁻¹ H. All matrices are in the units in which the error is judged.

    It looks at least as far ahead as the run has `samples`. With a fixed reach, an unseen state's
    variance would gain the same factor from each search to the next, and so grow exponentially.
    """
    low = np.sqrt(largest_variance(covariance) or largest_variance(noise))
    if low == 0:
        return 1.0  # nothing is uncertain, so γ has no effect
    identity, high = np.eye(len(covariance)), 2 * low
    doublings = max(_DOUBLINGS, samples.bit_length())

    def exists(gamma: float) -> bool:
        penalty = identity / gamma**2
        if not _stays_definite(covariance, -penalty):
            return False
        widened = np.linalg.solve(identity - covariance @ penalty, covariance)
        start = transition @ widened @ transition.T + noise
        return _recursion_exists(start, transition, noise, information - penalty, doublings)

    limit = _MAX_GROWTH * low
    while high < limit and not exists(high):
        low, high = high, 4 * high
    while high > _PRECISION * low:
        middle = np.sqrt(low * high)
        low, high = (low, middle) if exists(middle) else (middle, high)
    return float(high)


def largest_variance(covariance: Array) -> float:
    return float(np.linalg.eigvalsh(covariance).max(initial=0))


def _recursion_exists(
    covariance: Array, transition: Array, noise: Array, information: Array, doublings: int
) -> bool:
    """Many steps of  P ← Q + Φ (P⁻¹ + S)⁻¹ Φᵀ  is one such step, so strides can double."""
    identity, single = np.eye(len(covariance)), information
    for stride in range(_SINGLE_STEPS + doublings):
        if not _stays_definite(covariance, information):
            return False
        updated = np.linalg.solve(identity + covariance @ information, covariance)
        covariance = symmetric(noise + transition @ updated @ transition.T)
        if stride < _SINGLE_STEPS:
            continue
        if not (_stays_definite(covariance, single) and _stays_definite(noise, information)):
            return False
        damped = np.linalg.solve(identity + noise @ information, np.hstack([transition, noise]))
        carried, spread = np.hsplit(damped, 2)
        information = symmetric(information + transition.T @ information @ carried)
        noise = symmetric(noise + transition @ spread @ transition.T)
        transition = transition @ carried
    return True


def _stays_definite(covariance: Array, information: Array) -> bool:
    """Whether P⁻¹ + S is positive definite; P may be singular."""
    if not np.isfinite(covariance).all() or not np.isfinite(information).all():
        return False
    factor = square_root(covariance)
    try:
        np.linalg.cholesky(np.eye(len(factor)) + factor.T @ information @ factor)
    except np.linalg.LinAlgError:
        return False
    return True
