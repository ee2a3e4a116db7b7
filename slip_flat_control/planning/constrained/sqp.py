"""One replan, by sequential quadratic programming: guess, then linearise, solve and step.

With r the costs and c the constraints of `costs_and_limits`, J their Jacobians and σ the slack, the
QP for the step d from a point of `force_spline` is

    minimise    |r + J_r d|² + d'D d / 2 + SLACK_WEIGHT (σ + σ² / 2)
    subject to  c + J_c d + σ ≥ 0,    σ ≥ 0,    d within its bounds

D is a small diagonal damping. The QP's last variable is σ itself, not a step of it.
"""

import math
from collections.abc import Callable
from typing import Any, cast

import numpy as np

from slip_flat_control.model.compiled import Array, compiled, compiled_algebra
from slip_flat_control.model.packed import Packed
from slip_flat_control.planning.constrained.costs_and_limits import (
    all_constraints,
    all_costs,
    friction_cone,
    next_apex_height,
    positive_duration,
    swing_reach,
)
from slip_flat_control.planning.constrained.force_spline import (
    ANGLE,
    DURATION,
    FORCE_VARIABLES,
    SEGMENTS,
    SLACK,
    VARIABLES,
    Term,
    jacobian,
    knots_of,
    to_coefficients,
)
from slip_flat_control.planning.constrained.guesses import (
    PreviousPlan,
    flight_guess,
    placed_guess,
    stance_guess,
)
from slip_flat_control.planning.constrained.motors import unpacked_drive
from slip_flat_control.planning.constrained.task import (
    Origin,
    Request,
    ScaledRobot,
    Task,
    body_of,
    stance_start,
    stance_start_by_angle,
    task_of,
)
from slip_flat_control.planning.plans import earliest_landing
from slip_flat_control.planning.solvers.active_set import solve_active_set
from slip_flat_control.planning.solvers.choice import BUILTIN_FAILURE, Builtin
from slip_flat_control.planning.solvers.problem import (
    UNBOUNDED,
    QuadraticProgram,
    Solver,
    UnsolvedError,
)

# Far more than any apex error can gain by breaking a limit, so σ is zero whenever it can be.
_SLACK_WEIGHT = 200.0
# The path is nonlinear in the angle and the duration, so their steps are damped noticeably.
_NONLINEAR_DAMPING = 2e-3
# The path is linear in the forces, whose damping only keeps the Hessian positive definite.
_FORCE_DAMPING = 1e-7
# A step of this many body weights in a force spoils the linearisation about as much as 1 rad.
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


# A footstep plan dictates the landing and may ask for all that the motors have, so its stance is
# far from any guess, and a full step can make things worse. Each point is therefore judged by its
# true errors, and one that is worse than the last is moved back toward it.

_BADNESS = VARIABLES  # the place in a checkpoint, after the point's own variables
_SPEED_WEIGHT, _VIOLATION_WEIGHT = 3.0, 2.0  # against 1 on the apex height's squared error
# The foothold and the limits are met at a little of the apex's expense, which is no divergence.
_TOLERATED_RISE = 0.1


@compiled
def no_checkpoint() -> Array:
    """Return the checkpoint to start with. One holds the last good point, and its badness."""
    return np.full(VARIABLES + 1, math.inf)


@compiled
def steps_back(
    point: Array, checkpoint: Array, problem: QuadraticProgram, origin: Origin, task: Task
) -> bool:
    """Move a worse `point` half way to `checkpoint` and return True, or make it the checkpoint.

    `problem` is the QP about `point`, whose lower bounds say how far each limit is broken there.
    """
    if not task.is_placed:
        return False
    takeoff = knots_of(point, stance_start(origin, point[ANGLE]), task.friction)[SEGMENTS]
    violation = 0.0
    for row in range(VARIABLES, len(problem.lower)):
        violation = max(violation, problem.lower[row])
    badness = (
        (next_apex_height(takeoff).value - task.height) ** 2
        + _SPEED_WEIGHT * (takeoff.vx - task.speed) ** 2
        + _VIOLATION_WEIGHT * violation
    )
    is_worse = badness > checkpoint[_BADNESS] + _TOLERATED_RISE
    for variable in range(VARIABLES):
        if is_worse:
            point[variable] = (point[variable] + checkpoint[variable]) / 2
        else:
            checkpoint[variable] = point[variable]
    if not is_worse:
        checkpoint[SLACK], checkpoint[_BADNESS] = violation, badness
    return is_worse


@compiled
def return_to(checkpoint: Array, point: Array) -> None:
    """Put the last good point, if there is one, in the place of a `point` that was never judged."""
    if checkpoint[_BADNESS] < math.inf:
        for variable in range(VARIABLES):
            point[variable] = checkpoint[variable]


_MAX_SOLVES = 4  # More relinearisations bring no more of the grid to its target in one hop.
_MAX_PLACED_SOLVES = 12  # with those that `steps_back` takes back
# As `take_step` counts. After such a step the true limits hold to 1%, within a plan's margin.
_CONVERGED_STEP = 0.03

# What passes between Python and `_iterate` goes as plain tuples, which numba hands over
# about three times faster than named ones.
Stance = tuple[float, Array, float, float]
"""The stance's duration [s], its coefficients [m], its cost and its slack."""
Touchdown = tuple[float, float, float, float, float]
"""The leg's angle [rad] and offset [m], the time to touchdown [s], and the foot's x and z [m] from
where it last stood. All are zero in stance."""


def replan(
    robot: ScaledRobot, request: Request, previous: PreviousPlan, solver: Solver
) -> tuple[Touchdown, Stance, UnsolvedError | None]:
    """Return a plan, and the error if a solve failed. The plan is then what that solve began at.

    With the built-in solver all of it is one compiled call, because each return to Python costs
    about as much as a solve. For a solver library the same loop runs as Python.
    """
    fields = tuple(robot), tuple(request), tuple(previous)
    if isinstance(solver, Builtin):
        touchdown, stance, unsolved = _iterate(*fields, None)
        failure = None if unsolved is None else UnsolvedError(BUILTIN_FAILURE, unsolved)
        return touchdown, stance, failure
    failures: list[UnsolvedError] = []

    def library(problem: QuadraticProgram) -> tuple[Array, bool]:
        try:
            return solver.solve(problem), True
        except UnsolvedError as error:
            failures.append(error)
            return np.zeros(0), False

    touchdown, stance, _ = cast(Any, _iterate).py_func(*fields, library)
    return touchdown, stance, failures[0] if failures else None


@compiled
def _iterate(
    robot_fields: tuple, request_fields: tuple, previous_fields: tuple, library: Callable | None
) -> tuple[Touchdown, Stance, QuadraticProgram | None]:
    robot, request = ScaledRobot(*robot_fields), Request(*request_fields)
    point, origin, task = starting_point(robot, request, PreviousPlan(*previous_fields))
    checkpoint, watched, unsolved = no_checkpoint(), np.zeros(0, np.bool_), None
    for _ in range(_MAX_PLACED_SOLVES if task.is_placed else _MAX_SOLVES):
        problem, cost = linearise(point, origin, task, robot.drive)
        if steps_back(point, checkpoint, problem, origin, task):
            continue
        if len(watched) != len(problem.lower):
            watched = np.zeros(len(problem.lower), np.bool_)
        if library is None:  # numba compiles this branch alone.
            step, solved = solve_active_set(problem, watched)
        else:
            step, solved = library(problem)
        if not solved:
            unsolved = problem
            break
        if take_step(point, step) < _CONVERGED_STEP:
            break
    else:
        return_to(checkpoint, point)
    touchdown, stance = to_si_units(robot, request, point, origin, task, cost)
    return touchdown, stance, unsolved


@compiled
def starting_point(
    robot: ScaledRobot, request: Request, previous: PreviousPlan
) -> tuple[Array, Origin, Task]:
    """Return the first guess at a request's plan, what that begins from, and the problem's data."""
    body, task = body_of(robot, request), task_of(robot, request)
    if request.stance:
        guess = stance_guess(body, request.leg_angle, previous, task)
    elif math.isnan(request.landing_angle):
        guess = flight_guess(body, request.leg_angle, previous, task)
    else:
        guess = placed_guess(body, request.landing_angle, request.angle_is_fixed, previous, task)
    return guess.point, guess.origin, task


@compiled
def to_si_units(
    robot: ScaledRobot, request: Request, point: Array, origin: Origin, task: Task, cost: float
) -> tuple[Touchdown, Stance]:
    """Return the landing and the stance of `point`."""
    angle, metres, seconds = point[ANGLE], robot.length_unit, robot.time_unit
    coefficients = to_coefficients(point, stance_start(origin, angle), task.friction, metres)
    stance = point[DURATION] * seconds, coefficients, cost, point[SLACK]
    if request.stance:
        return (0.0, 0.0, 0.0, 0.0, 0.0), stance
    body = body_of(robot, request)
    wait, ground, start = earliest_landing(body, angle, origin.leg_length, 1.0)
    offset, foot_x = origin.leg_length - 1.0, body.x + body.vx * wait - start.x
    return (angle, offset * metres, wait * seconds, foot_x * metres, ground * metres), stance
