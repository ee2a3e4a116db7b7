"""Least squares within bounds, by a primal active-set method that starts from the last answer.

Such a problem always has a solution, and from one tick to the next the same bounds usually hold,
so one factorisation is enough. The general solver in `active_set` has to start anew each time.
"""

import numpy as np
from numpy.typing import NDArray

from slip_flat_control.model.compiled import Array, compiled
from slip_flat_control.model.vectors import cholesky, solve_cholesky

_TOLERANCE = 1e-7  # A bound is kept while leaving it would lower the cost more slowly than this.
_MOST_CHANGES = 60  # of the active set. Every iterate is within the bounds, so the last will do.


@compiled
def _slope(H: Array, g: Array, x: Array, variable: int) -> float:
    slope = g[variable]
    for i in range(len(x)):
        slope += H[variable, i] * x[i]
    return slope


@compiled
def _descend(H: Array, g: Array, lower: Array, upper: Array, x: Array, held: NDArray) -> bool:
    """Move toward the minimum over the free variables, and return whether no bound stopped it."""
    free, count = np.empty(len(x), np.intp), 0
    for variable in range(len(x)):
        free[count] = variable
        count += not held[variable]
    reduced, step = np.empty((count, count)), np.empty(count)
    for row in range(count):
        step[row] = -_slope(H, g, x, free[row])
        for column in range(row + 1):
            reduced[row, column] = H[free[row], free[column]]
    cholesky(reduced, count)
    solve_cholesky(reduced, count, step)
    length, blocking, bound = 1.0, -1, 0.0
    for row in range(count):
        end = upper[free[row]] if step[row] > 0.0 else lower[free[row]]
        if step[row] != 0.0 and (end - x[free[row]]) / step[row] < length:
            length, blocking, bound = (end - x[free[row]]) / step[row], free[row], end
    for row in range(count):
        x[free[row]] += length * step[row]
    if blocking >= 0:
        x[blocking], held[blocking] = bound, True
    return blocking < 0


@compiled
def solve_box(H: Array, g: Array, lower: Array, upper: Array, x: Array) -> None:
    """Move `x` to the minimum of xᵀH x / 2 + gᵀx within the bounds. H must be positive definite."""
    held = np.empty(len(x), np.bool_)
    for i in range(len(x)):
        x[i] = min(max(x[i], lower[i]), upper[i])
        held[i] = x[i] == lower[i] or x[i] == upper[i]
    for _ in range(_MOST_CHANGES):
        if not _descend(H, g, lower, upper, x, held):
            continue
        steepest, release = _TOLERANCE, -1
        for i in range(len(x)):
            if held[i] and lower[i] < upper[i]:
                gain = _slope(H, g, x, i) * (1.0 if x[i] == upper[i] else -1.0)
                if gain > steepest:
                    steepest, release = gain, i
        if release < 0:
            return
        held[release] = False


@compiled
def add_cost(H: Array, g: Array, row: Array, goal: float, weight: float) -> None:
    """Add (`weight` (`row` · x − `goal`))² / 2 to the cost."""
    for i in range(len(g)):
        scaled = weight * weight * row[i]
        if scaled != 0.0:
            g[i] -= scaled * goal
            for j in range(len(g)):
                H[i, j] += scaled * row[j]
