"""First guesses for the constrained QP, and the range of angles in reach. Scaled as `spline`."""

import math

import numpy as np

from slip_flat_control.model.compiled import Array, compiled
from slip_flat_control.model.dynamics import State, apex_height, clip, leg_force, stance_step
from slip_flat_control.model.robot import UPRIGHT, Constants
from slip_flat_control.model.rollout import landing, passive_stance
from slip_flat_control.planning.constrained.force_spline import (
    ANGLE,
    DURATION,
    SEGMENTS,
    VARIABLES,
    set_knot_force,
)
from slip_flat_control.planning.constrained.stance_qp import SPEED_WEIGHT, Origin, Task

_ROLLOUT_STEPS = 10
_SCAN_POINTS = 15
_REFINEMENTS = 3
_WIDEST_LEAN = 1.0  # rad
_APEX_CLEARANCE = 0.004  # of the foot at the landing pose, when the body turns to fall
_HARD_PUSH = 2.5  # weights
_LANDING_TRAVEL = 0.9  # share of the leg offset's limit
_LARGE_SURPLUS = 0.3  # energy, in weights times leg lengths
_WORTH_RETRACTING = 0.05
_FALL_SCORE = 1e3


@compiled
def passive_point(start: State, rest_length: float, task: Task) -> Array:
    """Return the point that follows the passive stance from `start`, its forces within the cone."""
    constants = Constants(1.0, rest_length, task.stiffness, 1.0)
    duration = passive_stance(start, constants, _ROLLOUT_STEPS)[0]
    bounce = math.pi / math.sqrt(task.stiffness)
    point = np.zeros(VARIABLES)
    point[DURATION] = min(max(duration, 0.3 * bounce), 2 * bounce)
    state = start
    for knot in range(SEGMENTS):
        force_x, force_z = leg_force(state[0], state[1], 0.0, 0.0, constants)
        set_knot_force(point, knot, task.friction, force_x, force_z)
        state = stance_step(state, 0.0, 0.0, constants, point[DURATION] / SEGMENTS, False)
    return point


@compiled
def widest_lean(task: Task) -> float:
    """Return how far from upright the leg may land [rad].

    That is a little outside the cone, as far as the hip can redirect a hard push of the spring.
    """
    return min(math.atan(task.friction) + math.atan(task.torque / _HARD_PUSH), _WIDEST_LEAN)


@compiled
def in_reach(angle: float, origin: Origin, leg_angle: float, task: Task) -> bool:
    """Whether the leg can be at `angle` in time, clear of the ground and not too flat."""
    top = apex_height(origin.z, max(origin.vz, 0.0), 1.0)
    wait = landing(origin.z, origin.vx, origin.vz, angle, origin.length, 1.0)[0]
    return (
        abs(angle - UPRIGHT) <= widest_lean(task)
        and top - origin.length * math.sin(angle) >= _APEX_CLEARANCE
        and abs(angle - leg_angle) <= task.swing_rate * wait
    )


@compiled
def reach_about(angle: float, origin: Origin, leg_angle: float, task: Task) -> tuple[float, float]:
    """Return the ends of the stretch of angles in reach around `angle`, which is in reach."""
    least = most = angle
    for side in (-1.0, 1.0):
        end, stride = angle, 0.1
        while stride > 1e-3:
            if in_reach(end + side * stride, origin, leg_angle, task):
                end += side * stride
            else:
                stride /= 2
        least, most = min(least, end), max(most, end)
    return least, most


@compiled
def _score(angle: float, origin: Origin, task: Task) -> float:
    start = landing(origin.z, origin.vx, origin.vz, angle, origin.length, 1.0)[1]
    constants = Constants(1.0, origin.length, task.stiffness, 1.0)
    _, end, took_off = passive_stance(start, constants, _ROLLOUT_STEPS)
    # An upright leg that barely touches would otherwise look perfect: it changes nothing.
    if not took_off:
        return _FALL_SCORE - end[1] - end[3]
    height = apex_height(end[1], end[3], 1.0)
    too_low = max(task.apex_floor - height, 0.0)
    return (height - task.height) ** 2 + SPEED_WEIGHT * (end[2] - task.speed) ** 2 + 10 * too_low


@compiled
def _scan_angles(origin: Origin, leg_angle: float, task: Task) -> tuple[float, float, bool]:
    # The best angle in reach or NaN, its score, and whether a neighbour was out of reach.
    widest = widest_lean(task) - 1e-9
    spacing = 2 * widest / (_SCAN_POINTS - 1)
    best, least, cramped = math.nan, math.inf, False
    for point in range(_SCAN_POINTS + 1):
        angle = UPRIGHT - widest + spacing * point if point < _SCAN_POINTS else leg_angle
        if in_reach(angle, origin, leg_angle, task):
            score = _score(angle, origin, task)
            if score < least:
                best, least = angle, score
    for _ in range(_REFINEMENTS):
        spacing /= 2
        cramped = False
        for angle in (best - spacing, best + spacing):
            if in_reach(angle, origin, leg_angle, task):
                score = _score(angle, origin, task)
                if score < least:
                    best, least = angle, score
            elif not abs(angle - UPRIGHT) > widest:
                cramped = True
    return best, least, cramped


@compiled
def best_landing(
    flight: Origin, leg_angle: float, travel: float, task: Task
) -> tuple[float, float]:
    """Return the angle and leg length whose passive hop ends nearest the aim; NaN if out of reach.

    With much energy to shed the leg lands extended, so that the actuator's whole travel can
    yield under load. Where the best angle is out of reach it lands shorter, which is later.
    """
    x, z, vx, vz = flight.x, flight.z, flight.vx, flight.vz
    surplus = z + (vx * vx + vz * vz) / 2 - task.height - task.speed**2 / 2
    extension = _LANDING_TRAVEL * travel * clip(surplus / _LARGE_SURPLUS - 1.0, 0.0, 1.0)
    best, best_length, least = math.nan, 1.0, math.inf
    for length in (1.0 + extension, 1.0, 1.0 - _LANDING_TRAVEL * travel):
        angle, score, cramped = _scan_angles(
            Origin(x, z, vx, vz, length, 0.0, 0.0), leg_angle, task
        )
        if score < least - _WORTH_RETRACTING:
            best, best_length, least = angle, length, score
        if not cramped:
            break
    return best, best_length


@compiled
def landing_point(angle: float, origin: Origin, task: Task) -> Array:
    """Return the point of the passive stance after landing at `angle`."""
    start = landing(origin.z, origin.vx, origin.vz, angle, origin.length, 1.0)[1]
    point = passive_point(start, origin.length, task)
    point[ANGLE] = angle
    return point
