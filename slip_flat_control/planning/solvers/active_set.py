"""A dense QP solver that compiled code can call: the dual method of Goldfarb and Idnani (1983).

It starts at the unconstrained minimum and takes in one violated constraint at a time. An active
constraint whose multiplier would turn negative on the way is dropped. Constraints are numbered as
in `QuadraticProgram.lower`: the variables' bounds first, and then the rows.

With N the normals of the q active constraints, it keeps a square matrix B and an upper triangular
R such that B H B' = I and B N = (R, 0). The rows of B from q on then span the directions in which
x can move without leaving an active constraint.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from slip_flat_control.model.compiled import Array, compiled_algebra
from slip_flat_control.planning.solvers.problem import QuadraticProgram

Flags = NDArray[np.bool_]

_TOLERANCE = 1e-7  # A constraint that is broken by no more than this holds.
_DEPENDENT = 1e-20  # share of |B n|²; with less outside the active normals, n depends on them
_ADDITIONS_PER_VARIABLE = 10  # Solves need up to about 3; far more means that the method cycles.


class _Workspace(NamedTuple):
    """The factors B and R, the active constraints' multipliers, and room for one step."""

    B: Array
    R: Array
    multipliers: Array
    normal: Array  # B n, for the normal n of the constraint that is being added
    primal_step: Array
    dual_step: Array


@compiled_algebra
def _most_violated(problem: QuadraticProgram, x: Array, watched: Flags) -> tuple[int, float]:
    """Return the most violated constraint, or −1, and the change of its value that would meet it.

    Rows that are not `watched` are checked only when all else holds, and are watched from then on
    if they are violated. Few rows ever are, so most are evaluated once or twice in a solve.
    """
    _, _, A, lower, upper = problem
    size, worst, needed = len(x), -1, 0.0
    for is_watched in (True, False):
        for number in range(len(lower)):
            if number < size:
                value = x[number]
            elif watched[number] == is_watched:
                value = 0.0
                for i in range(size):
                    value += A[number - size, i] * x[i]
            else:
                continue
            change = max(lower[number] - value, 0.0) + min(upper[number] - value, 0.0)
            if abs(change) > _TOLERANCE:
                watched[number] = True
                if abs(change) > abs(needed):
                    worst, needed = number, change
        if worst >= 0:
            break
    return worst, needed


@compiled_algebra
def _step_directions(work: _Workspace, active: int) -> float:
    """Find how x and the multipliers move with the new multiplier, and return the new value's rate.

    With d = B n split after its first q entries, these are B₂'d₂, −R⁻¹d₁ and |d₂|². The rate is
    zero if the new normal depends on the active ones.
    """
    B, R, _, normal, primal_step, dual_step = work
    size, rate, dependent = len(B), 0.0, 0.0
    primal_step.fill(0.0)
    for row in range(active, size):
        weight = normal[row]
        rate += weight * weight
        for i in range(size):
            primal_step[i] += weight * B[row, i]
    for row in range(active - 1, -1, -1):
        dependent += normal[row] * normal[row]
        remainder = normal[row]
        for column in range(active - 1, row, -1):
            remainder += R[row, column] * dual_step[column]
        dual_step[row] = -remainder / R[row, row]
    return rate if rate > _DEPENDENT * dependent else 0.0


@compiled_algebra
def _activate(work: _Workspace, active: int, x: Array, violation: float) -> int:
    """Move x onto the constraint of `work.normal`, and return the new number of active ones.

    That is −1 if the constraint cannot be met.
    """
    B, R, multipliers, normal, primal_step, dual_step = work
    new_multiplier = 0.0
    while True:
        rate = _step_directions(work, active)
        length, blocking = violation / rate, -1
        for place in range(active):
            if dual_step[place] < 0.0 and multipliers[place] < -length * dual_step[place]:
                length, blocking = -multipliers[place] / dual_step[place], place
        if not length < math.inf:
            return -1
        for i in range(len(x)):
            x[i] += length * primal_step[i]
        for place in range(active):
            multipliers[place] += length * dual_step[place]
        new_multiplier += length
        if blocking < 0:
            append_normal(B, R, active, normal, primal_step)
            multipliers[active] = new_multiplier
            return active + 1
        violation -= length * rate
        remove_normal(B, R, active, blocking, normal)
        active -= 1
        for place in range(blocking, active):
            multipliers[place] = multipliers[place + 1]


@compiled_algebra
def solve_active_set(problem: QuadraticProgram, watched: Flags) -> tuple[Array, bool]:
    """Return the minimiser, and whether it was found. H must be positive definite.

    `watched` marks the constraints to check first, and gains those that turn out to matter. Pass
    it on from one problem to a similar one.
    """
    size, A = len(problem.g), problem.A
    B, x, normal = inverse_cholesky(problem.H), np.zeros(size), np.zeros(size)
    work = _Workspace(
        B, np.zeros((size, size)), np.zeros(size), normal, np.zeros(size), np.zeros(size)
    )
    for row in range(size):  # The unconstrained minimum is −B'B g, and B is still triangular.
        slope = 0.0
        for i in range(row + 1):
            slope += B[row, i] * problem.g[i]
        for i in range(row + 1):
            x[i] -= slope * B[row, i]
    active: Any = np.intp(0)  # With a plain 0, numba would compile `_activate` once more, for it.
    for _ in range(_ADDITIONS_PER_VARIABLE * size):
        number, change = _most_violated(problem, x, watched)
        if number < 0:
            return x, math.isfinite(x.sum())
        side = math.copysign(1.0, change)
        for row in range(size):
            if number < size:
                normal[row] = side * B[row, number]
            else:
                product = 0.0
                for i in range(size):
                    product += B[row, i] * A[number - size, i]
                normal[row] = side * product
        active = _activate(work, active, x, abs(change))
        if active < 0:
            break
    return x, False


@compiled_algebra
def inverse_cholesky(H: Array) -> Array:
    """Return B = L⁻¹, where H = L L'. It is not finite if H is not positive definite."""
    size = len(H)
    # Gaussian elimination of H, whose row operations turn the identity into B.
    reduced, B = H.copy(), np.zeros((size, size))
    for pivot in range(size):
        B[pivot, pivot] = 1.0
        inverse = 1.0 / reduced[pivot, pivot]
        for row in range(pivot + 1, size):
            factor = reduced[pivot, row] * inverse
            for i in range(pivot + 1):
                B[row, i] -= factor * B[pivot, i]
            for i in range(size):  # A whole row is done several entries at a time, and so faster.
                reduced[row, i] -= factor * reduced[pivot, i]
        scale = math.sqrt(inverse)
        for i in range(pivot + 1):
            B[pivot, i] *= scale
    return B


@compiled_algebra
def append_normal(B: Array, R: Array, active: int, normal: Array, primal_step: Array) -> None:
    """Add a column to the `active` columns of N. `normal` is B n, and both vectors are used up.

    A Householder reflection of B's free rows B₂ gathers their part d₂ of `normal` in its first
    entry. `primal_step` is B₂'d₂, which is most of the work of that reflection.
    """
    size, squared = len(B), 0.0
    for row in range(active, size):
        squared += normal[row] * normal[row]
    length = math.copysign(math.sqrt(squared), normal[active])
    for row in range(active):
        R[row, active] = normal[row]
    R[active, active] = -length
    normal[active] += length
    scale = 1.0 / (length * normal[active])
    for i in range(size):
        primal_step[i] = scale * (primal_step[i] + length * B[active, i])
    for row in range(active, size):
        weight = normal[row]
        for i in range(size):
            B[row, i] -= weight * primal_step[i]


@compiled_algebra
def remove_normal(B: Array, R: Array, active: int, place: int, normal: Array) -> None:
    """Remove the column at `place` from the `active` columns of N, and keep `normal` equal to B n.

    The columns after it move left, and Givens rotations make R triangular again.
    """
    for column in range(place, active - 1):
        for row in range(column + 2):
            R[row, column] = R[row, column + 1]
    for top in range(place, active - 1):
        low = top + 1
        length = math.sqrt(R[top, top] * R[top, top] + R[low, top] * R[low, top])
        c, s = R[top, top] / length, R[low, top] / length
        for i in range(top, active - 1):
            R[top, i], R[low, i] = c * R[top, i] + s * R[low, i], c * R[low, i] - s * R[top, i]
        for i in range(len(B)):
            B[top, i], B[low, i] = c * B[top, i] + s * B[low, i], c * B[low, i] - s * B[top, i]
        above, below = normal[top], normal[low]
        normal[top], normal[low] = c * above + s * below, c * below - s * above
