"""The whole-body QP: the efforts and contact forces that best do a list of tasks, within limits.

A *task* asks for a linear function of y = (generalised acceleration, a wrench on each foot). A
wrench is a force [body weights] and its moment about the foot's frame [body weights · m].

A *limit* brings bounded variables x, and the generalised force and the wrench of each. The
motors' are efforts over their peaks, and a foot's are the weights of its friction cone's edges, so
every limit is a plain bound. With M a + h = Σ (generalised force) x, y is linear in x. Every task
is soft, so there is always a solution.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from slip_flat_control.model.body import BodyState
from slip_flat_control.model.compiled import Array, compiled
from slip_flat_control.model.vectors import cholesky
from slip_flat_control.planning.solvers.box import solve_box
from slip_flat_control.robot.dynamics import BASE, CREEP, Dynamics


class Task(ABC):
    """Asks for `rows @ y = goals`. Both are weighted, so that an error of 1 is a large one.

    Attributes:
        size: Its number of rows.
        rows: Its part of the QP's matrix. An entry keeps its value until it is written again.
        goals: Its part of the QP's goals.
    """

    size: int
    rows: Array
    goals: Array

    @abstractmethod
    def update(self, dynamics: Dynamics, state: BodyState) -> None:
        """Write this tick's `rows` and `goals`."""


class Limit(ABC):
    """Brings bounded variables.

    Attributes:
        size: How many.
        cost_weight: Of each variable's own size, which keeps the solution unique.
        effects: A row for each: its generalised force, and then its part of the wrenches.
        bounds: A row for each: its lower and its upper bound. Equal bounds must be 0.
    """

    size: int
    cost_weight: float
    effects: Array
    bounds: Array

    @abstractmethod
    def update(self, dynamics: Dynamics, state: BodyState) -> None:
        """Write this tick's `effects` and `bounds`."""


@compiled
def _add_multiple(target: Array, factor: float, source: Array) -> None:
    for i in range(len(target)):
        target[i] += factor * source[i]


@compiled
def _divide_by_mass(factor: Array, B: Array) -> None:
    """Multiply B's first rows by M⁻¹, given the Cholesky factor of M with its order reversed."""
    last = len(factor) - 1
    for forward in (True, False):
        for count in range(last + 1):
            row = count if forward else last - count
            for i in range(0 if forward else row + 1, row if forward else last + 1):
                entry = factor[max(row, i), min(row, i)]
                if entry != 0.0:
                    _add_multiple(B[last - row], -entry, B[last - i])
            inverse = 1.0 / factor[row, row]
            for column in range(B.shape[1]):
                B[last - row, column] *= inverse


@compiled
def _response(
    mass_matrix: Array, bias: Array, rotors: Array, rates: Array, effects: Array, used: NDArray
) -> Array:
    """Return B, with y = B (the used variables, 1)."""
    freedoms, count = len(bias), len(used)
    B, factor = np.zeros((effects.shape[1], count + 1)), np.empty((freedoms, freedoms))
    for column in range(count):
        for row in range(len(B)):
            B[row, column] = effects[used[column], row]
    # Limbs do not touch each other, so most of M is zero. Eliminating from the last joint back to
    # the base keeps those zeros in its factor.
    last = freedoms - 1
    for row in range(freedoms):
        B[row, count] = -bias[row]
        for column in range(row, freedoms):
            factor[last - row, last - column] = mass_matrix[row, column]
    for joint, rate in enumerate(rates):
        factor[last - BASE - joint, last - BASE - joint] += rotors[0, joint]
        friction = rotors[1, joint] * rate + rotors[2, joint] * math.tanh(rate / CREEP)
        B[BASE + joint, count] -= friction
    cholesky(factor, freedoms)
    _divide_by_mass(factor, B)
    return B


@compiled
def _normal_equations(rows: Array, goals: Array, B: Array) -> Array:
    """Return AᵀA, where A (x, 1) is the error of the tasks."""
    A = np.zeros((len(rows), B.shape[1]))
    for row in range(len(rows)):
        A[row, -1] = -goals[row]
        for i in range(len(B)):
            if rows[row, i] != 0.0:
                _add_multiple(A[row], rows[row, i], B[i])
    return np.dot(A.T, A)


@compiled
def _solve(
    mass_matrix: Array, bias: Array, rotors: Array, rates: Array, rows: Array, goals: Array,
    effects: Array, bounds: Array, cost_weights: Array, x: Array,
) -> Array:  # fmt: skip
    """Move `x` to the solution, and return y."""
    used, count = np.empty(len(x), np.intp), 0
    for variable in range(len(x)):
        used[count] = variable
        if bounds[variable, 0] < bounds[variable, 1]:
            count += 1
        else:
            x[variable] = 0.0
    B = _response(mass_matrix, bias, rotors, rates, effects, used[:count])
    normal = _normal_equations(rows, goals, B)
    H, g = np.empty((count, count)), np.empty(count)
    lower, upper, solution = np.empty(count), np.empty(count), np.empty(count)
    for i in range(count):
        for j in range(count):
            H[i, j] = normal[i, j]
        H[i, i] += cost_weights[used[i]] * cost_weights[used[i]]
        g[i], solution[i] = normal[i, count], x[used[i]]
        lower[i], upper[i] = bounds[used[i], 0], bounds[used[i], 1]
    solve_box(H, g, lower, upper, solution)
    y = np.empty(len(B))
    for row in range(len(B)):
        total = B[row, count]
        for i in range(count):
            total += B[row, i] * solution[i]
        y[row] = total
    for i in range(count):
        x[used[i]] = solution[i]
    return y


class WholeBodyQP:
    """Adds up tasks and limits, and solves one tick after another.

    Attributes:
        variables: The last solution x, in the order of the limits.
    """

    def __init__(self, dynamics: Dynamics, tasks: Sequence[Task], limits: Sequence[Limit]) -> None:
        self._dynamics = dynamics
        self._parts: tuple[Task | Limit, ...] = (*tasks, *limits)
        width = len(dynamics.bias) + 6 * len(dynamics.poses)
        self._rows = np.zeros((sum(task.size for task in tasks), width))
        self._effects = np.zeros((sum(limit.size for limit in limits), width))
        self._goals, self._bounds = np.zeros(len(self._rows)), np.zeros((len(self._effects), 2))
        self._cost_weights = np.concatenate([np.full(x.size, x.cost_weight) for x in limits])
        self.variables = np.zeros(len(self._effects))
        end = 0
        for task in tasks:
            begin, end = end, end + task.size
            task.rows, task.goals = self._rows[begin:end], self._goals[begin:end]
        end = 0
        for limit in limits:
            begin, end = end, end + limit.size
            limit.effects, limit.bounds = self._effects[begin:end], self._bounds[begin:end]

    def solve(self, state: BodyState) -> Array:
        """Return y for `state`, at which the dynamics must be."""
        dynamics = self._dynamics
        for part in self._parts:
            part.update(dynamics, state)
        return _solve(
            dynamics.mass_matrix, dynamics.bias, state.rotors, state.rates, self._rows, self._goals,
            self._effects, self._bounds, self._cost_weights, self.variables,
        )  # fmt: skip
