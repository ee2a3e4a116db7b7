"""Stance at the control rate: following a plan, standing and pushing off, within the friction cone.

The public functions are called from Python every tick, so they take a `State` relative to the
foot, the robot's `Constants` and its `Bounds` as plain tuples; `model/packed.py` says why.
"""

import math
from typing import NamedTuple

from slip_flat_control.model.compiled import Array, compiled
from slip_flat_control.model.dynamics import State, Vector, apex_height, clip, leg_force, to_polar
from slip_flat_control.model.flat import flat_inputs, sample_path
from slip_flat_control.model.packed import Packed
from slip_flat_control.model.robot import UPRIGHT, Constants

# PD gains on the body's position [1 / time scale², 1 / time scale]. 12.6 is 2 √40, so the error
# is critically damped, with a time constant of 0.16 time scales (50 ms on a 1 m leg).
_POSITION_GAIN, _VELOCITY_GAIN = 40.0, 12.6
# At a slow control rate the gains are lowered, so that the feedback takes at least this many
# ticks to remove a velocity error. Sampled feedback that is faster overshoots.
_FEEDBACK_TICKS = 3
# The share of the friction coefficient that is used. The cone is checked only at the two ends of
# a tick, and on a straight-line prediction, so a little is kept in reserve.
_CONE_SHARE = 0.99
# Feedback leaves at least this vertical force on the foot [body weights]. It is above the 0.115
# below which `ContactTrigger` takes a steady force for a sensor's drifted zero.
_LEAST_LOAD = 0.15
# Below this vertical force the foot counts as unloaded [body weights], as by the default
# `sensors.contact_threshold`.
_UNLOADED = 0.02
# Stands in for a right angle, whose tangent is infinite [rad].
_NEARLY_RIGHT_ANGLE = 1.5

# The natural frequency of the critically damped lean [rad / time scale]. Left alone, the robot
# topples at a rate of 1 in these units, so the balance is 2.5 times as fast as the fall.
_BALANCE_RATE = 2.5
# The damping ratio of the bounce. It leaves 3% of the amplitude after one period.
_DAMPING_RATIO = 0.5
# In standing the spring keeps this force on the foot [body weights]: the hip can balance only
# through friction, and an unloaded foot has none.
_STANDING_LOAD = 0.3
# The launch lifts off once it would reach this apex, at which the upright leg clears the ground by
# 6% of its length [leg lengths].
_LAUNCH_APEX = 1.06
# The launch pushes unless the body sinks faster than this [speed scales]. It is not zero, so that
# a robot at rest starts with a push.
_SINKING_SPEED = 0.03


class Bounds(NamedTuple):
    """`Limits` in the form that compiled code takes: [m], [N·m], [rad/s] and a coefficient."""

    leg_offset: float
    hip_torque: float
    swing_rate: float
    friction: float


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


@compiled
def _balanced(
    state: Packed, offset: float, constants: Packed, bounds: Packed, tick: float
) -> tuple[float, float]:
    """Return `offset`, raised to keep the foot loaded, and the torque that rights the leg.

    The torque cancels gravity's moment m g x, and adds m ℓ² times a PD law on the leg angle.
    """
    body = State(*state)
    mass, rest_length, stiffness, gravity = constants
    leg = to_polar(body)
    rate = _BALANCE_RATE * math.sqrt(gravity / rest_length)
    righting = rate**2 * (UPRIGHT - leg.angle) - 2 * rate * leg.angle_rate
    torque = mass * (leg.length**2 * righting + gravity * body.x)
    offset = max(offset, leg.length - rest_length + _STANDING_LOAD * mass * gravity / stiffness)
    return within_cone(state, offset, torque, constants, bounds, tick)


@compiled
def stand(state: Packed, constants: Packed, bounds: Packed, tick: float) -> tuple[float, float]:
    """Return (leg offset [m], hip torque [N·m]) that damp the bounce and hold the leg upright.

    The offset −2 ζ √(m / k) ℓ̇ makes the spring act as if a damper were beside it.
    """
    robot, leg = Constants(*constants), to_polar(State(*state))
    offset = -2 * _DAMPING_RATIO * math.sqrt(robot.mass / robot.stiffness) * leg.length_rate
    return _balanced(state, offset, constants, bounds, tick)


@compiled
def launch(
    state: Packed, constants: Packed, bounds: Packed, tick: float
) -> tuple[float, float, bool]:
    """Return (leg offset [m], hip torque [N·m], whether to lift off instead) for a first hop.

    The leg pushes while the body rises and yields while it sinks. That adds energy with every
    bounce, for as many bounces as it takes.
    """
    body, robot, limits = State(*state), Constants(*constants), Bounds(*bounds)
    pushing = body.vz > -_SINKING_SPEED * math.sqrt(robot.leg_length * robot.gravity)
    wanted = limits.leg_offset if pushing else -limits.leg_offset
    offset, torque = _balanced(state, wanted, constants, bounds, tick)
    high_enough = apex_height(body.z, body.vz, robot.gravity) > _LAUNCH_APEX * robot.leg_length
    return offset, torque, high_enough and body.vz > 0.0
