"""The passive stance: the body on its spring, with both inputs at zero."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from slip_flat_control.model.compiled import Array, compiled
from slip_flat_control.model.dynamics import (
    State,
    apex_height,
    flight_step,
    stance_step,
    time_to_height,
)
from slip_flat_control.model.robot import Apex, Constants, Robot

PRECISE_STEPS = 1000
"""Steps a bounce that give the end of a stance to about 1e-10."""

_LONGEST_STANCE = 6  # bounces


@compiled
def _margin(state: State, rest_length: float) -> float:
    # Positive while the spring is loaded and the body is above the foot.
    return min(rest_length - math.sqrt(state[0] ** 2 + state[1] ** 2), state[1])


@compiled
def passive_stance(start: State, constants: Constants, steps: int) -> tuple[float, State, bool]:
    """Roll a stance out until the spring unloads or the body reaches the ground.

    Args:
        start: (x, z, vx, vz) relative to the foot.
        constants: `Robot.constants`.
        steps: Runge-Kutta steps for each `Robot.bounce_time`.

    Returns:
        The duration [s], the last state, and whether it is a takeoff: unloaded and rising.
    """
    mass, rest_length, stiffness, _ = constants
    span = math.pi * math.sqrt(mass / stiffness) / steps
    state = start
    for step in range(_LONGEST_STANCE * steps):
        after = stance_step(state, 0.0, 0.0, constants, span, True)
        if _margin(after, rest_length) < 0.0:
            # Bisection, because at touchdown the margin is zero at the step's start too.
            early, late = 0.0, span
            for _ in range(40 if steps >= PRECISE_STEPS else 12):
                middle = (early + late) / 2
                if _margin(stance_step(state, 0.0, 0.0, constants, middle, True), rest_length) < 0:
                    late = middle
                else:
                    early = middle
            end = stance_step(state, 0.0, 0.0, constants, late, True)
            return step * span + late, end, end[1] > 0.0 and end[3] > 0.0
        state = after
    return _LONGEST_STANCE * steps * span, state, False


@compiled
def passive_path(start: State, constants: Constants, times: Array) -> Array:
    """Return rows of (x, z, vx, vz) of a passive stance at rising `times` [s], a step for each."""
    path = np.empty((len(times), 4))
    state, reached = start, 0.0
    for row in range(len(times)):
        state = stance_step(state, 0.0, 0.0, constants, times[row] - reached, True)
        reached = times[row]
        path[row, 0], path[row, 1], path[row, 2], path[row, 3] = state
    return path


@compiled
def landing(
    z: float, vx: float, vz: float, angle: float, length: float, gravity: float
) -> tuple[float, State]:
    """Return the time [s] until a leg of this angle and length lands, and the stance state then.

    `z` is the body's height above the ground. Both are NaN if the body is never high enough.
    """
    wait = time_to_height(z, vz, length * math.sin(angle), gravity)
    return wait, State(length * math.cos(angle), length * math.sin(angle), vx, vz - gravity * wait)


@dataclass(frozen=True)
class PassiveHop:
    """One passive hop from an apex.

    Attributes:
        outcome: `ok`, or how it fell.
        fall_time: From the apex to touchdown [s].
        stance_time: From touchdown to the end of the stance [s].
        end: (x, z, vx, vz) relative to the foot at the end of the stance.
        apex: The next apex, if the outcome is `ok`.
        distance: From apex to apex [m], if the outcome is `ok`.
    """

    outcome: Literal["ok", "apex_too_low", "body_hits_ground", "unloads_moving_down"]
    fall_time: float = math.nan
    stance_time: float = math.nan
    end: State = State(math.nan, math.nan, math.nan, math.nan)
    apex: Apex | None = None
    distance: float = math.nan


def passive_hop(robot: Robot, apex: Apex, touchdown_angle: float) -> PassiveHop:
    """Return the passive hop from `apex` with the leg held at `touchdown_angle` [rad]."""
    gravity = robot.gravity
    wait, start = landing(apex.height, apex.speed, 0.0, touchdown_angle, robot.leg_length, gravity)
    if math.isnan(wait):
        return PassiveHop("apex_too_low")
    duration, end, took_off = passive_stance(start, robot.constants, PRECISE_STEPS)
    if not took_off:
        grounded = end[1] <= 0.0
        return PassiveHop(
            "body_hits_ground" if grounded else "unloads_moving_down", wait, duration, end
        )
    distance = apex.speed * wait - start[0] + flight_step(end, gravity, end[3] / gravity)[0]
    next_apex = Apex(apex_height(end[1], end[3], gravity), end[2])
    return PassiveHop("ok", wait, duration, end, next_apex, distance)
