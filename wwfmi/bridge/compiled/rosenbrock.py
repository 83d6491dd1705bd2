"""One step of ROS34PW2 (Rang and Angermann, 2005) for many lanes.

The method has order 3 with an embedded order 2, and is L-stable. As a W-method it keeps its order
with any matrix in place of the Jacobian, so all lanes can share the first lane's.
"""

import numpy as np

from wwfmi.bridge.compiled import compiled
from wwfmi.bridge.compiled.calls import OK, evaluate
from wwfmi.bridge.compiled.jacobian import Function
from wwfmi.bridge.compiled.packs import empty_packs
from wwfmi.bridge.compiled.sparse_lu import Elimination, factorize, solve
from wwfmi.models.protocol import Array

GAMMA = 0.435866521508459
_ALPHA = np.array(
    [
        [0, 0, 0, 0],
        [0.87173304301691801, 0, 0, 0],
        [0.84457060015369423, -0.11299064236484185, 0, 0],
        [0, 0, 1, 0],
    ]
)
_GAMMAS = np.array(
    [
        [GAMMA, 0, 0, 0],
        [-0.87173304301691801, GAMMA, 0, 0],
        [-0.90338057013044082, 0.054180672388095326, GAMMA, 0],
        [0.24212380706095346, -1.2232505839045147, 0.54526025533510214, GAMMA],
    ]
)
_WEIGHTS = _ALPHA[3] + _GAMMAS[3]  # stiffly accurate
_EMBEDDED = np.array([0.37810903145819369, -0.096042292212423178, 0.5, 0.2179332607542295])

# The form of Hairer and Wanner, which needs no product with the Jacobian.
_INVERSE = np.linalg.inv(_GAMMAS)
_NODES = _ALPHA.sum(axis=1)
_TO_POINT = _ALPHA @ _INVERSE
_TO_RIGHT_SIDE = np.eye(4) / GAMMA - _INVERSE
_TO_ERROR = (_WEIGHTS - _EMBEDDED) @ _INVERSE

# exp(z) ≈ Σ aₖ (1 − γz)⁻ᵏ for k = 1, 2, 3: the method's stability function, in partial fractions.
_FRACTIONS = np.linalg.solve([[1, 1, 1], [1, 2, 3], [2, 6, 12]], [1, 1 / GAMMA, 1 / GAMMA**2])


@compiled
def take_step(
    function: Function,
    plan: Elimination,
    factors: Array,
    time: float,
    step: float,
    lanes: Array,
    inputs: Array,
    rates: Array,
    stages: Array,
    ends: Array,
    errors: Array,
    count: int,
) -> int:
    """Fill one pack's `ends` and `errors`, given its `rates` and the factors for this step."""
    stages_flat = stages.reshape(4, -1)
    for stage in range(4):
        if stage == 0:
            _combine(rates, _TO_POINT[0], 1.0, stages_flat, 0, stages[0])
        else:
            _combine(lanes, _TO_POINT[stage], 1.0, stages_flat, stage, ends)
            stage_time = time + _NODES[stage] * step
            status = evaluate(
                function.api,
                function.inputs,
                function.targets,
                function.are_derivatives,
                stage_time,
                ends,
                inputs,
                errors,
                count,
            )
            if status != OK:
                return status
            _combine(errors, _TO_RIGHT_SIDE[stage], 1 / step, stages_flat, stage, stages[stage])
        solve(plan, factors, stages[stage])

    end, error = ends.reshape(-1), errors.reshape(-1)
    shift = 1 / (GAMMA * step)
    last = stages_flat[3]
    for index in range(len(end)):
        estimate = 0.0
        for stage in range(4):
            estimate += _TO_ERROR[stage] * stages_flat[stage, index]
        end[index] += last[index]  # being stiffly accurate, it adds this to the last stage's point
        error[index] = shift * estimate
    # The embedded method does not damp stiff components as the main one does; this solve does.
    solve(plan, factors, errors)
    return OK


@compiled
def _combine(
    base: Array, weights: Array, factor: float, stages: Array, count: int, result: Array
) -> None:
    """result = base + factor · Σ weights[k] · stages[k] over the first `count` stages."""
    source, target = base.reshape(-1), result.reshape(-1)
    first, second, third = factor * weights[0], factor * weights[1], factor * weights[2]
    one, two, three = stages[0], stages[1], stages[2]
    # A loop for each case, since branches in a loop keep it from being vectorised.
    if count == 0:
        for i in range(len(source)):
            target[i] = source[i]
    elif count == 1:
        for i in range(len(source)):
            target[i] = source[i] + first * one[i]
    elif count == 2:
        for i in range(len(source)):
            target[i] = source[i] + first * one[i] + second * two[i]
    else:
        for i in range(len(source)):
            target[i] = source[i] + first * one[i] + second * two[i] + third * three[i]


@compiled
def advance_transition(
    plan: Elimination, step: float, jacobian: Array, factors: Array, packs: Array
) -> None:
    """Multiply each lane by exp(step · jacobian), to the method's order."""
    shift = 1 / (GAMMA * step)
    factorize(plan, shift, jacobian, factors)
    work = empty_packs(1, packs.shape[1], packs.shape[2])[0]
    new = work.reshape(-1)
    for pack in range(len(packs)):
        old = packs[pack].reshape(-1)
        for index in range(len(old)):
            new[index] = shift * _FRACTIONS[2] * old[index]
        solve(plan, factors, work)
        for index in range(len(old)):
            new[index] = shift * (new[index] + _FRACTIONS[1] * old[index])
        solve(plan, factors, work)
        for index in range(len(old)):
            old[index] = shift * (new[index] + _FRACTIONS[0] * old[index])
        solve(plan, factors, packs[pack])
