"""One replan, by sequential quadratic programming: guess, then linearise, solve and step.

With the built-in solver all of it is one compiled call, because each return to Python costs about
as much as a solve. A solver library needs the same loop in Python.
"""

import math

import numpy as np

from slip_flat_control.model.compiled import Array, compiled
from slip_flat_control.planning.constrained.force_spline import (
    ANGLE,
    DURATION,
    SLACK,
    to_coefficients,
)
from slip_flat_control.planning.constrained.qp.stance_qp import linearise, take_step
from slip_flat_control.planning.constrained.safeguard import no_checkpoint, return_to, steps_back
from slip_flat_control.planning.constrained.scaling import Request, ScaledRobot, body_of, task_of
from slip_flat_control.planning.constrained.task import Origin, Task, stance_start
from slip_flat_control.planning.constrained.warm_start import (
    PreviousPlan,
    flight_guess,
    placed_guess,
    stance_guess,
)
from slip_flat_control.planning.plans import earliest_landing
from slip_flat_control.planning.solvers.active_set import solve_active_set
from slip_flat_control.planning.solvers.choice import BUILTIN_FAILURE, Builtin
from slip_flat_control.planning.solvers.problem import QuadraticProgram, Solver, UnsolvedError

_MAX_SOLVES = 4  # More relinearisations bring no more of the grid to its target in one hop.
_MAX_PLACED_SOLVES = 12  # with those that `safeguard` takes back
# As `take_step` counts. After such a step the true limits hold to 1%, within a plan's margin.
_CONVERGED_STEP = 0.03

# What passes between Python and `_replan_compiled` goes as plain tuples, which numba hands over
# about three times faster than named ones.
Stance = tuple[float, Array, float, float]
"""The stance's duration [s], its coefficients [m], its cost and its slack."""
Touchdown = tuple[float, float, float, float, float]
"""The leg's angle [rad] and offset [m], the time to touchdown [s], and the foot's x and z [m] from
where it last stood. All are zero in stance."""


def replan(
    robot: ScaledRobot, request: Request, previous: PreviousPlan, solver: Solver
) -> tuple[Touchdown, Stance, UnsolvedError | None]:
    """Return a plan, and the error if a solve failed. The plan is then what that solve began at."""
    if isinstance(solver, Builtin):
        touchdown, stance, unsolved = _replan_compiled(
            tuple(robot), tuple(request), tuple(previous)
        )
        failure = None if unsolved is None else UnsolvedError(BUILTIN_FAILURE, unsolved)
        return touchdown, stance, failure
    point, origin, task = starting_point(robot, request, previous)
    checkpoint, failure = no_checkpoint(), None
    for _ in range(_MAX_PLACED_SOLVES if task.is_placed else _MAX_SOLVES):
        problem, cost = linearise(point, origin, task, robot.drive)
        if steps_back(point, checkpoint, problem, origin, task):
            continue
        try:
            step = solver.solve(problem)
        except UnsolvedError as error:
            failure = error
            break
        if take_step(point, step) < _CONVERGED_STEP:
            break
    else:
        return_to(checkpoint, point)
    return *to_si_units(robot, request, point, origin, task, cost), failure


@compiled
def _replan_compiled(
    robot_fields: tuple, request_fields: tuple, previous_fields: tuple
) -> tuple[Touchdown, Stance, QuadraticProgram | None]:
    robot, request = ScaledRobot(*robot_fields), Request(*request_fields)
    previous = PreviousPlan(*previous_fields)
    point, origin, task = starting_point(robot, request, previous)
    checkpoint, watched, unsolved = no_checkpoint(), np.zeros(0, np.bool_), None
    for _ in range(_MAX_PLACED_SOLVES if task.is_placed else _MAX_SOLVES):
        problem, cost = linearise(point, origin, task, robot.drive)
        if steps_back(point, checkpoint, problem, origin, task):
            continue
        if len(watched) != len(problem.lower):
            watched = np.zeros(len(problem.lower), np.bool_)
        step, solved = solve_active_set(problem, watched)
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
