"""The paper's stance QP (14): a polynomial that follows the passive rollout to the gait's takeoff.

With y = (position, velocity, acceleration) of the flat outputs, y(t) = Φ(t) γ by (12) and (13):

    minimise over γ   ∫ |Φ(t) γ − y_ref(t)|²_Q dt + |Φ(T_S) γ − y_d|²_Q_T
    subject to        the initial state,    z̈(T_S) = −g,    ż(T_S) > 0

γ = (α, β) holds the coefficients of x and then those of z. docs/mathematics.md maps each symbol to
its name here. Lengths are in leg lengths, and time is scaled so that gravity is 9.81. The paper's
runner is therefore planned in SI units, and every other robot as if it were that one.
"""

from math import comb
from typing import NamedTuple

import numpy as np

from slip_flat_control.model.compiled import Array, compiled
from slip_flat_control.model.dynamics import State
from slip_flat_control.model.flat import flat_acceleration
from slip_flat_control.model.robot import Constants
from slip_flat_control.model.rollout import passive_path
from slip_flat_control.planning.solvers.problem import UNBOUNDED, QuadraticProgram

GRAVITY = 9.81
MIN_TAKEOFF_SPEED = 0.01
"""A QP cannot state ż(T_S) > 0, so it asks for this much [m/s on a 1 m leg]."""
POSITION, VELOCITY, ACCELERATION = range(3)
"""The derivatives in y, in the order of the paper's φ₀, φ₁ and φ₂."""
FREE_FALL_ROW, RISING_ROW = range(2)
"""The QP's two rows: the equality and the inequality at takeoff."""

_QUADRATURE_POINTS = 16  # Exact for the square of a polynomial of any allowed `paper.degree`.


class Tables(NamedTuple):
    """The parts of the QP that do not depend on the state, in the normalised time t / T_S.

    Attributes:
        nodes: The Gauss-Legendre nodes of the running cost, then 1 for the terminal cost.
        weights: [derivative, node]: Q times the quadrature's weights, and Q_T at the last node.
        Phi: [derivative, node, coefficient]: the basis Φ of one axis.
        running_gram: [derivative]: the matrix ∫ Φ' Q Φ.
        terminal_gram: [derivative]: the matrix Φ' Q_T Φ at takeoff.
    """

    nodes: Array
    weights: Array
    Phi: Array
    running_gram: Array
    terminal_gram: Array


def make_tables(degree: int, Q: tuple[float, ...], Q_T: tuple[float, ...]) -> Tables:
    """Return the tables for the diagonal weights Q and Q_T, which are the same on both axes."""
    points, shares = np.polynomial.legendre.leggauss(_QUADRATURE_POINTS)
    nodes = np.append((points + 1) / 2, 1.0)
    weights = np.column_stack([np.outer(Q, shares / 2), Q_T])
    Phi = np.ascontiguousarray(basis(degree, nodes))
    grams = np.ascontiguousarray(np.einsum("dn,dni,dnj->ndij", weights, Phi, Phi))
    return Tables(nodes, weights, Phi, grams[:-1].sum(axis=0), grams[-1])


@compiled
def _reference(
    start: State, duration: float, goal: State, constants: Constants, nodes: Array
) -> Array:
    """Return [node, derivative, axis] of y_ref, the passive stance, and of y_d at the last node."""
    path = passive_path(start, constants, nodes[:-1] * duration)
    reference = np.empty((len(nodes), 3, 2))
    for node in range(len(nodes)):
        x, z, vx, vz = goal
        ax, az = 0.0, -constants.gravity
        if node < len(path):
            x, z, vx, vz = path[node, 0], path[node, 1], path[node, 2], path[node, 3]
            ax, az = flat_acceleration(x, z, 0.0, 0.0, constants)
        reference[node, POSITION, 0], reference[node, POSITION, 1] = x, z
        reference[node, VELOCITY, 0], reference[node, VELOCITY, 1] = vx, vz
        reference[node, ACCELERATION, 0], reference[node, ACCELERATION, 1] = ax, az
    return reference


@compiled
def _tracking_cost(reference: Array, duration: float, tables: Tables) -> tuple[Array, Array, float]:
    """Return H, g and c of the cost of (14), written as γ'Hγ / 2 + g'γ + c."""
    size, last = tables.Phi.shape[2], len(tables.nodes) - 1
    H, g, c = np.zeros((2 * size, 2 * size)), np.zeros(2 * size), 0.0
    for order in (POSITION, VELOCITY, ACCELERATION):
        per_time = duration**-order  # It turns a derivative by t / T_S into one by t.
        for axis in range(2):
            first = axis * size
            for i in range(size):
                for j in range(size):
                    running = duration * tables.running_gram[order, i, j]
                    gram = running + tables.terminal_gram[order, i, j]
                    H[first + i, first + j] += 2 * per_time * per_time * gram
            for node in range(last + 1):
                weight = tables.weights[order, node] * (duration if node < last else 1.0)
                wanted = reference[node, order, axis]
                c += weight * wanted * wanted
                for i in range(size):
                    g[first + i] -= 2 * weight * wanted * per_time * tables.Phi[order, node, i]
    return H, g, c


@compiled
def _fix_initial_state(problem: QuadraticProgram, start: State, duration: float) -> None:
    """p(0) and ṗ(0) are those of `start`: they fix each axis's first two Bernstein coefficients."""
    size = len(problem.g) // 2
    for first, position, velocity in ((0, start.x, start.vx), (size, start.z, start.vz)):
        second = position + velocity * duration / (size - 1)
        problem.lower[first] = problem.upper[first] = position
        problem.lower[first + 1] = problem.upper[first + 1] = second


@compiled
def _require_takeoff(problem: QuadraticProgram, duration: float, tables: Tables) -> None:
    """z̈(T_S) = −g and ż(T_S) ≥ MIN_TAKEOFF_SPEED: the foot unloads while the body rises."""
    variables, size = len(problem.g), len(problem.g) // 2
    for i in range(size):
        problem.A[FREE_FALL_ROW, size + i] = tables.Phi[ACCELERATION, -1, i]
        problem.A[RISING_ROW, size + i] = tables.Phi[VELOCITY, -1, i]
    free_fall = variables + FREE_FALL_ROW
    problem.lower[free_fall] = problem.upper[free_fall] = -GRAVITY * duration * duration
    problem.lower[variables + RISING_ROW] = MIN_TAKEOFF_SPEED * duration


@compiled
def stance_program(
    start: State, duration: float, goal: State, constants: Constants, tables: Tables
) -> tuple[QuadraticProgram, float]:
    """Return the QP (14), and the constant that its objective leaves out of the cost.

    `start` is y⁰, `duration` is T_S, and `goal` is the takeoff state y_d, which is in free fall.
    """
    reference = _reference(start, duration, goal, constants, tables.nodes)
    H, g, constant = _tracking_cost(reference, duration, tables)
    lower, upper = np.full(len(g) + 2, -UNBOUNDED), np.full(len(g) + 2, UNBOUNDED)
    problem = QuadraticProgram(H, g, np.zeros((2, len(g))), lower, upper)
    _fix_initial_state(problem, start, duration)
    _require_takeoff(problem, duration, tables)
    return problem, constant


def to_powers(degree: int) -> Array:
    """Return the matrix that turns Bernstein coefficients into those of rising powers."""
    return np.array(
        [
            [comb(degree, power) * comb(power, i) * (-1) ** (power - i) for i in range(degree + 1)]
            for power in range(degree + 1)
        ],
        dtype=float,
    )


def basis(degree: int, at: Array) -> Array:
    """Return φ₀ and its derivatives φ₁ and φ₂ of (13), with shape (3, len(at), degree + 1).

    The Bernstein basis on [0, 1] stands in for the monomials of (12). It spans the same
    polynomials, and gives a far better conditioned QP.
    """
    polynomial = np.polynomial.polynomial
    powers = to_powers(degree)
    return np.array([polynomial.polyval(at, polynomial.polyder(powers, n)).T for n in range(3)])


# The QP has one inequality, so its optimality (KKT) conditions take one linear solve or two. The
# angle search needs dozens of values, and this is many times cheaper than a call to a solver.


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
