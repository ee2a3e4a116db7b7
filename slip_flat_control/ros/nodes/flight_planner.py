"""The `flight_planner` node: `replan_state` and the target in, `flight_plan` out."""

import math
from collections.abc import Mapping
from typing import Any

from slip_flat_control.control.controller import HALTING_MODES
from slip_flat_control.errors import InputError
from slip_flat_control.legs.real.hip_apex import ApexShift
from slip_flat_control.messages import topics
from slip_flat_control.messages.conversion import from_message
from slip_flat_control.messages.footsteps import NO_GUIDANCE, plan_from
from slip_flat_control.model.robot import Apex
from slip_flat_control.model.signals import SlipState
from slip_flat_control.parameters.schema import SCHEMA
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.planning.footsteps.navigator import GuidanceRelay
from slip_flat_control.planning.planners import FlightPlanner
from slip_flat_control.planning.plans import PlanStatus
from slip_flat_control.ros.common.messages import message_class, to_message
from slip_flat_control.ros.common.node import WARN, Diagnosis
from slip_flat_control.ros.common.planner_node import PlanarPlanner
from slip_flat_control.ros.common.targets import TargetInputs


class FlightPlannerNode(PlanarPlanner):
    """Owns the target, which its two parameters and `cmd_vel` change at run time."""

    settable = ("target.height", "target.speed")

    def __init__(self, ros: Any, parameters: Parameters) -> None:
        super().__init__(ros, parameters)
        self._planner = FlightPlanner(self.parameters)
        self._halting = False
        self._wanted: Apex | None = self.parameters.target
        self._plans = self.publisher(topics.FLIGHT_PLAN)
        self._guidances = self.publisher(topics.GUIDANCE)
        self._relay, self._was_guided = GuidanceRelay(), False
        self._targets = self.publisher(topics.TARGET)
        self._notice = ""
        self._announce_target(self._planner.notice)
        TargetInputs(self, self._in_force, lambda changes: (self._ask(changes), self._notice))
        self.subscribe(topics.APEX_SHIFT, self._on_shift)
        self.subscribe(topics.FOOTSTEP_PLAN, self._on_footsteps)
        self.subscribe(topics.SAFETY_STATUS, self._on_status)

    def reset(self) -> None:
        """Make a new planner, with the target that is in force."""
        self._planner = FlightPlanner(self.parameters.replace(self._in_force()))
        self._relay.reset()

    def plan(self, state: SlipState) -> PlanStatus | None:
        """Plan a landing. A state in stance only ends the flight."""
        if not self._relay.admits(state, self.lockstep):
            return None
        self._planner.halting = self._halting
        plan = self._planner.plan(state, self._relay.guidance)
        if plan is None:
            self.pass_over(state.time)
            return None
        if plan.guidance is not None or self._was_guided:
            self._guidances.publish(to_message(plan.guidance or NO_GUIDANCE))
        self._was_guided = plan.guidance is not None
        self._plans.publish(to_message(plan, epoch=self.epoch))
        return plan.stance.status

    def diagnose(self) -> Diagnosis:
        """Add the target, and why the last request for one was not met."""
        level, line, figures = super().diagnose()
        figures |= self._in_force()
        return (WARN, self._notice, figures) if self._notice else (level, line, figures)

    def _in_force(self) -> dict[str, object]:
        target = self._planner.target
        return {"target.height": target.height, "target.speed": target.speed}

    def _on_footsteps(self, message: Any) -> None:
        try:
            plan = plan_from(message)
        except InputError as error:
            self.log.warning(str(error))
            return
        # The answer to the first state of an epoch may overtake that state.
        self.note_epoch(max(message.epoch, self.epoch))
        if message.epoch == self.epoch or math.isnan(message.time):
            guidance = None if plan is None else plan.guidance
            if state := self._relay.answer(message.time, guidance, self.lockstep):
                self.answer(state)

    def _on_shift(self, message: Any) -> None:
        self._planner.note_shift(from_message(ApexShift, message))

    def _on_status(self, message: Any) -> None:
        self._halting = message.mode in HALTING_MODES

    def _ask(self, changes: Mapping[str, object]) -> bool:
        try:
            values: list[Any] = [
                SCHEMA[name].check(value) for name, value in {**self._in_force(), **changes}.items()
            ]
        except InputError as error:
            self._wanted = None
            self._announce_target(f"the target is refused: {error}")
            return False
        # A joystick repeats itself many times a second, and a decision costs several solves.
        if (wanted := Apex(*values)) == self._wanted:
            return True
        decision = self._planner.set_target(wanted)
        self._wanted = wanted if decision.accepted else None
        self._announce_target(decision.message)
        return decision.accepted

    def _announce_target(self, notice: str) -> None:
        if notice and notice != self._notice:
            self.log.warning(notice)
        self._notice, target = notice, self._planner.target
        self._targets.publish(
            message_class(topics.TARGET.type)(
                time=self.state_time, height=target.height, speed=target.speed, message=notice
            )
        )
