"""The `stance_planner` node: `replan_state` and `flight_plan` in, `stance_plan` out."""

from typing import Any

from slip_flat_control.messages import topics
from slip_flat_control.messages.conversion import from_message
from slip_flat_control.messages.footsteps import GuidanceInbox
from slip_flat_control.model.signals import SlipState
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.planning.planners import StancePlanner
from slip_flat_control.planning.plans import FlightPlan, PlanStatus
from slip_flat_control.ros.common.messages import to_message
from slip_flat_control.ros.common.planner_node import PlanarPlanner


class StancePlannerNode(PlanarPlanner):
    """Refines the stance that the newest flight plan chose."""

    def __init__(self, ros: Any, parameters: Parameters) -> None:
        super().__init__(ros, parameters)
        self._planner = StancePlanner(self.parameters)
        self._flight: Any = None
        self._guidance = GuidanceInbox()
        self._plans = self.publisher(topics.STANCE_PLAN)
        self.subscribe(topics.GUIDANCE, self._guidance.add)
        self.subscribe(topics.FLIGHT_PLAN, self._on_flight_plan)

    def reset(self) -> None:
        """Make a new planner."""
        self._planner = StancePlanner(self.parameters)

    def plan(self, state: SlipState) -> PlanStatus | None:
        """Plan a stance. A state in flight is answered once its flight plan is here too."""
        self._take_flight_plan()
        if not state.stance:
            return None
        plan = self._planner.plan(state)
        if plan is None:
            self.pass_over(state.time)
            return None
        self._plans.publish(to_message(plan, epoch=self.epoch))
        return plan.status

    def _on_flight_plan(self, message: Any) -> None:
        self._flight = message
        self._take_flight_plan()

    def _take_flight_plan(self) -> None:
        # A plan may overtake the first state of its epoch, so it waits for that.
        if self._flight is not None and self._flight.epoch == self.epoch:
            message, self._flight = self._flight, None
            self._planner.accept(self._guidance.guided(from_message(FlightPlan, message)))
            self.pass_over(message.time)
