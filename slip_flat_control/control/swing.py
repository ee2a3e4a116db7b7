"""Flight at the control rate: the swing to the touchdown angle, and the foot's clearance."""

import math

from slip_flat_control.control.tracking import Bounds, within_cone
from slip_flat_control.model.compiled import compiled
from slip_flat_control.model.dynamics import State, apex_height, clip, flight_step
from slip_flat_control.model.robot import UPRIGHT, Constants

_SETTLING_TICKS = 3.0  # a one-tick arrival would turn encoder noise into full-rate chatter
_ARRIVED = 0.03  # rad
_LEAST_CLEARANCE = 0.002  # leg lengths
_UNNOTICED = 0.05  # leg lengths that the spring may shorten before touchdown is detected
_SWING_CLEARANCE = 0.1  # leg lengths, where the actuator's travel allows


@compiled
def early_rate(angle: float, goal: float, most_rate: float, tick: float) -> float:
    """Return the swing rate [rad/s] that reaches `goal` as soon as it can, and stays there."""
    return clip((goal - angle) / (_SETTLING_TICKS * tick), -most_rate, most_rate)


@compiled
def _deepest_sine(first: float, second: float) -> float:
    passes_upright = (first - UPRIGHT) * (second - UPRIGHT) <= 0.0
    return 1.0 if passes_upright else max(math.sin(first), math.sin(second), 0.1)


@compiled
def clear_swing(
    flight: tuple[float, float, float, float],
    goal: float,
    landing_offset: float,
    constants: Constants,
    bounds: Bounds,
    tick: float,
) -> tuple[float, float]:
    """Return (leg offset, swing rate) that swing early and keep the foot off the ground.

    The leg retracts as far as the rest of the swing needs. Just after takeoff even that is not
    enough, and the swing waits for the body to rise. `flight` is (leg angle, height above the
    last known ground, vx, vz).
    """
    angle, height, _, vz = flight
    _, rest_length, _, gravity = constants
    most_offset, _, most_rate, _ = bounds
    rate, to_go = early_rate(angle, goal, most_rate, tick), abs(goal - angle)
    if vz <= 0.0 and to_go < _ARRIVED:
        return landing_offset, rate
    arrival = flight_step(State(0.0, height, 0.0, vz), gravity, to_go / most_rate + tick)[1]
    # Soon after takeoff the foot is lifted too, in case the next ground is higher.
    margin = rest_length * clip(to_go / 2, 4 * _LEAST_CLEARANCE, _SWING_CLEARANCE)
    room = (min(height, arrival) - margin) / _deepest_sine(angle, goal)
    offset = clip(room - rest_length, -most_offset, landing_offset)
    length, least = rest_length + offset, _LEAST_CLEARANCE * rest_length
    if vz > 0.0 and height - least < length < apex_height(height, vz, gravity) - least:
        nearest = math.acos(max(height - least, 0.0) / length)
        lean = angle - UPRIGHT
        if rate * lean < 0.0:
            rate = math.copysign(min(abs(rate), max(abs(lean) - nearest, 0.0) / tick), rate)
    return offset, rate


@compiled
def landing_torque(
    flight: tuple[float, float, float, float],
    offset: float,
    constants: Constants,
    bounds: Bounds,
    tick: float,
) -> float:
    """Return the hip torque [N·m] that keeps a landing in the cone until it is detected.

    `flight` is as for `clear_swing`. The torque is zero unless the foot is about to meet the last
    known ground, or just has, with the leg outside the cone.
    """
    angle, height, vx, vz = flight
    rest_length = constants[1]
    if vz >= 0.0 or height < (rest_length * (1.0 - _UNNOTICED) + offset) * math.sin(angle):
        return 0.0
    state = State(height / math.tan(angle), height, vx, vz)
    return within_cone(state, offset, 0.0, constants, bounds, tick)[1]
