"""The passive stance: the body on its spring, with both inputs at zero."""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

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
"""Runge-Kutta steps per `Robot.bounce_time` that give the end of a stance to about 1e-10."""

# A stance lasts about one bounce time. One that lasts this many is taken never to end.
_LONGEST_STANCE = 6
# How often the last step is halved to locate the end: to 1e-12 of a step for a precise rollout,
# and to 2e-4 of a step for the coarse ones that the planners run many times.
_PRECISE_BISECTIONS, _COARSE_BISECTIONS = 40, 12


class PassiveStance(NamedTuple):
    """How a passive stance ends.

    Attributes:
        duration: From its start to its end [s].
        end: The last state, relative to the foot.
        took_off: True if the spring unloaded with the body rising, and false for any fall.
    """

    duration: float
    end: State
    took_off: bool


class Landing(NamedTuple):
    """A predicted touchdown: the time until it [s], and the state then, relative to the foot."""

    wait: float
    state: State


@compiled
def _margin(state: State, rest_length: float) -> float:
    """Return a distance [m] that is positive while the spring is loaded and the body is up."""
    return min(rest_length - math.sqrt(state.x**2 + state.z**2), state.z)


@compiled
def passive_stance(start: State, constants: Constants, steps: int) -> PassiveStance:
    """Roll a stance out until the spring unloads or the body reaches the ground.

    Args:
        start: The body's state relative to the foot.
        constants: `Robot.constants`.
        steps: Runge-Kutta steps for each `Robot.bounce_time`.
    """
    rest_length = constants.leg_length
    span = math.pi * math.sqrt(constants.mass / constants.stiffness) / steps
    state = start
    for step in range(_LONGEST_STANCE * steps):
        after = stance_step(state, 0.0, 0.0, constants, span, True)
        if _margin(after, rest_length) < 0.0:
            # Interpolating would fail in the first step, where the margin starts at zero too.
            early, late = 0.0, span
            for _ in range(_PRECISE_BISECTIONS if steps >= PRECISE_STEPS else _COARSE_BISECTIONS):
                middle = (early + late) / 2
                if _margin(stance_step(state, 0.0, 0.0, constants, middle, True), rest_length) < 0:
                    late = middle
                else:
                    early = middle
            end = stance_step(state, 0.0, 0.0, constants, late, True)
            return PassiveStance(step * span + late, end, end.z > 0.0 and end.vz > 0.0)
        state = after
    return PassiveStance(_LONGEST_STANCE * steps * span, state, False)


@compiled
def passive_path(start: State, constants: Constants, times: Array) -> Array:
    """Return a passive stance at increasing `times` [s], as rows of (x, z, vx, vz).

    One Runge-Kutta step leads from each time to the next, so the times must be close together.
    """
    path = np.empty((len(times), 4))
    state, reached = start, 0.0
    for row in range(len(times)):
        state = stance_step(state, 0.0, 0.0, constants, times[row] - reached, True)
        reached = times[row]
        path[row, 0], path[row, 1], path[row, 2], path[row, 3] = state
    return path


@compiled
def landing(z: float, vx: float, vz: float, angle: float, length: float, gravity: float) -> Landing:
    """Return the touchdown of a leg held at `angle` [rad] and `length` [m].

    This is the map Ξ of the paper's Proposition 1. `z` is the body's height above level ground.
    The wait and the vertical speed are NaN if the body is never high enough for that leg.
    """
    wait = time_to_height(z, vz, length * math.sin(angle), gravity)
    state = State(length * math.cos(angle), length * math.sin(angle), vx, vz - gravity * wait)
    return Landing(wait, state)


@dataclass(frozen=True)
class PassiveHop:
    """One passive hop from an apex.

    Attributes:
        outcome: `ok`, or how it fell.
        fall_time: From the apex to touchdown [s].
        stance_time: From touchdown to the end of the stance [s].
        end: The body's state relative to the foot at the end of the stance.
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
        grounded = end.z <= 0.0
        return PassiveHop(
            "body_hits_ground" if grounded else "unloads_moving_down", wait, duration, end
        )
    distance = apex.speed * wait - start.x + flight_step(end, gravity, end.vz / gravity).x
    next_apex = Apex(apex_height(end.z, end.vz, gravity), end.vx)
    return PassiveHop("ok", wait, duration, end, next_apex, distance)
