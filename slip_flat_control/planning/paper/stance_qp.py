"""The paper's stance QP: a polynomial that follows the passive rollout to the gait's takeoff.

Lengths are in leg lengths, and time is scaled so that gravity is 9.81, so the paper's runner is
planned in SI units and every other robot as if it were that one.
"""

from typing import NamedTuple

import numpy as np

from slip_flat_control.model.compiled import Array, compiled
from slip_flat_control.model.dynamics import State
from slip_flat_control.model.flat import flat_acceleration
from slip_flat_control.model.robot import Constants
from slip_flat_control.model.rollout import passive_path
from slip_flat_control.planning.paper.bernstein import basis
from slip_flat_control.planning.solvers import UNBOUNDED

GRAVITY = 9.81
LEAST_TAKEOFF_SPEED = 0.01
"""Stands in for the paper's strict inequality on the vertical speed at takeoff."""

_QUADRATURE_POINTS = 16


class Tables(NamedTuple):
    """What does not depend on the state, built once.

    Attributes:
        nodes: Gauss-Legendre nodes on [0, 1], then 1 itself for the terminal cost.
        weights: Shape (3, nodes): the cost's weight on each derivative at each node.
        basis: Shape (3, nodes, degree + 1): each derivative of the basis at each node.
        grams: Shape (2, 3, degree + 1, degree + 1): the running, then the terminal Hessians.
    """

    nodes: Array
    weights: Array
    basis: Array
    grams: Array


def make_tables(degree: int, running: tuple[float, ...], terminal: tuple[float, ...]) -> Tables:
    """Return the tables for weights on (position, velocity, acceleration)."""
    points, shares = np.polynomial.legendre.leggauss(_QUADRATURE_POINTS)
    nodes = np.append((points + 1) / 2, 1.0)
    weights = np.column_stack([np.outer(running, shares / 2), terminal])
    values = np.ascontiguousarray(basis(degree, nodes))
    outer = np.einsum("dn,dni,dnj->ndij", weights, values, values)
    return Tables(nodes, weights, values, np.array([outer[:-1].sum(axis=0), outer[-1]]))


@compiled
def stance_cost(
    start: State, duration: float, goal: State, constants: Constants, tables: Tables
) -> tuple[Array, Array, float]:
    """Return (H, g, c) of the cost c + the sum over both axes of b'Hb / 2 + g[axis]'b.

    b holds one axis's Bernstein coefficients. The reference is the passive stance from `start`,
    which lasts `duration`; the terminal reference is the takeoff state `goal`, in free fall.
    """
    nodes, weights, values, grams = tables
    size, last = values.shape[2], len(nodes) - 1
    path = passive_path(start, constants, nodes[:last] * duration)
    H, g, c = np.zeros((size, size)), np.zeros((2, size)), 0.0
    for order in range(3):
        per_time = duration**-order
        for i in range(size):
            for j in range(size):
                gram = duration * grams[0, order, i, j] + grams[1, order, i, j]
                H[i, j] += 2 * per_time**2 * gram
        for node in range(last + 1):
            x, z, vx, vz = goal
            ax, az, weight = 0.0, -constants[3], weights[order, node]
            if node < last:
                x, z, vx, vz = path[node, 0], path[node, 1], path[node, 2], path[node, 3]
                ax, az = flat_acceleration(x, z, 0.0, 0.0, constants)
                weight *= duration
            for axis in range(2):
                wanted = (x, z, vx, vz, ax, az)[2 * order + axis]
                c += weight * wanted**2
                for i in range(size):
                    g[axis, i] -= 2 * weight * wanted * per_time * values[order, node, i]
    return H, g, c


@compiled
def stance_program(
    H: Array, g: Array, start: State, duration: float, tables: Tables
) -> tuple[Array, Array, Array, Array, Array]:
    """Return the fields of the `QuadraticProgram` over x's coefficients, then z's."""
    size = len(H)
    hessian, rows = np.zeros((2 * size, 2 * size)), np.zeros((2, 2 * size))
    lower, upper = np.full(2 * size + 2, -UNBOUNDED), np.full(2 * size + 2, UNBOUNDED)
    for axis in range(2):
        first = axis * size
        for i in range(size):
            for j in range(size):
                hessian[first + i, first + j] = H[i, j]
        # The first two Bernstein coefficients are the initial position and velocity.
        lower[first] = upper[first] = start[axis]
        lower[first + 1] = upper[first + 1] = start[axis] + start[axis + 2] * duration / (size - 1)
    for i in range(size):
        rows[0, size + i], rows[1, size + i] = tables.basis[2, -1, i], tables.basis[1, -1, i]
    lower[-2] = upper[-2] = -GRAVITY * duration**2
    lower[-1] = LEAST_TAKEOFF_SPEED * duration
    return hessian, g.copy().ravel(), rows, lower, upper


@compiled
def _eliminate(system: Array) -> None:
    # Gauss-Jordan on an augmented matrix; the solution is left in the last column.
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
def solve_directly(H: Array, g: Array, A: Array, lower: Array, upper: Array) -> tuple[float, Array]:
    """Return a `stance_program`'s least value and minimiser, from its optimality conditions.

    It has one inequality, so it is one linear solve or two. The angle search needs dozens of
    values, and this is many times cheaper than a solver's call.
    """
    size, value = len(g), 0.0
    for active in (1, 2):
        system = np.zeros((size + active, size + active + 1))
        for i in range(size):
            if lower[i] == upper[i]:
                system[i, i], system[i, -1] = 1.0, lower[i]
                continue
            system[i, -1] = -g[i]
            for j in range(size + active):
                system[i, j] = H[i, j] if j < size else A[j - size, i]
        for row in range(active):
            system[size + row, -1] = lower[size + row]
            for j in range(size):
                system[size + row, j] = A[row, j]
        _eliminate(system)
        value = takeoff = 0.0
        for i in range(size):
            takeoff += A[1, i] * system[i, -1]
            value += g[i] * system[i, -1]
            for j in range(size):
                value += H[i, j] * system[i, -1] * system[j, -1] / 2
        if takeoff >= lower[-1]:
            break
    return value, system[:size, -1].copy()
