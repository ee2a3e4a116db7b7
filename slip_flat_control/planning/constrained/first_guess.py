"""First guesses, about which the constrained QP is first linearised. Units are those of `task`."""

import math
from typing import NamedTuple

import numpy as np

from slip_flat_control.model.compiled import Array, compiled
from slip_flat_control.model.dynamics import State, clip, leg_force, stance_step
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
)
from slip_flat_control.planning.constrained.task import Origin, Task, after_impact, stance_start
from slip_flat_control.planning.plans import earliest_landing

_ROLLOUT_STEPS = 10  # a bounce; a first guess needs no more, because the QP corrects it
# A passive stance that grazes or falls is far from any good plan's duration, so a guess keeps
# within this range [bounces].
_SHORTEST_GUESS, _LONGEST_GUESS = 0.3, 2.0
_LEAST_IMPULSE = 0.1  # Any real bounce has several times this, so it only guards a division.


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
