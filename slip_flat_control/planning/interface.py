"""What each controller's planning method provides to the two planners."""

from typing import Protocol

from slip_flat_control.model.robot import Apex
from slip_flat_control.model.signals import SlipState
from slip_flat_control.planning.plans import FlightPlan, StancePlan


class Method(Protocol):
    """A way to plan. It keeps solver workspaces, but no plan: a warm start is passed in."""

    def plan_flight(self, state: SlipState, aim: Apex, previous: FlightPlan | None) -> FlightPlan:
        """Choose the landing and its stance. `previous` is the last plan of this flight."""

    def plan_stance(
        self, state: SlipState, aim: Apex, previous: StancePlan | None
    ) -> StancePlan | None:
        """Plan the rest of a stance, or return None if too little of it is left.

        `previous` is the last plan of this stance, or the flight's plan moved to touchdown, if any.
        """

    def obstacle(self, target: Apex, brief: bool = False) -> str | None:
        """Say why `target`, which has a passive gait, cannot be held; None if it can.

        A `brief` answer is quicker, and may not name the limit that is to blame.
        """
