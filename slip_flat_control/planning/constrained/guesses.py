"""The point about which a replan is first linearised. Units are those of `task`.

It is the previous plan while that still fits, and else a passive stance.
"""

import math
from typing import NamedTuple

import numpy as np

from slip_flat_control.model.compiled import Array, compiled
from slip_flat_control.model.dynamics import State, clip, leg_force, stance_step
from slip_flat_control.model.flat import sample_path
from slip_flat_control.model.robot import UPRIGHT, Constants
from slip_flat_control.model.rollout import passive_stance
from slip_flat_control.planning.constrained.force_spline import (
    ANGLE,
    DURATION,
    SEGMENTS,
    VARIABLES,
    knot_force,
    set_knot_force,
)
from slip_flat_control.planning.constrained.landing_search import (
    Landing,
    best_landing,
    end_of_reach,
    in_reach,
)
from slip_flat_control.planning.constrained.task import Origin, Task, after_impact, stance_start
from slip_flat_control.planning.plans import earliest_landing

_ROLLOUT_STEPS = 10  # a bounce; a first guess needs no more, because the QP corrects it
# A passive stance that grazes or falls is far from any good plan's duration, so a guess keeps
# within this range [bounces].
_SHORTEST_GUESS, _LONGEST_GUESS = 0.3, 2.0
_LEAST_IMPULSE = 0.1  # Any real bounce has several times this, so it only guards a division.

_NEAR = 0.1  # distance between states within which the previous plan is a good guess
COMMIT_TIME = 0.08
"""The landing is not changed this near to touchdown [time scales], so that the leg can settle."""


class Guess(NamedTuple):
    """What a plan begins from, and a first point of `force_spline` for it."""

    origin: Origin
    point: Array


@compiled
def passive_point(start: State, pose: Landing, task: Task) -> Array:
    """Return the point that follows the passive stance from `start`, its forces within the cone.

    The spring is unloaded at `pose.leg_length`.
    """
    constants = Constants(1.0, pose.leg_length, task.stiffness, 1.0)
    duration = passive_stance(start, constants, _ROLLOUT_STEPS).duration
    bounce = math.pi / math.sqrt(task.stiffness)
    duration = clip(duration, _SHORTEST_GUESS * bounce, _LONGEST_GUESS * bounce)
    point = np.zeros(VARIABLES)
    point[ANGLE], point[DURATION] = pose.angle, duration
    state = start
    for number in range(SEGMENTS):
        fx, fz = leg_force(state.x, state.z, 0.0, 0.0, constants)
        set_knot_force(point, number, task.friction, fx, fz)
        state = stance_step(state, 0.0, 0.0, constants, duration / SEGMENTS, False)
    return point


@compiled
def upright_point(start: State, angle: float, task: Task) -> Array:
    """Return the point that bounces as an upright leg would, and leans that force to the aim.

    A footstep plan may dictate a landing whose passive stance topples, and is no guess at all.
    """
    upright = State(0.0, start.z, 0.0, start.vz)
    point, impulse = passive_point(upright, Landing(angle, start.z), task), 0.0
    for number in range(SEGMENTS):
        impulse += knot_force(point, number, task.friction)[1] * point[DURATION] / SEGMENTS
    lean = (task.speed - start.vx) / max(impulse, _LEAST_IMPULSE)
    for number in range(SEGMENTS):
        _, fz = knot_force(point, number, task.friction)
        set_knot_force(point, number, task.friction, lean * fz, fz)
    return point


@compiled
def free_origin(pose: Landing, flight: State, leg_angle: float, task: Task) -> Origin:
    """Return the origin that lets the QP choose among the angles in reach around `pose`."""
    min_angle = end_of_reach(pose, -1.0, flight, leg_angle, task)
    max_angle = end_of_reach(pose, 1.0, flight, leg_angle, task)
    return Origin(flight, True, pose.leg_length, min_angle, max_angle, task.impact)


@compiled
def committed_guess(pose: Landing, flight: State, task: Task) -> Guess:
    """Return the passive stance after a landing in `pose`, which the QP may not change."""
    _, _, landed = earliest_landing(flight, pose.angle, pose.leg_length, 1.0)
    start = after_impact(landed, task.impact)
    return Guess(
        Origin(start, False, pose.leg_length, 0.0, 0.0, task.impact),
        passive_point(start, pose, task),
    )


@compiled
def cold_guess(flight: State, leg_angle: float, task: Task) -> Guess:
    """Return the passive stance after the best landing in reach, for a flight with no plan yet."""
    pose = best_landing(flight, leg_angle, task)
    if math.isnan(pose.angle):
        # Nothing is in reach above the known ground, so the leg lands as it is, or nearly.
        pose = Landing(clip(leg_angle, UPRIGHT - task.max_lean, UPRIGHT + task.max_lean), 1.0)
        return committed_guess(pose, flight, task)
    origin = free_origin(pose, flight, leg_angle, task)
    return Guess(origin, passive_point(stance_start(origin, pose.angle), pose, task))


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
        if wait <= COMMIT_TIME:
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
