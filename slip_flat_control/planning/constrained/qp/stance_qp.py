"""Builds the constrained stance QP, for the step d from a point of `force_spline`.

With r the terms of `costs`, c those of `constraints`, J their Jacobians and σ the slack, it is

    minimise    |r + J_r d|² + d'D d / 2 + SLACK_WEIGHT (σ + σ² / 2)
    subject to  c + J_c d + σ ≥ 0,    σ ≥ 0,    d within `bounds`

D is a small diagonal damping. The QP's last variable is σ itself, not a step of it.
"""

import numpy as np

from slip_flat_control.model.compiled import Array, compiled_algebra
from slip_flat_control.model.packed import Packed
from slip_flat_control.planning.constrained.drive import unpacked_drive
from slip_flat_control.planning.constrained.force_spline import (
    ANGLE,
    DURATION,
    FORCE_VARIABLES,
    SLACK,
    VARIABLES,
    knots_of,
)
from slip_flat_control.planning.constrained.qp.bounds import (
    friction_cone,
    positive_duration,
    swing_reach,
)
from slip_flat_control.planning.constrained.qp.constraints import all_constraints
from slip_flat_control.planning.constrained.qp.costs import all_costs
from slip_flat_control.planning.constrained.qp.terms import Term, jacobian
from slip_flat_control.planning.constrained.task import (
    Origin,
    Task,
    stance_start,
    stance_start_by_angle,
)
from slip_flat_control.planning.solvers.problem import UNBOUNDED, QuadraticProgram

# Far more than any apex error can gain by breaking a limit, so σ is zero whenever it can be.
_SLACK_WEIGHT = 200.0
# The path is nonlinear in the angle and the duration, so their steps are damped noticeably.
_NONLINEAR_DAMPING = 2e-3
# The path is linear in the forces, whose damping only keeps the Hessian positive definite.
_FORCE_DAMPING = 1e-7
# A step of this many weights in a force spoils the linearisation about as much as one of 1 rad.
_FORCE_PER_RADIAN = 20.0


@compiled_algebra
def _objective(costs: list[Term], J: Array, duration: float) -> tuple[Array, Array, float]:
    """Return H and g, which are 2 J'J and 2 J'r with the damping and the slack, and |r|²."""
    H, g, cost = np.zeros((VARIABLES, VARIABLES)), np.zeros(VARIABLES), 0.0
    for row in range(len(costs)):
        residual = costs[row].value
        cost += residual * residual
        for i in range(VARIABLES):
            slope = 2 * J[row, i]
            if slope != 0.0:
                g[i] += slope * residual
                for j in range(VARIABLES):
                    H[i, j] += slope * J[row, j]
    for variable in range(FORCE_VARIABLES):
        H[variable, variable] += _FORCE_DAMPING
    H[ANGLE, ANGLE] += _NONLINEAR_DAMPING
    H[DURATION, DURATION] += _NONLINEAR_DAMPING / (duration * duration)
    H[SLACK, SLACK] = g[SLACK] = _SLACK_WEIGHT
    return H, g, cost


@compiled_algebra
def linearise(
    point: Array, origin: Origin, task: Task, drive: Packed
) -> tuple[QuadraticProgram, float]:
    """Return the QP for the step from `point`, and the cost at `point`.

    `drive` is the robot's `packed_drive`.
    """
    start, duration = stance_start(origin, point[ANGLE]), point[DURATION]
    start_by_angle = stance_start_by_angle(origin, start)
    knots = knots_of(point, start, task.friction)

    costs = all_costs(knots, task)
    J = jacobian(costs, knots, start_by_angle, duration, task.friction)
    H, g, cost = _objective(costs, J, duration)

    constraints = all_constraints(knots, task, unpacked_drive(drive))
    A = jacobian(constraints, knots, start_by_angle, duration, task.friction)
    lower = np.zeros(VARIABLES + len(constraints))
    upper = np.full(VARIABLES + len(constraints), UNBOUNDED)
    for row in range(len(constraints)):
        A[row, SLACK], lower[VARIABLES + row] = 1.0, -constraints[row].value

    for variable in range(FORCE_VARIABLES):
        lower[variable] = friction_cone(point[variable], variable // 2)
    lower[ANGLE], upper[ANGLE] = swing_reach(point[ANGLE], origin)
    lower[DURATION], upper[DURATION] = positive_duration(duration, task)
    return QuadraticProgram(H, g, A, lower, upper), cost


@compiled_algebra
def take_step(point: Array, step: Array) -> float:
    """Move `point` by a solution of its QP, and return the step's size, counted like radians."""
    size = max(abs(step[ANGLE]), abs(step[DURATION]) / point[DURATION])
    for variable in range(FORCE_VARIABLES):
        # A solver's tolerance must not take the force out of the cone.
        point[variable] = max(point[variable] + step[variable], 0.0)
        size = max(size, abs(step[variable]) / _FORCE_PER_RADIAN)
    point[ANGLE] += step[ANGLE]
    point[DURATION] += step[DURATION]
    point[SLACK] = step[SLACK]
    return size
