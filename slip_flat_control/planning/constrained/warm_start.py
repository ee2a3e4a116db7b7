"""The guess for a replan: the previous plan while it still fits, and else a `first_guess`.

Units are those of `task`.
"""

import math
from typing import NamedTuple

import numpy as np

from slip_flat_control.model.compiled import Array, compiled
from slip_flat_control.model.dynamics import State
from slip_flat_control.model.flat import sample_path
from slip_flat_control.planning.constrained.first_guess import (
    Guess,
    cold_guess,
    committed_guess,
    free_origin,
    passive_point,
    upright_point,
)
from slip_flat_control.planning.constrained.force_spline import (
    ANGLE,
    DURATION,
    SEGMENTS,
    VARIABLES,
    set_knot_force,
)
from slip_flat_control.planning.constrained.landing_search import Landing, in_reach
from slip_flat_control.planning.constrained.task import Origin, Task, after_impact
from slip_flat_control.planning.plans import earliest_landing

_NEAR = 0.1  # distance between states within which the previous plan is a good guess
_COMMIT_TIME = 0.08  # time scales before touchdown; the leg needs them to settle in its pose


class PreviousPlan(NamedTuple):
    """The last plan of this flight or stance. The last three fields matter only in flight.

    Attributes:
        coefficients: Its stance's path, as in `StancePlan`.
        duration: Of that path; 0 if there is no plan.
        elapsed: How much of the path has passed.
        angle: Its touchdown angle [rad].
        leg_length: Its leg's length at touchdown.
        speed: The speed of the apex that it aimed at.
    """

    coefficients: Array
    duration: float
    elapsed: float
    angle: float = 0.0
    leg_length: float = 1.0
    speed: float = 0.0


NO_PLAN = PreviousPlan(np.zeros((1, 2, 1)), duration=0.0, elapsed=0.0)


@compiled
def _is_near(body: State, previous: PreviousPlan) -> bool:
    plan = sample_path(previous.coefficients, previous.duration, previous.elapsed)
    position_error = math.hypot(plan.x - body.x, plan.z - body.z)
    return math.hypot(position_error, math.hypot(plan.vx - body.vx, plan.vz - body.vz)) < _NEAR


@compiled
def _rest_of(previous: PreviousPlan, task: Task) -> Array:
    """Return the point that follows what is left of `previous`."""
    point = np.zeros(VARIABLES)
    point[ANGLE], point[DURATION] = previous.angle, previous.duration - previous.elapsed
    for number in range(SEGMENTS):
        time = previous.elapsed + point[DURATION] * number / SEGMENTS
        plan = sample_path(previous.coefficients, previous.duration, time)
        set_knot_force(point, number, task.friction, plan.ax, plan.az + 1.0)
    return point


@compiled
def flight_guess(flight: State, leg_angle: float, previous: PreviousPlan, task: Task) -> Guess:
    """Return the guess for a landing and its stance. Just before touchdown the pose is kept."""
    if previous.duration > 0.0:
        pose = Landing(previous.angle, previous.leg_length)
        wait, _, landed = earliest_landing(flight, pose.angle, pose.leg_length, 1.0)
        start = after_impact(landed, task.impact)
        fits = _is_near(start, previous)
        if wait <= _COMMIT_TIME:
            if not fits:
                return committed_guess(pose, flight, task)
            return Guess(
                Origin(start, False, pose.leg_length, 0.0, 0.0, task.impact),
                _rest_of(previous, task),
            )
        same_aim = abs(task.speed - previous.speed) < _NEAR
        if fits and same_aim and in_reach(pose, flight, leg_angle, task):
            return Guess(free_origin(pose, flight, leg_angle, task), _rest_of(previous, task))
    return cold_guess(flight, leg_angle, task)


@compiled
def placed_guess(
    flight: State, angle: float, is_fixed: bool, previous: PreviousPlan, task: Task
) -> Guess:
    """Return the guess for a landing at a given `angle`, with the leg at its rest length."""
    pose = Landing(angle, 1.0)
    origin, _ = committed_guess(pose, flight, task)
    point = upright_point(origin.body, angle, task)
    if previous.duration > 0.0 and _is_near(origin.body, previous):
        point = _rest_of(previous, task)
        point[ANGLE] = angle
    return Guess(origin if is_fixed else free_origin(pose, flight, angle, task), point)


@compiled
def stance_guess(body: State, leg_angle: float, previous: PreviousPlan, task: Task) -> Guess:
    """Return the guess for the rest of a stance.

    A rising body keeps its plan however far it has strayed, because a passive stance from there
    may be over at once. So does one with a foothold to reach, whose stance is far from passive.
    """
    origin = Origin(body, False, 1.0, 0.0, 0.0, task.impact)
    keeps_plan = body.vz > 0.0 or task.is_placed
    if previous.duration > 0.0 and (keeps_plan or _is_near(body, previous)):
        return Guess(origin, _rest_of(previous, task))
    return Guess(origin, passive_point(body, Landing(leg_angle, 1.0), task))
