"""The touchdown angle that puts the foot on its foothold."""

import math

from slip_flat_control.model.robot import UPRIGHT, Limits, Robot
from slip_flat_control.model.signals import SlipState
from slip_flat_control.planning.plans import FlightPlan, Guidance

_COMMIT_TIME = 0.08  # time scales before touchdown; the leg needs them to settle in its pose
_MAX_LEAN = 0.9  # rad from upright; a flatter leg hardly bears the body, whatever it lands on
_BISECTIONS = 14  # They place the foot to about 1e-4 leg lengths.


def landing_angle(
    state: SlipState, guidance: Guidance, previous: FlightPlan | None, robot: Robot, limits: Limits
) -> float:
    """Return the leg angle [rad] that lands on the foothold, or the nearest that is still in reach.

    With the foot ahead by a lean φ, it lands at x + vx T(φ) + L sin φ, where T is the time until
    the body has come down to L cos φ above the foothold. `previous` is this flight's last plan.
    """
    length, gravity = robot.leg_length, robot.gravity
    if previous is not None and previous.guidance is not None:
        landing_soon = previous.stance.start_time - state.time <= _COMMIT_TIME * robot.time_scale
        if landing_soon:
            return previous.touchdown_angle
    height, wait = state.z - guidance.ground, 0.0
    behind, ahead = -_MAX_LEAN, _MAX_LEAN
    for _ in range(_BISECTIONS):
        lean = (behind + ahead) / 2
        square = state.vz**2 + 2 * gravity * (height - length * math.cos(lean))
        wait = max(state.vz + math.sqrt(max(square, 0.0)), 0.0) / gravity
        if state.x + state.vx * wait + length * math.sin(lean) < guidance.foot_x:
            behind = lean
        else:
            ahead = lean
    reach = limits.swing_rate * wait
    return min(max(UPRIGHT + lean, state.leg_angle - reach), state.leg_angle + reach)
