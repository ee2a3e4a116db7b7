"""The swing over known ground, timed as the footstep planner checked it for clearance."""

import math

from slip_flat_control.control.swing import ARRIVED, LEAST_SINE, SETTLING_TICKS
from slip_flat_control.control.tracking import Bounds
from slip_flat_control.model.signals import SlipState
from slip_flat_control.planning.plans import Guidance

# A leg that is still turning keeps its foot this far above the foothold [leg lengths].
_CLEARANCE = 0.01


def guided_swing(
    state: SlipState, guidance: Guidance, goal: float, length: float, limits: Bounds, tick: float
) -> tuple[float, float]:
    """Return (leg offset [m], swing rate [rad/s]) for a leg of this rest `length` [m].

    The leg stays folded at its takeoff angle until `swing_begin`, turns evenly to the angle `goal`
    [rad] by `swing_end`, and unfolds at `extend_time`.
    """
    time, to_go = state.time, goal - state.leg_angle
    time_left = max(guidance.swing_end - time, SETTLING_TICKS * tick)
    rate = math.copysign(min(abs(to_go) / time_left, limits.swing_rate), to_go)
    if time < guidance.swing_begin:
        rate = 0.0
    if time < guidance.extend_time:
        return -limits.leg_offset, rate
    if abs(to_go) < ARRIVED:
        return 0.0, rate
    room = state.z - guidance.ground - _CLEARANCE * length
    longest = room / max(math.sin(state.leg_angle), LEAST_SINE)
    return min(max(longest - length, -limits.leg_offset), 0.0), rate
