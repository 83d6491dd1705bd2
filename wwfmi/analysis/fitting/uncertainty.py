"""How well the data determine the fitted values."""

from collections.abc import Sequence

import numpy as np
from scipy import linalg, signal, stats
from scipy.sparse.csgraph import connected_components

from wwfmi.models.protocol import Array, Variables

#: The collinearity index of Brun, Reichert and Künsch above which effects count as alike.
_COLLINEAR = 20.0
# Difference Jacobians cannot tell a singular value below this from 0.
_SINGULAR = 1e-5
# Like effects do no harm as long as the intervals stay within this share of the values.
_NARROW = 0.2
_MAX_ORDER = 24
_MAX_LEAD_IN = 10_000


class Sensitivity:
    """The Jacobian of the weighted residuals, taken apart with its columns at unit length."""

    def __init__(self, jacobian: Array) -> None:
        self._lengths = np.linalg.norm(jacobian, axis=0)
        self._has_effect = self._lengths > 0
        unit = jacobian / np.where(self._has_effect, self._lengths, 1)
        missing_rows = max(0, unit.shape[1] - len(unit))
        left, self._singular, self._directions = np.linalg.svd(
            np.pad(unit, [(0, missing_rows), (0, 0)]), full_matrices=False
        )
        seen = self._singular > _SINGULAR
        left = left[: len(unit), seen]
        #: Each residual's share in the fit; they add up to the number of values determined.
        self.leverage = (left**2).sum(axis=1)
        #: How far each residual moves each value.
        self.influence = left / self._singular[seen] @ self._directions[seen]
        self.influence /= np.where(self._has_effect, self._lengths, 1)
        self.is_undetermined = np.linalg.norm(self._directions[~seen], axis=0) > 1e-2

    def warnings(self, variables: Variables, values: Array, half_widths: Array) -> list[str]:
        names = np.array(variables.names)
        found = []
        if not self._has_effect.all():
            found.append(
                f"The data say nothing about {_listed(names[~self._has_effect])}: no sensor of "
                "the fit responds. Leave that out of the fit, or add a sensor that does."
            )
        is_wide = self.is_undetermined | ~(half_widths <= _NARROW * np.abs(values))
        weak = self._directions[self._singular < 1 / _COLLINEAR] * self._has_effect
        # Unlike single directions, the projection on them keeps unrelated groups apart.
        count, groups = connected_components(np.abs(weak.T @ weak) > 0.05, directed=False)
        for group in (groups == label for label in range(count)):
            if group.sum() > 1 and is_wide[group].any():
                found.append(
                    f"The data cannot separate {_listed(names[group])}: a change in one is made "
                    "up for by the rest. Fix one of them at a known value, or add a sensor."
                )
        reach = 1e-3 * np.minimum(
            variables.upper - variables.lower, np.abs(values) + variables.floor
        )
        is_held = (values - variables.lower <= reach) | (variables.upper - values <= reach)
        if (is_held := is_held & self._has_effect).any():
            found.append(
                f"The fit stopped at a bound of {_listed(names[is_held])}. Widen the bound if "
                "that is plausible; otherwise the model lacks something that the data show."
            )
        return found


def confidence(sensitivity: Sensitivity, residuals: Array, sensors: Array) -> tuple[Array, Array]:
    """The standard errors of the fitted values and the half widths of their 95 % intervals.

    `sensors` says whose each residual is; different sensors count as independent.
    """
    parts = [
        _variances(sensitivity.influence[own], residuals[own], sensitivity.leverage[own].sum())
        for own in (sensors == sensor for sensor in np.unique(sensors))
    ]
    total = np.sum([variances for variances, _ in parts], axis=0)
    # Welch and Satterthwaite's degrees of freedom of a sum of variances.
    divisor = np.where(total > 0, total, 1)
    inverse = np.sum([(variances / divisor) ** 2 / freedom for variances, freedom in parts], axis=0)
    std = np.where(sensitivity.is_undetermined, np.inf, np.sqrt(total))
    return std, stats.t.ppf(0.975, 1 / np.maximum(inverse, 1e-9)) * std


def _variances(influence: Array, residuals: Array, used_up: float) -> tuple[Array, float]:
    """One sensor's part in the variances, and its degrees of freedom.

    Its residuals e move the values by Gᵀe. They are taken as an autoregressive series of their
    own size, whose covariance gives Gᵀ cov(e) G.
    """
    count, if_independent = len(residuals), (influence**2).sum(axis=0)
    if (spare := count - used_up) < 1:  # too few to show their own size: the stated noise stands in
        return if_independent, np.inf
    if not (mean_square := np.mean(residuals**2)) > 0:
        return 0 * if_independent, spare
    polynomial, shock_variance = _autoregression(residuals)
    # Filtered backwards, G gives each value's response to the series' independent shocks.
    backwards = np.pad(influence[::-1], [(0, min(count, _MAX_LEAD_IN)), (0, 0)])
    if_correlated = (signal.lfilter([1.0], polynomial, backwards, axis=0) ** 2).sum(axis=0)
    # A fit makes residuals alternate a little, which must not narrow the intervals.
    variances = np.maximum(mean_square * if_independent, shock_variance * if_correlated)
    # So many residuals in a row tell as much as one independent residual.
    run = max(1.0, shock_variance / polynomial.sum() ** 2 / mean_square)
    return variances * count / spare, max(1.0, spare / run)


def _autoregression(series: Array) -> tuple[Array, float]:
    """The polynomial and shock variance by Yule and Walker, of the order with the lowest AIC."""
    count = len(series)
    lags = range(min(_MAX_ORDER, count // 10) + 1)
    moments = np.array([series[lag:] @ series[: count - lag] for lag in lags]) / count
    fits = [(np.ones(1), float(moments[0]))]
    for order in lags[1:]:
        weights = linalg.solve_toeplitz(moments[:order], moments[1 : order + 1])
        fits.append((np.append(1, -weights), moments[0] - weights @ moments[1 : order + 1]))
    return min(fits, key=lambda fit: count * np.log(fit[1]) + 2 * len(fit[0]))


def _listed(names: Sequence[str] | Array) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
