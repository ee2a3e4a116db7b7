"""When to replan."""

import math

from slip_flat_control.model.signals import SlipState
from slip_flat_control.parameters.values import Parameters


class ReplanSchedule:
    """Picks the states to plan from: each touchdown and takeoff, then `controller.replan_rate`."""

    def __init__(self, parameters: Parameters) -> None:
        rate = parameters.number("controller.replan_rate")
        # The period is half a tick short, so that rounding in the stamps cannot delay a replan.
        self._period = 1.0 / rate - parameters.tick * 0.499 if rate else math.inf
        self._stance: bool | None = None
        self._next = math.inf

    def due(self, state: SlipState) -> bool:
        """Return whether to plan from `state`. Call it with every state, in order."""
        if (state.stance == self._stance and state.time < self._next) or not state.finite:
            return False
        self._stance, self._next = state.stance, state.time + self._period
        return True
