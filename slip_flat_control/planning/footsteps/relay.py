"""Between a footstep planner and a flight planner that run apart, and hear the same states."""

import math

from slip_flat_control.model.signals import SlipState
from slip_flat_control.planning.plans import Guidance

# A flight that has had no footsteps for this many states is planned without, so that the leg lands.
_PATIENCE = 4


class GuidanceRelay:
    """Holds a state in flight back until there is guidance for that flight.

    In lock step every state waits for its own answer, so that a run can be repeated. Until the
    first answer it holds nothing back, since there may be no footstep planner.
    """

    def __init__(self) -> None:
        self._heard = False
        self.reset()

    @property
    def guidance(self) -> Guidance | None:
        """The newest guidance, if it is for the flight under way."""
        return self._guidance if self._answered > self._last_stance else None

    def reset(self) -> None:
        """Forget every time, because time has jumped back."""
        self._guidance: Guidance | None = None
        self._held: SlipState | None = None
        self._answered = self._last_stance = -math.inf
        self._unanswered = 0

    def admits(self, state: SlipState, lockstep: bool) -> bool:
        """Return whether to plan from `state` now. If not, `answer` may give it back later."""
        self._held = None
        if state.stance:
            self._last_stance, self._unanswered = state.time, 0
        if state.stance or not self._heard or self._answered >= state.time:
            return True
        self._unanswered += 1
        if not lockstep and (self._answered > self._last_stance or self._unanswered > _PATIENCE):
            return True
        self._held = state
        return False

    def answer(self, time: float, guidance: Guidance | None, lockstep: bool) -> SlipState | None:
        """Take the answer to the state of `time` [s], and return a state that waited for it."""
        self._heard, held = True, self._held
        if math.isnan(time):
            return None
        self._answered, self._guidance = time, guidance
        if held is None or time <= self._last_stance or (lockstep and time < held.time):
            return None
        self._held = None
        return held
