"""Flight at the control rate: the swing to the touchdown angle, and the foot's clearance.

`clear_swing` takes the ground to be level with the last foothold, `guided_swing` is for known
ground, and `PaperSwing` is the paper's. The kernels take `Flight`, `Constants` and `Bounds` as
plain tuples; `model/packed.py` says why.
"""

import math
from typing import NamedTuple

from slip_flat_control.control.stance import Bounds, within_cone
from slip_flat_control.model.compiled import compiled
from slip_flat_control.model.dynamics import State, apex_height, clip, flight_step
from slip_flat_control.model.packed import Packed
from slip_flat_control.model.robot import UPRIGHT, Constants
from slip_flat_control.model.signals import SlipState
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.planning.plans import FlightPlan, Guidance

_LEAST_SINE = 0.1
"""A floor on the sine of the leg angle, so that dividing by it stays finite for a level leg."""

_SETTLING_TICKS = 3.0
"""The time constant with which the swing closes on its goal [ticks]. Arriving in a single tick
would turn encoder noise into chatter at the full swing rate."""

_ARRIVED = 0.03
"""Within this angle of its goal (under 2°), a descending leg takes its landing length [rad]."""

# The swing waits rather than bring the foot closer to the ground than this [leg lengths].
_LEAST_CLEARANCE = 0.002
# The leg retracts for a clearance between these two, as far as its travel allows [leg lengths].
# The clearance is half the angle still to go, so the foot is highest early in the swing, in case
# the next ground is higher, and comes down as the leg arrives.
_FINAL_CLEARANCE, _SWING_CLEARANCE = 0.008, 0.1
# How far the spring may shorten before the touchdown is detected [leg lengths].
_UNDETECTED_COMPRESSION = 0.05

# A leg that is still turning keeps its foot this far above the foothold [leg lengths].
_TURNING_CLEARANCE = 0.01

# The paper's early swing shortens the leg to keep the foot this high [leg lengths].
_PAPER_CLEARANCE = 0.02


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
    return clip((goal - angle) / (_SETTLING_TICKS * tick), -most_rate, most_rate)


@compiled
def _deepest_sine(first: float, second: float) -> float:
    """Return how far the foot hangs below the hip, per unit of leg, at worst between two angles."""
    passes_upright = (first - UPRIGHT) * (second - UPRIGHT) <= 0.0
    return 1.0 if passes_upright else max(math.sin(first), math.sin(second), _LEAST_SINE)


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
    if now.vz <= 0.0 and to_go < _ARRIVED:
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


def guided_swing(
    state: SlipState, guidance: Guidance, goal: float, length: float, limits: Bounds, tick: float
) -> tuple[float, float]:
    """Return (leg offset [m], swing rate [rad/s]) for a leg of this rest `length` [m].

    The leg stays folded at its takeoff angle until `swing_begin`, turns evenly to the angle `goal`
    [rad] by `swing_end`, and unfolds at `extend_time`.
    """
    time, to_go = state.time, goal - state.leg_angle
    time_left = max(guidance.swing_end - time, _SETTLING_TICKS * tick)
    rate = math.copysign(min(abs(to_go) / time_left, limits.swing_rate), to_go)
    if time < guidance.swing_begin:
        rate = 0.0
    if time < guidance.extend_time:
        return -limits.leg_offset, rate
    if abs(to_go) < _ARRIVED:
        return 0.0, rate
    room = state.z - guidance.ground - _TURNING_CLEARANCE * length
    longest = room / max(math.sin(state.leg_angle), _LEAST_SINE)
    return min(max(longest - length, -limits.leg_offset), 0.0), rate


class PaperSwing:
    """Turns the leg at its full length, whether or not that drags the foot through the ground.

    With `paper.swing: constant` the rate is that of Eq. (19), which arrives just at touchdown.
    With `early` the leg turns at its limit and then holds, and has one guard against tripping:
    once past upright, it is shortened while the foot would be underground. Otherwise a low flight
    would begin its descent with the foot underground, which is a fall.
    """

    def __init__(self, parameters: Parameters) -> None:
        self._constant = parameters["paper.swing"] == "constant"
        self._limits, self._tick = parameters.limits, parameters.tick
        self._length = parameters.robot.leg_length
        self._last_offset, self._last_height = 0.0, -math.inf

    def inputs(self, state: SlipState, plan: FlightPlan) -> tuple[float, float]:
        """Return (leg offset [m], swing rate [rad/s]) for a state in flight."""
        angle, goal, most_rate = state.leg_angle, plan.touchdown_angle, self._limits.swing_rate
        if self._constant:
            time_left = max(plan.stance.start_time - state.time, self._tick)
            return 0.0, clip((goal - angle) / time_left, -most_rate, most_rate)
        height = state.z - state.ground
        longest = (height - _PAPER_CLEARANCE * self._length) / max(math.sin(angle), _LEAST_SINE)
        offset = clip(longest - self._length, -self._limits.leg_offset, 0.0)
        if (angle - UPRIGHT) * (goal - UPRIGHT) <= 0.0:
            offset = 0.0
        elif height < self._last_height:
            # A descending leg must not shorten further, or it would never land. Descent is judged
            # by the height, because without a filter the velocity's sign is noise near the apex.
            offset = max(offset, self._last_offset)
        self._last_offset, self._last_height = offset, height
        return offset, early_rate(angle, goal, most_rate, self._tick)
