"""Flight at the control rate: the swing to the touchdown angle, and the foot's clearance.

The ground is assumed to be level with the last foothold; `guided_swing` is for known ground.
The kernels take `Flight`, `Constants` and `Bounds` as plain tuples; `model/packed.py` says why.
"""

import math
from typing import NamedTuple

from slip_flat_control.control.tracking import Bounds, within_cone
from slip_flat_control.model.compiled import compiled
from slip_flat_control.model.dynamics import State, apex_height, clip, flight_step
from slip_flat_control.model.packed import Packed
from slip_flat_control.model.robot import UPRIGHT, Constants

LEAST_SINE = 0.1
"""A floor on the sine of the leg angle, so that dividing by it stays finite for a level leg."""

SETTLING_TICKS = 3.0
"""The time constant with which the swing closes on its goal [ticks]. Arriving in a single tick
would turn encoder noise into chatter at the full swing rate."""

ARRIVED = 0.03
"""Within this angle of its goal (under 2°), a descending leg takes its landing length [rad]."""

# The swing waits rather than bring the foot closer to the ground than this [leg lengths].
_LEAST_CLEARANCE = 0.002
# The leg retracts for a clearance between these two, as far as its travel allows [leg lengths].
# The clearance is half the angle still to go, so the foot is highest early in the swing, in case
# the next ground is higher, and comes down as the leg arrives.
_FINAL_CLEARANCE, _SWING_CLEARANCE = 0.008, 0.1
# How far the spring may shorten before the touchdown is detected [leg lengths].
_UNDETECTED_COMPRESSION = 0.05


class Flight(NamedTuple):
    """What the swing needs of the state.

    Attributes:
        leg_angle: From +x to the foot-to-body vector [rad].
        height: Of the body above the last foothold [m].
        vx: The body's forward velocity [m/s].
        vz: The body's upward velocity [m/s].
    """

    leg_angle: float
    height: float
    vx: float
    vz: float


@compiled
def early_rate(angle: float, goal: float, most_rate: float, tick: float) -> float:
    """Return the swing rate [rad/s] that reaches `goal` as soon as it can, and stays there."""
    return clip((goal - angle) / (SETTLING_TICKS * tick), -most_rate, most_rate)


@compiled
def _deepest_sine(first: float, second: float) -> float:
    """Return how far the foot hangs below the hip, per unit of leg, at worst between two angles."""
    passes_upright = (first - UPRIGHT) * (second - UPRIGHT) <= 0.0
    return 1.0 if passes_upright else max(math.sin(first), math.sin(second), LEAST_SINE)


@compiled
def _wait_for_room(rate: float, now: Flight, length: float, robot: Constants, tick: float) -> float:
    """Slow a swing toward upright that would scuff the foot, if the body will rise clear."""
    clearance = _LEAST_CLEARANCE * robot.leg_length
    room = now.height - clearance
    room_at_apex = apex_height(now.height, now.vz, robot.gravity) - clearance
    lean = now.leg_angle - UPRIGHT
    if now.vz > 0.0 and max(room, 0.0) < length < room_at_apex and rate * lean < 0.0:
        least_lean = math.acos(max(room, 0.0) / length)
        return math.copysign(min(abs(rate), max(abs(lean) - least_lean, 0.0) / tick), rate)
    return rate


@compiled
def clear_swing(
    flight: Packed,
    goal: float,
    landing_offset: float,
    constants: Packed,
    bounds: Packed,
    tick: float,
) -> tuple[float, float]:
    """Return (leg offset [m], swing rate [rad/s]) that swing early and keep the foot clear.

    The leg retracts as far as the rest of the swing needs. Just after takeoff even that is not
    enough, and the swing waits for the body to rise. It ends at the angle `goal` [rad], with the
    leg at `landing_offset` [m].
    """
    now, robot, limits = Flight(*flight), Constants(*constants), Bounds(*bounds)
    rate = early_rate(now.leg_angle, goal, limits.swing_rate, tick)
    to_go = abs(goal - now.leg_angle)
    if now.vz <= 0.0 and to_go < ARRIVED:
        return landing_offset, rate
    swing_time = to_go / limits.swing_rate + tick
    on_arrival = flight_step(State(0.0, now.height, now.vx, now.vz), robot.gravity, swing_time)
    clearance = robot.leg_length * clip(to_go / 2, _FINAL_CLEARANCE, _SWING_CLEARANCE)
    longest = (min(now.height, on_arrival.z) - clearance) / _deepest_sine(now.leg_angle, goal)
    offset = clip(longest - robot.leg_length, -limits.leg_offset, landing_offset)
    return offset, _wait_for_room(rate, now, robot.leg_length + offset, robot, tick)


@compiled
def landing_torque(
    flight: Packed, offset: float, constants: Packed, bounds: Packed, tick: float
) -> float:
    """Return the hip torque [N·m] that keeps a landing in the cone until it is detected.

    The torque is zero unless the foot is about to meet the ground, or just has, with the leg
    outside the friction cone.
    """
    angle, height, vx, vz = flight
    shortest = Constants(*constants).leg_length * (1.0 - _UNDETECTED_COMPRESSION) + offset
    if vz >= 0.0 or height < shortest * math.sin(angle) or angle == 0.0:
        return 0.0
    # This is the stance state if the leg, at its present angle, reached just to the ground.
    landed = (height / math.tan(angle), height, vx, vz)
    _, torque = within_cone(landed, offset, 0.0, constants, bounds, tick)
    return torque
