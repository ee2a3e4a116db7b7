"""The `footstep_planner` node: `replan_state`, `ground` and a goal in, `footstep_plan` out."""

import math
from array import array
from functools import partial
from typing import Any

from std_srvs.srv import Trigger

from slip_flat_control.control.controller import HALTING_MODES
from slip_flat_control.errors import InputError
from slip_flat_control.messages import topics
from slip_flat_control.messages.conversion import from_message
from slip_flat_control.messages.footsteps import goal_from, ground_from, plan_fields
from slip_flat_control.model.robot import Apex
from slip_flat_control.model.signals import Mode, SlipState
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.ros.common.messages import message_class, to_message
from slip_flat_control.ros.common.node import OK, WARN, Diagnosis, SlipNode
from slip_flat_control.ros.startup.warm_up import prepared_navigator


class FootstepPlannerNode(SlipNode):
    """Answers every state in flight. It stops the robot through the `stop` service."""

    def __init__(self, ros: Any, parameters: Parameters) -> None:
        super().__init__(ros, parameters)
        self._navigator = prepared_navigator(self.parameters)
        self._target, self._mode = self.parameters.target, Mode.DISARMED
        self._epoch, self._refusal, self._told = 0, "", ""
        self._plans = self.publisher(topics.FOOTSTEP_PLAN)
        self._stop: Any = self.ros.create_client(Trigger, "stop")
        self._start: Any = self.ros.create_client(Trigger, "start")
        self.subscribe(topics.GROUND, self._on_ground)
        self.subscribe(topics.GOAL_POSE, self._on_goal)
        self.subscribe(topics.TARGET, self._on_target)
        self.subscribe(topics.SAFETY_STATUS, self._on_status)
        self.subscribe(topics.REPLAN_STATE, self._on_state)
        self._answer(math.nan)

    def diagnose(self) -> Diagnosis:
        """Report a refused ground or goal, a missing ground, or why the robot has stopped."""
        navigator = self._navigator
        figures: dict[str, object] = {"position [m]": navigator.position}
        if self._refusal or navigator.ground is None:
            return WARN, self._refusal or "no ground has come, so the robot is blind", figures
        return OK, navigator.stop_reason or "running", figures

    def _on_state(self, message: Any) -> None:
        navigator, state = self._navigator, from_message(SlipState, message)
        if message.epoch != self._epoch:
            self._epoch = message.epoch
            navigator.reset()
        navigator.update(state, self._target, self._mode in HALTING_MODES)
        if state.stance:
            return
        if navigator.stop_reason and self._mode is Mode.HOPPING:
            self._stop.call_async(Trigger.Request())
        self._answer(state.time)
        if navigator.stop_reason and navigator.stop_reason != self._told:
            self.log.info(f"stopping, because {navigator.stop_reason}")
        self._told = navigator.stop_reason

    def _answer(self, time: float) -> None:
        fields = plan_fields(self._navigator.plan, to_message, partial(array, "d"))
        kind, reason = message_class(topics.FOOTSTEP_PLAN.type), self._navigator.stop_reason
        self._plans.publish(kind(time=time, stop_reason=reason, epoch=self._epoch, **fields))

    def _on_ground(self, message: Any) -> None:
        try:
            self._navigator.set_ground(ground_from(message))
            self._refusal = ""
        except InputError as error:
            self._refuse(f"the ground is refused, and the last one is kept: {error}")

    def _on_goal(self, message: Any) -> None:
        # Only a robot that this node stopped sets off again, and not one that its operator did.
        resumes = bool(self._navigator.stop_reason) and self._mode in HALTING_MODES
        try:
            self._navigator.set_position(goal_from(message))
        except InputError as error:
            self._refuse(f"the goal is refused: {error}")
            return
        if resumes:
            self._start.call_async(Trigger.Request())

    def _on_target(self, message: Any) -> None:
        self._target = from_message(Apex, message)

    def _on_status(self, message: Any) -> None:
        self._mode = Mode(message.mode)

    def _refuse(self, refusal: str) -> None:
        if refusal != self._refusal:
            self.log.warning(refusal)
        self._refusal = refusal
