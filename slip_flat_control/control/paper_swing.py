"""The swing of the paper's controller: as printed, or arriving early."""

import math

from slip_flat_control.control.swing import early_rate
from slip_flat_control.model.dynamics import clip
from slip_flat_control.model.robot import UPRIGHT
from slip_flat_control.model.signals import SlipState
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.planning.plans import FlightPlan

_MARGIN = 0.02  # leg lengths


class PaperSwing:
    """Turns the leg at its full length, whether or not that drags the foot through the ground.

    The early swing has one guard against tripping. Past upright, the leg is shortened while the
    foot would be underground, so that a low flight does not begin its descent that way.
    """

    def __init__(self, parameters: Parameters) -> None:
        self._constant = parameters["paper.swing"] == "constant"
        self._limits, self._tick = parameters.limits, parameters.tick
        self._length = parameters.robot.leg_length
        self._offset, self._height = 0.0, -math.inf

    def inputs(self, state: SlipState, plan: FlightPlan) -> tuple[float, float]:
        """Return (leg offset [m], swing rate [rad/s]) for a state in flight."""
        angle, goal, most_rate = state.leg_angle, plan.touchdown_angle, self._limits.swing_rate
        if self._constant:
            left = max(plan.stance.start_time - state.time, self._tick)
            return 0.0, clip((goal - angle) / left, -most_rate, most_rate)
        # Judged by the height alone: without a filter, the velocity's sign is noise near the apex.
        height = state.z - state.ground
        room = (height - _MARGIN * self._length) / max(math.sin(angle), 0.1) - self._length
        offset = clip(room, -self._limits.leg_offset, 0.0)
        if (angle - UPRIGHT) * (goal - UPRIGHT) <= 0.0:
            offset = 0.0
        elif height < self._height:
            offset = max(offset, self._offset)
        self._offset, self._height = offset, height
        return offset, early_rate(angle, goal, most_rate, self._tick)
