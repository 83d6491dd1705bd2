"""Sparse LU of shift·I − J, solved for many lanes at once.

SciPy's sparse solvers cannot be called from compiled code. The pivots are the diagonal, in an order
fixed in advance. That is safe here: a poor pivot shows as a rejected step, and a shorter step makes
the diagonal dominant.
"""

from typing import NamedTuple

import numpy as np

from wwfmi.bridge.compiled import compiled
from wwfmi.models.protocol import Array


class Elimination(NamedTuple):
    """The pattern of L + U by rows, in the order of elimination. Columns are state positions."""

    order: Array
    starts: Array
    diagonals: Array
    columns: Array
    #: The place of each Jacobian entry in the factors.
    slots: Array
    #: When each state is eliminated: the inverse of `order`.
    turns: Array


def plan_elimination(size: int, rows: Array, columns: Array) -> Elimination:
    """Order the pivots by Markowitz's rule, which keeps the fill small."""
    filled = np.eye(size, dtype=bool)
    filled[rows, columns] = True
    remaining = filled.copy()
    in_row, in_column = remaining.sum(axis=1), remaining.sum(axis=0)
    order = np.empty(size, np.int64)
    for turn in range(size):
        cost = np.where(remaining.diagonal(), (in_row - 1) * (in_column - 1), size**2)
        order[turn] = pivot = cost.argmin()
        below, right = np.flatnonzero(remaining[:, pivot]), np.flatnonzero(remaining[pivot])
        filled[np.ix_(below, right)] = remaining[np.ix_(below, right)] = True
        remaining[pivot] = remaining[:, pivot] = False
        in_row[below] = remaining[below].sum(axis=1)
        in_column[right] = remaining[:, right].sum(axis=0)

    turns = np.argsort(order)
    kept = np.flatnonzero(filled[np.ix_(order, order)])
    every_turn = np.arange(size + 1)
    return Elimination(
        order=order,
        starts=np.searchsorted(kept, every_turn * size),
        diagonals=np.searchsorted(kept, every_turn[:-1] * (size + 1)),
        columns=order[kept % max(size, 1)].astype(np.uint32),
        slots=np.searchsorted(kept, turns[rows] * size + turns[columns]),
        turns=turns,
    )


@compiled
def factorize(plan: Elimination, shift: float, jacobian: Array, factors: Array) -> None:
    """Fill `factors` with L and U; the diagonal holds the reciprocals of U's."""
    order, starts, diagonals, columns, slots, turns = plan
    for slot in range(len(factors)):
        factors[slot] = 0.0
    for entry in range(len(slots)):
        factors[slots[entry]] = -jacobian[entry]
    row = np.empty(len(order))
    for turn in range(len(order)):
        factors[diagonals[turn]] += shift
        for slot in range(starts[turn], starts[turn + 1]):
            row[columns[slot]] = factors[slot]
        for slot in range(starts[turn], diagonals[turn]):
            earlier = turns[columns[slot]]
            multiplier = row[columns[slot]] * factors[diagonals[earlier]]
            row[columns[slot]] = multiplier
            for upper in range(diagonals[earlier] + 1, starts[earlier + 1]):
                row[columns[upper]] -= multiplier * factors[upper]
        for slot in range(starts[turn], starts[turn + 1]):
            factors[slot] = row[columns[slot]]
        factors[diagonals[turn]] = 1.0 / factors[diagonals[turn]]


@compiled
def solve(plan: Elimination, factors: Array, lanes: Array) -> None:
    """Overwrite each column of `lanes` with the solution for that right-hand side."""
    order, starts, diagonals, columns, _, _ = plan
    count = lanes.shape[1]
    for turn in range(len(order)):
        target = np.uint32(order[turn])
        for slot in range(starts[turn], diagonals[turn]):
            factor, source = factors[slot], columns[slot]
            for lane in range(count):
                lanes[target, lane] -= factor * lanes[source, lane]
    for turn in range(len(order) - 1, -1, -1):
        target = np.uint32(order[turn])
        for slot in range(diagonals[turn] + 1, starts[turn + 1]):
            factor, source = factors[slot], columns[slot]
            for lane in range(count):
                lanes[target, lane] -= factor * lanes[source, lane]
        factor = factors[diagonals[turn]]
        for lane in range(count):
            lanes[target, lane] *= factor
