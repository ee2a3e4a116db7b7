"""Stance at the control rate: the inputs that follow a plan and keep to the friction cone."""

import math

from slip_flat_control.model.compiled import Array, compiled
from slip_flat_control.model.dynamics import State, clip, leg_force
from slip_flat_control.model.flat import flat_inputs, sample_path
from slip_flat_control.model.robot import UPRIGHT, Constants

Bounds = tuple[float, float, float, float]
"""The limits: leg offset, hip torque, swing rate, friction."""

_STIFFNESS, _DAMPING = 40.0, 12.6  # feedback on the flat outputs, per time scale; critically damped
_CONE_SHARE = 0.99
_LEAST_LOAD = 0.15  # weights that feedback leaves on the foot
_UNLOADED = 0.02  # weights
_SQUARE = 1.5  # rad: stands in for a right angle, whose tangent is infinite


@compiled
def _torque_range(
    x: float, z: float, offset: float, half_angle: float, constants: Constants
) -> tuple[float, float]:
    # The hip torques that keep the ground force in the cone, given the spring's force.
    length, lean = math.sqrt(x * x + z * z), math.atan2(z, x) - UPRIGHT
    moment = length * max(constants[2] * (constants[1] + offset - length), 0.0)
    return (
        moment * math.tan(clip(-half_angle - lean, -_SQUARE, _SQUARE)),
        moment * math.tan(clip(half_angle - lean, -_SQUARE, _SQUARE)),
    )


@compiled
def within_cone(
    state: State, offset: float, torque: float, constants: Constants, bounds: Bounds, tick: float
) -> tuple[float, float]:
    """Return the nearest inputs that keep to the limits, and to the cone all through a tick."""
    x, z, vx, vz = state
    _, rest_length, stiffness, _ = constants
    half_angle = math.atan(_CONE_SHARE * bounds[3])
    ends = ((x, z), (x + vx * tick, z + vz * tick))
    for end_x, end_z in ends:
        # With the leg outside the cone, the spring may push only as hard as the hip can redirect.
        excess = abs(math.atan2(end_z, end_x) - UPRIGHT) - half_angle
        if excess > 0.0:
            length = math.sqrt(end_x**2 + end_z**2)
            force = bounds[1] / (length * math.tan(min(excess, _SQUARE)))
            offset = min(offset, length - rest_length + force / stiffness)
    offset = clip(offset, -bounds[0], bounds[0])
    # Where the two ends disagree, the more loaded one has the last word.
    extending = x * vx + z * vz > 0.0
    for end_x, end_z in (ends[1], ends[0]) if extending else ends:
        least, most = _torque_range(end_x, end_z, offset, half_angle, constants)
        torque = clip(torque, least, most)
    return offset, clip(torque, -bounds[1], bounds[1])


@compiled
def track(
    state: State,
    coefficients: Array,
    duration: float,
    elapsed: float,
    constants: Constants,
    bounds: Bounds,
    tick: float,
) -> tuple[float, float, bool]:
    """Return (leg offset, hip torque, whether to lift off instead) for the coming tick.

    The plan's acceleration at mid-tick, plus PD feedback, goes through the inverse flat map.
    Lifting off at a tick's start, with the foot all but unloaded, keeps the leg from chasing
    the ground and digging into it.
    """
    x, z, vx, vz = state
    mass, rest_length, _, gravity = constants
    scale = max(math.sqrt(rest_length / gravity), 3 * _DAMPING * tick)
    stiffness, damping = _STIFFNESS / scale**2, _DAMPING / scale
    plan_x, plan_z, plan_vx, plan_vz, _, _ = sample_path(coefficients, duration, elapsed)
    _, _, _, _, ax, az = sample_path(coefficients, duration, elapsed + tick / 2)
    least = min(az, (_LEAST_LOAD - 1.0) * gravity)
    ax += stiffness * (plan_x - x) + damping * (plan_vx - vx)
    az = max(az + stiffness * (plan_z - z) + damping * (plan_vz - vz), least)
    offset, torque = flat_inputs(x + vx * tick / 2, z + vz * tick / 2, ax, az, constants)
    offset, torque = within_cone(state, offset, torque, constants, bounds, tick)
    last_force = leg_force(x + vx * tick, z + vz * tick, offset, torque, constants)[1]
    over = elapsed + tick >= duration or last_force < _UNLOADED * mass * gravity
    return offset, torque, over and vz > 0.0


@compiled
def replay(
    coefficients: Array, duration: float, elapsed: float, constants: Constants, bounds: Bounds
) -> tuple[float, float]:
    """Return a plan's own inputs, clipped and with no feedback, as the paper applies them."""
    x, z, _, _, ax, az = sample_path(coefficients, duration, elapsed)
    offset, torque = flat_inputs(x, z, ax, az, constants)
    if elapsed > duration:
        torque = 0.0
    return clip(offset, -bounds[0], bounds[0]), clip(torque, -bounds[1], bounds[1])
