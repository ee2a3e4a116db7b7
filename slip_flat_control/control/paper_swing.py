"""The swing of the paper's controller: as printed, or arriving early."""

import math

from slip_flat_control.control.swing import LEAST_SINE, early_rate
from slip_flat_control.model.dynamics import clip
from slip_flat_control.model.robot import UPRIGHT
from slip_flat_control.model.signals import SlipState
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.planning.plans import FlightPlan

# The early swing shortens the leg to keep the foot this far above the ground [leg lengths].
_CLEARANCE = 0.02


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
        longest = (height - _CLEARANCE * self._length) / max(math.sin(angle), LEAST_SINE)
        offset = clip(longest - self._length, -self._limits.leg_offset, 0.0)
        if (angle - UPRIGHT) * (goal - UPRIGHT) <= 0.0:
            offset = 0.0
        elif height < self._last_height:
            # A descending leg must not shorten further, or it would never land. Descent is judged
            # by the height, because without a filter the velocity's sign is noise near the apex.
            offset = max(offset, self._last_offset)
        self._last_offset, self._last_height = offset, height
        return offset, early_rate(angle, goal, most_rate, self._tick)
