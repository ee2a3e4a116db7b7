"""The exact solution of the paper's stance QP, from its optimality (KKT) conditions.

The QP has one inequality, so this takes one linear solve or two. The angle search needs dozens of
values, and this is many times cheaper than a call to a solver.
"""

import numpy as np

from slip_flat_control.model.compiled import Array, compiled
from slip_flat_control.planning.paper.stance_qp import RISING_ROW
from slip_flat_control.planning.solvers.problem import QuadraticProgram


@compiled
def _eliminate(system: Array) -> None:
    """Gauss-Jordan elimination of an augmented matrix. The solution is left in its last column."""
    size = len(system)
    for pivot in range(size):
        for row in range(size):
            if row != pivot and system[row, pivot] != 0.0:
                factor = system[row, pivot] / system[pivot, pivot]
                for column in range(pivot, size + 1):
                    system[row, column] -= factor * system[pivot, column]
    for row in range(size):
        system[row, size] /= system[row, row]


@compiled
def _minimiser(problem: QuadraticProgram, active_rows: int) -> Array:
    """Return the minimiser with the fixed variables, and the first `active_rows` as equalities."""
    H, g, A, lower, upper = problem
    size = len(g)
    system = np.zeros((size + active_rows, size + active_rows + 1))
    for i in range(size):
        if lower[i] == upper[i]:
            system[i, i], system[i, -1] = 1.0, lower[i]
            continue
        system[i, -1] = -g[i]
        for j in range(size + active_rows):
            system[i, j] = H[i, j] if j < size else A[j - size, i]
    for row in range(active_rows):
        system[size + row, -1] = lower[size + row]
        for j in range(size):
            system[size + row, j] = A[row, j]
    _eliminate(system)
    return system[:size, -1].copy()


@compiled
def solve_directly(problem: QuadraticProgram) -> tuple[float, Array]:
    """Return the least objective of a `stance_program`, and its minimiser γ."""
    size, value = len(problem.g), 0.0
    for active_rows in range(RISING_ROW, RISING_ROW + 2):  # without the inequality, then with it
        gamma = _minimiser(problem, active_rows)
        value = rise = 0.0
        for i in range(size):
            rise += problem.A[RISING_ROW, i] * gamma[i]
            value += problem.g[i] * gamma[i]
            for j in range(size):
                value += problem.H[i, j] * gamma[i] * gamma[j] / 2
        if rise >= problem.lower[size + RISING_ROW]:
            break
    return value, gamma
