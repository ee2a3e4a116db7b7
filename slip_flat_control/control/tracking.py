"""Stance at the control rate: the inputs that follow a plan and keep to the friction cone.

The public functions are called from Python every tick, so they take a `State` relative to the
foot, the robot's `Constants` and its `Bounds` as plain tuples; `model/packed.py` says why.
"""

import math
from typing import NamedTuple

from slip_flat_control.model.compiled import Array, compiled
from slip_flat_control.model.dynamics import State, Vector, clip, leg_force
from slip_flat_control.model.flat import flat_inputs, sample_path
from slip_flat_control.model.packed import Packed
from slip_flat_control.model.robot import UPRIGHT, Constants


class Bounds(NamedTuple):
    """`Limits` in the form that compiled code takes: [m], [N·m], [rad/s] and a coefficient."""

    leg_offset: float
    hip_torque: float
    swing_rate: float
    friction: float


# PD gains on the body's position [1 / time scale², 1 / time scale]. 12.6 is 2 √40, so the error
# is critically damped, with a time constant of 0.16 time scales (50 ms on a 1 m leg).
_POSITION_GAIN, _VELOCITY_GAIN = 40.0, 12.6
# At a slow control rate the gains are lowered, so that the feedback takes at least this many
# ticks to remove a velocity error. Sampled feedback that is faster overshoots.
_FEEDBACK_TICKS = 3
# The share of the friction coefficient that is used. The cone is checked only at the two ends of
# a tick, and on a straight-line prediction, so a little is kept in reserve.
_CONE_SHARE = 0.99
# Feedback leaves at least this vertical force on the foot [weights]. It is above the 0.115 weights
# below which `ContactTrigger` takes a steady force for a sensor's drifted zero.
_LEAST_LOAD = 0.15
# Below this vertical force the foot counts as unloaded [weights]. It is the size of the default
# `sensors.contact_threshold`.
_UNLOADED = 0.02
# Stands in for a right angle, whose tangent is infinite [rad].
_NEARLY_RIGHT_ANGLE = 1.5


@compiled
def _limit_offset(
    offset: float, body: Vector, half_angle: float, most_torque: float, robot: Constants
) -> float:
    """Reduce `offset` until the hip can turn the spring's force back into the friction cone.

    With the leg at an angle δ outside the cone, a spring force F needs a torque of F ℓ tan δ.
    """
    excess = abs(math.atan2(body.z, body.x) - UPRIGHT) - half_angle
    length = math.sqrt(body.x**2 + body.z**2)
    if excess > 0.0 and length > 0.0:
        force = most_torque / (length * math.tan(min(excess, _NEARLY_RIGHT_ANGLE)))
        return min(offset, length - robot.leg_length + force / robot.stiffness)
    return offset


@compiled
def _limit_torque(
    torque: float, offset: float, body: Vector, half_angle: float, robot: Constants
) -> float:
    """Clip `torque` so that it and the spring together give a force inside the friction cone."""
    length = math.sqrt(body.x * body.x + body.z * body.z)
    lean = math.atan2(body.z, body.x) - UPRIGHT
    moment = length * max(robot.stiffness * (robot.leg_length + offset - length), 0.0)
    least = moment * math.tan(clip(-half_angle - lean, -_NEARLY_RIGHT_ANGLE, _NEARLY_RIGHT_ANGLE))
    most = moment * math.tan(clip(half_angle - lean, -_NEARLY_RIGHT_ANGLE, _NEARLY_RIGHT_ANGLE))
    return clip(torque, least, most)


@compiled
def within_cone(
    state: Packed, offset: float, torque: float, constants: Packed, bounds: Packed, tick: float
) -> tuple[float, float]:
    """Return the nearest (leg offset [m], hip torque [N·m]) that keep to the limits and the cone.

    The cone is checked at the start and at the end of the tick, on level ground. The actuators'
    limits come last, so they hold even where the cone cannot.
    """
    body, robot, limits = State(*state), Constants(*constants), Bounds(*bounds)
    half_angle = math.atan(_CONE_SHARE * limits.friction)
    start = Vector(body.x, body.z)
    end = Vector(body.x + body.vx * tick, body.z + body.vz * tick)
    for position in (start, end):
        offset = _limit_offset(offset, position, half_angle, limits.hip_torque, robot)
    offset = clip(offset, -limits.leg_offset, limits.leg_offset)
    # If no torque suits both ends of the tick, the end with the shorter leg decides, because it
    # carries more load. It is therefore applied last.
    extending = body.x * body.vx + body.z * body.vz > 0.0
    for position in (end, start) if extending else (start, end):
        torque = _limit_torque(torque, offset, position, half_angle, robot)
    return offset, clip(torque, -limits.hip_torque, limits.hip_torque)


@compiled
def track(
    state: Packed,
    coefficients: Array,
    duration: float,
    elapsed: float,
    constants: Packed,
    bounds: Packed,
    tick: float,
) -> tuple[float, float, bool]:
    """Return (leg offset [m], hip torque [N·m], whether to lift off instead) for the coming tick.

    The plan's acceleration at mid-tick, plus PD feedback on the position, goes through the inverse
    flat map, Eq. (8). The leg lifts off when the body is rising and the plan ends, or the foot
    unloads, within this tick. Waiting for the phase detector would leave the leg pushing after the
    ground, and dig the foot in.
    """
    x, z, vx, vz = state
    robot = Constants(*constants)
    time_scale = math.sqrt(robot.leg_length / robot.gravity)
    time_scale = max(time_scale, _FEEDBACK_TICKS * _VELOCITY_GAIN * tick)
    position_gain, velocity_gain = _POSITION_GAIN / time_scale**2, _VELOCITY_GAIN / time_scale
    now = sample_path(coefficients, duration, elapsed)
    midway = sample_path(coefficients, duration, elapsed + tick / 2)
    ax = midway.ax + (position_gain * (now.x - x) + velocity_gain * (now.vx - vx))
    az = midway.az + position_gain * (now.z - z) + velocity_gain * (now.vz - vz)
    # The plan may unload the foot, as it does for takeoff, but the feedback may not.
    az = max(az, min(midway.az, (_LEAST_LOAD - 1.0) * robot.gravity))
    offset, torque = flat_inputs(x + vx * tick / 2, z + vz * tick / 2, ax, az, robot)
    offset, torque = within_cone(state, offset, torque, constants, bounds, tick)
    last_force = leg_force(x + vx * tick, z + vz * tick, offset, torque, robot)
    over = elapsed + tick >= duration or last_force.z < _UNLOADED * robot.mass * robot.gravity
    return offset, torque, over and vz > 0.0


@compiled
def replay(
    coefficients: Array, duration: float, elapsed: float, constants: Packed, bounds: Packed
) -> tuple[float, float]:
    """Return a plan's own (leg offset [m], hip torque [N·m]), as the paper applies them.

    They come from Eq. (8) and are clipped, with no feedback and no regard for the friction cone.
    """
    robot, limits = Constants(*constants), Bounds(*bounds)
    point = sample_path(coefficients, duration, elapsed)
    offset, torque = flat_inputs(point.x, point.z, point.ax, point.az, robot)
    if elapsed > duration:
        torque = 0.0
    return (
        clip(offset, -limits.leg_offset, limits.leg_offset),
        clip(torque, -limits.hip_torque, limits.hip_torque),
    )
