"""The five control nodes of a free body. Each calls one stage of `WholeBodyController`."""

import math
import time
from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np
from std_msgs.msg import String

from slip_flat_control.control.supervised import SupervisedBody
from slip_flat_control.control.whole_body.controller import rotor_lines
from slip_flat_control.control.whole_body.legs import LegController
from slip_flat_control.errors import InputError
from slip_flat_control.messages import topics
from slip_flat_control.messages.footsteps import goal_from, ground_from
from slip_flat_control.model.body import (
    BodyState,
    Contacts,
    FootholdPlan,
    ForcePlan,
    Intent,
    JointTargets,
    Readings,
    StepRequest,
    Velocity,
)
from slip_flat_control.model.robot import Apex
from slip_flat_control.parameters.schema import SCHEMA
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.planning.plans import PlanStatus
from slip_flat_control.planning.spatial.footholds import FootholdPlanner
from slip_flat_control.planning.spatial.forces import ForcePlanner
from slip_flat_control.planning.targets import TargetDecision
from slip_flat_control.ros.common.messages import message_class
from slip_flat_control.ros.common.node import OK, WARN, Diagnosis, RateMeter, SlipNode
from slip_flat_control.ros.common.planner_node import PlannerNode
from slip_flat_control.ros.common.poses import (
    BodyPublisher,
    Motion,
    OdometryPublisher,
    Throttle,
    twist_of,
)
from slip_flat_control.ros.common.targets import VELOCITY_PARAMETERS, TargetInputs
from slip_flat_control.ros.nodes.leg_controller import LegControllerNode
from slip_flat_control.ros.nodes.phase_detector import PhaseDetectorNode
from slip_flat_control.ros.startup.warm_up import legged_robot, target_values, warm_up_controller
from slip_flat_control.sensing.body.contacts import ContactDetector
from slip_flat_control.sensing.body.estimator import BodyEstimator

_NOTHING = np.zeros(0)
_NO_INTENT = Intent(math.nan, _NOTHING, _NOTHING)  # what a message holds while the motors are off
_PLAN_POLL = 1e-4  # s between looks for the plan that a plant in lock step waits for
_NEWS_PERIOD = 0.05  # s between looks for a target that has changed


def _given(intent: Intent) -> Intent | None:
    return None if math.isnan(intent.time) else intent


class SpatialDetector(PhaseDetectorNode):
    """`readings` in, `contacts` out."""

    source, result = topics.READINGS, topics.CONTACTS

    def __init__(self, ros: Any, parameters: Parameters) -> None:
        super().__init__(ros, parameters)
        warm_up_controller(self.parameters)
        self._intents = self.receive(topics.INTENT, partial(setattr, self, "_intent"))

    def reset(self) -> None:
        """Make a new detector."""
        self._detector = ContactDetector(legged_robot(self.parameters), self.parameters)
        self._intent = _NO_INTENT

    def detect(self, sample: Readings) -> tuple[Contacts, Intent]:
        """Return the contacts, and the intent that they were found with."""
        self._intents.poll()  # It was sent before this sample, but on another topic.
        return self._detector.update(sample, _given(self._intent)), self._intent


class SpatialEstimator(SlipNode):
    """`contacts` in, `body_state` and the odometry out."""

    def __init__(self, ros: Any, parameters: Parameters) -> None:
        super().__init__(ros, parameters)
        warm_up_controller(self.parameters)
        self._robot, self._epoch, self._ground = legged_robot(self.parameters), 0, 0.0
        self._estimator = BodyEstimator(self._robot, self.parameters)
        self._meter, self._states = RateMeter("phase_detector"), self.outlet(topics.BODY_STATE)
        self._odometry, self._throttle = OdometryPublisher(self), Throttle()
        self._poses = BodyPublisher(self, topics.ESTIMATED_BODY, topics.ESTIMATED_JOINTS)
        self.receive(topics.CONTACTS, self._on_contacts)

    def diagnose(self) -> Diagnosis:
        """Report the rate of estimates."""
        return self._meter.diagnose()

    def _on_contacts(
        self, contacts: Contacts, intent: Intent, readings: Readings, lockstep: bool, epoch: int
    ) -> None:
        if epoch != self._epoch:
            self._estimator, self._epoch = BodyEstimator(self._robot, self.parameters), epoch
        state = self._estimator.update(readings, contacts, _given(intent))
        self._states.send(state, lockstep, epoch)
        self._meter.count += 1
        if self._throttle.due(state.time):
            if state.down.any():
                self._ground = float(state.soles[state.down > 0.0, 2].mean())
            body = Motion(
                state.time, state.origin, state.orientation, state.origin_velocity, state.spin,
                state.covariance,
            )  # fmt: skip
            self._odometry.publish(body, state.yaw, self._ground)
            self._poses.publish(body, state.angles, state.rates)


class ForcePlannerNode(PlannerNode):
    """The `stance_planner`: `step_request` in, `force_plan` out."""

    def __init__(self, ros: Any, parameters: Parameters) -> None:
        super().__init__(ros, parameters)
        self._planner = ForcePlanner(legged_robot(self.parameters), self.parameters)
        self._plans = self.outlet(topics.FORCE_PLAN)
        self.receive(topics.STEP_REQUEST, self._on_request)

    def _on_request(self, request: StepRequest, lockstep: bool, epoch: int) -> None:
        began, self.lockstep = time.perf_counter(), lockstep
        plan = self._planner.plan(request)
        self.count(began, PlanStatus.SOLVED)
        self._plans.send(plan, request, lockstep, epoch)


class FootholdPlannerNode(PlannerNode):
    """The `flight_planner`: `force_plan` in, `foothold_plan` out."""

    def __init__(self, ros: Any, parameters: Parameters) -> None:
        super().__init__(ros, parameters)
        self._planner = FootholdPlanner(legged_robot(self.parameters), self.parameters)
        self._plans = self.outlet(topics.FOOTHOLD_PLAN)
        self.receive(topics.FORCE_PLAN, self._on_forces)

    def _on_forces(
        self, forces: ForcePlan, request: StepRequest, lockstep: bool, epoch: int
    ) -> None:
        began, self.lockstep = time.perf_counter(), lockstep
        plan = self._planner.plan(request, forces)
        self.count(began, PlanStatus.SOLVED)
        self._plans.send(plan, forces, request, lockstep, epoch)


class _RemotelyPlanned:
    """A `LegController` as the `Legs` of a `SupervisedBody`, whose requests go to `ask`."""

    def __init__(self, legs: LegController, ask: Any) -> None:
        self._legs, self._ask = legs, ask

    def __getattr__(self, name: str) -> Any:
        return getattr(self._legs, name)

    def command(self, state: BodyState, run: bool) -> JointTargets:
        if (request := self._legs.advance(state, run)) is not None:
            self._ask(request)
        return self._legs.command(state)


class SpatialController(LegControllerNode):
    """`body_state` and the plans in, `joint_targets` out. It owns the target and the gait."""

    result = topics.JOINT_TARGETS
    settable = (*VELOCITY_PARAMETERS, "target.height", "gait.kind")

    def __init__(self, ros: Any, parameters: Parameters) -> None:
        super().__init__(ros, parameters)
        self._robot = robot = legged_robot(self.parameters)
        self._legs = legs = LegController(robot, self.parameters)
        legs.targets.mark_time = self.parameters.flag("graph.mark_time")
        remote: Any = _RemotelyPlanned(legs, self._request)
        self._body = SupervisedBody(robot, self.parameters, self.supervisor, remote)
        self._lockstep, self._notice = False, legs.targets.notice
        self._state: BodyState | None = None
        self._announced: tuple[object, ...] = ()
        self._intents, self._requests = self.outlet(topics.INTENT), self.outlet(topics.STEP_REQUEST)
        self._targets, self._gaits = self.publisher(topics.TARGET), self.publisher(topics.GAIT)
        self._velocities = self.publisher(topics.TARGET_VELOCITY)
        self._halts = self.publisher(topics.STOP_REASON)
        self._plans = self.receive(topics.FOOTHOLD_PLAN, self._on_plan)
        self.receive(topics.BODY_STATE, self._on_state)
        self.subscribe(topics.GROUND, partial(self._on_course, ground_from, legs.set_ground))
        self.subscribe(topics.GOAL_POSE, partial(self._on_course, goal_from, legs.set_position))
        TargetInputs(self, partial(target_values, legs.targets), self._ask)
        self.every(_NEWS_PERIOD, self._announce_target)
        self._announce_target()
        if self._notice:
            self.log.warning(self._notice)

    def reset(self) -> None:
        """Have the next command begin by rising. The targets, the goal and the ground stay."""
        self._legs.switch_off()

    def motors_off(self, time: float) -> JointTargets:
        """Return the command that leaves the joints to the bridge's damping."""
        return JointTargets(time, _NOTHING, _NOTHING, _NOTHING, _NOTHING, _NOTHING, enabled=False)

    def diagnose(self) -> Diagnosis:
        """Add what the robot is doing, its target, and why a request for one was not met."""
        level, line, figures = super().diagnose()
        figures |= {
            "activity": self._legs.activity.name.lower(),
            **target_values(self._legs.targets),
        }
        return (
            (WARN, self._notice, figures)
            if self._notice and level == OK
            else (level, line, figures)
        )

    def close(self) -> None:
        """Send the safe command last, and tell a robot's owner what was learnt of its rotors."""
        super().close()
        if self._state is not None and self._legs.steps and not self.parameters["graph.autostart"]:
            lines = "\n".join(rotor_lines(self._robot, self._state.rotors))
            self.log.info(f"learnt from this run, for the robot's parameter file:\n{lines}")

    def _on_state(self, state: BodyState, lockstep: bool, epoch: int) -> None:
        self._state, self._lockstep = state, lockstep
        if self._requests.receiver is not None:  # The planners are in this very process.
            for planner in topics.PLANNERS:
                self.watchdog.note_alive(self.now(), planner)
        self.note_state(state.time, False, lockstep, epoch)
        command = self.motors_off(state.time) if self.stale else self._body.command(state)
        self._intents.send(self._legs.intent or _NO_INTENT)
        self.answer(command)

    def _request(self, request: StepRequest) -> None:
        """Ask for plans. A plant in lock step stands still meanwhile, so they are waited for."""
        watchdog = self.watchdog
        watchdog.note_state(self.now(), request.time, self._lockstep, replan=True)
        self._requests.send(request, self._lockstep, self.epoch)
        while self._lockstep and watchdog.awaited and not self.asked_to_end:
            if watchdog.fault(self.now()):
                return
            time.sleep(_PLAN_POLL)
            self._plans.poll()

    def _on_plan(
        self, plan: FootholdPlan, forces: ForcePlan, _: StepRequest, __: bool, epoch: int
    ) -> None:
        if epoch == self.epoch:
            for planner in topics.PLANNERS:
                self.watchdog.note_answer(planner, plan.time)
            self._legs.accept(forces, plan)

    def _on_course(self, read: Any, take: Any, message: Any) -> None:
        try:
            take(read(message))
        except InputError as error:
            self.log.warning(
                f"it is refused, and the last one is kept: {error}", throttle_duration_sec=1.0
            )

    def _change_target(self, changes: Mapping[str, Any]) -> Iterator[TargetDecision]:
        targets = self._legs.targets
        # Any number is passed on, for the targets clamp a velocity where the schema refuses it.
        asked = {n: v if type(v) is float else SCHEMA[n].check(v) for n, v in changes.items()}
        values: dict[str, Any] = target_values(targets) | asked
        if "gait.kind" in asked:
            yield targets.set_gait(values["gait.kind"])
        if "target.height" in asked:
            yield targets.set_apex(Apex(values["target.height"], values["target.speed"]))
        if not asked.keys().isdisjoint(VELOCITY_PARAMETERS):
            yield targets.set_velocity(Velocity(*(values[name] for name in VELOCITY_PARAMETERS)))

    def _ask(self, changes: Mapping[str, Any]) -> tuple[bool, str]:
        accepted, notice = True, ""
        try:
            for decision in self._change_target(changes):
                if not decision.accepted:
                    raise InputError(decision.message)
                notice = decision.message
        except InputError as error:
            accepted, notice = False, str(error)
        if notice and not self._notice:  # A joystick would otherwise fill the console.
            self.log.warning(notice)
        self._notice = notice
        self._announce_target()
        return accepted, notice

    def _announce_target(self) -> None:
        """Publish the target if it has changed, as it also does at a stop or a fault."""
        targets, reason = self._legs.targets, self._legs.stop_reason
        news = (targets.apex, targets.velocity, targets.gait.name, self._notice, reason)
        if news != self._announced:
            self._announced = news
            height, speed = float(targets.apex.height), float(targets.apex.speed)
            target = message_class(topics.TARGET.type)
            self._velocities.publish(twist_of(targets.velocity))
            self._targets.publish(
                target(time=self.time, height=height, speed=speed, message=self._notice)
            )
            self._gaits.publish(String(data=targets.gait.name))
            self._halts.publish(String(data=reason))
