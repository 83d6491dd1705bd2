"""A Jacobian with an error for each entry, good enough to decide a rank on.

A filter can live with differences over one guessed step. A rank test cannot: their noise makes
two equal columns differ, and a step that is too small for a state's unit loses its entries.
"""

from collections.abc import Callable

import numpy as np

from wwfmi.analysis.design.uncertain import Uncertain
from wwfmi.errors import ModelError
from wwfmi.models.protocol import Array, Variables

_RATIO = 4.0
_LARGEST_STEP = 0.1
_RUNGS = 13
# On either side, for a state that is always 0 and so tells nothing of its unit.
_EXTRA_RUNGS = 26
_ORDER = 4
_SAFETY = 8.0
_JITTER = 1e-9
# The most that an entry of the model's own is doubted, if it is the same at neighbouring points.
_TRUST = 1e-6


def checked_jacobian(
    function: Callable[[Array], Array],
    jacobian: Callable[[Array], Array],
    state: Array,
    sizes: Array,
    states: Variables,
) -> Uncertain:
    """The model's own entries where differences bear them out, else those of the differences.

    `function` takes rows of points. `sizes` are the states' typical values, or 0 where unknown.
    """
    given = jacobian(state)
    found = _by_differences(function, state, sizes, states, np.abs(given) @ np.abs(state))
    # What cancellation leaves of a zero is different at each point; a small real entry is not.
    nearby = state * (1 + _JITTER * np.random.default_rng(0).standard_normal((3, len(state))))
    scatter = np.max([np.abs(jacobian(states.clip(point)) - given) for point in nearby], axis=0)
    doubt = np.minimum(found.error, _TRUST * np.abs(given) + _SAFETY * scatter)
    agrees = np.abs(given - found.value) <= found.error
    entries = Uncertain(np.where(agrees, given, found.value), np.where(agrees, doubt, found.error))
    return Uncertain(*(np.where(entries.is_significant, part, 0) for part in entries))


def _by_differences(
    function: Callable[[Array], Array], state: Array, sizes: Array, states: Variables, terms: Array
) -> Uncertain:
    centre = function(state[None])[0]
    value, error = np.zeros((2, len(centre), len(state)))
    for column, size in enumerate(np.maximum(sizes, np.abs(state))):
        for extra in (0,) if size else (_EXTRA_RUNGS, 0):
            powers = _RATIO ** np.arange(1 - _RUNGS - extra, 1 + extra)
            steps = _LARGEST_STEP * (size or states.nominal[column]) * powers
            points = _ladder(state, column, steps, states)
            try:
                values = function(points)[1:]
            except ModelError:  # such far points may be more than the FMU survives
                if not extra:
                    raise
            else:
                taken = points[1:, column] - state[column]
                value[:, column], error[:, column] = _extrapolate(centre, values, taken, terms)
                break
    return Uncertain(value, error)


def _ladder(state: Array, column: int, steps: Array, states: Variables) -> Array:
    """The state, then points ever further away on the side that has more room."""
    above, below = states.upper[column] - state[column], state[column] - states.lower[column]
    steps = steps[steps <= above] if above >= min(below, steps[-1]) else -steps[steps <= below]
    points = np.tile(state, (1 + len(steps), 1))
    points[1:, column] += steps
    return points


@np.errstate(all="ignore")
def _extrapolate(centre: Array, values: Array, steps: Array, terms: Array) -> tuple[Array, Array]:
    """Richardson's scheme; for each row the most exact result that the smaller steps allow."""
    steps = steps[:, None]
    slopes = (values - centre) / steps
    rounding = np.finfo(float).eps * (terms + np.abs(centre) + np.abs(values)) / np.abs(steps)
    for order in range(1, _ORDER):
        near, far = steps[:-order], steps[order:]
        slopes = (far * slopes[:-1] - near * slopes[1:]) / (far - near)
    errors = _SAFETY * rounding[: max(len(slopes) - 1, 0)] + 2 * np.abs(np.diff(slopes, axis=0))

    best, least = np.zeros(len(centre)), np.full(len(centre), np.inf)
    for slope, error in zip(slopes, errors, strict=False):
        is_better = (error < least) & (np.abs(slope - best) <= _SAFETY * least)
        best, least = np.where(is_better, slope, best), np.where(is_better, error, least)
    return best, least
